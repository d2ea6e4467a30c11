"""Copies of a user's scenario or objective, which later edits of the original do not reach."""

from collections.abc import Container
from contextlib import suppress
from copy import deepcopy
from typing import Any, TypeVar

import numpy as np

from hetsnet_env.support.arrays import frozen

_Copied = TypeVar("_Copied")

_UNCHANGING = {bool, int, float, str, type(None), np.float64, np.int64}
_LARGE_BYTES = 2**20


def own_copy(value: _Copied, shared: Container[str] = ()) -> _Copied:
    """A copy with copies of its attributes, but for those in `shared`."""
    copy, memo = object.__new__(type(value)), dict[int, Any]()
    memo[id(value)] = copy
    state: Any = object.__getstate__(value)
    for attributes in state if isinstance(state, tuple) else [state]:  # a class with slots gives two
        for name, held in (attributes or {}).items():
            object.__setattr__(copy, name, held if name in shared else copied(held, memo))
    return copy


def copied(value: Any, memo: dict[int, Any]) -> Any:
    """A deep copy. What cannot be copied, such as an open file, is shared.

    A large array is copied only once. That copy is read-only, so all further copies can share it.
    """
    if isinstance(value, np.ndarray) and value.nbytes >= _LARGE_BYTES and value.dtype != object:
        is_fixed = isinstance(value, np.memmap) or (value.base is None and not value.flags.writeable)
        return value if is_fixed else frozen(value.copy())
    if type(value) is dict and set(map(type, value.values())) <= _UNCHANGING:
        return memo.setdefault(id(value), value.copy())  # much quicker for a long table
    with suppress(Exception):
        tried = dict(memo)  # a copy that fails leaves half-built objects in its memo
        value = deepcopy(value, tried)
        memo.update(tried)
    return value


def keep_constants(value: Any, base: type) -> None:
    """Store on `value` the numbers and texts that its classes add to `base`, so that it keeps them."""
    for name in set(dir(type(value))) - set(dir(base)):
        constant = getattr(type(value), name, ...)
        if type(constant) in _UNCHANGING and not name.startswith("__"):
            vars(value).setdefault(name, constant)
