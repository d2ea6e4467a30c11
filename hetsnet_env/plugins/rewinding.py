"""Puts back the data that a user's class keeps on itself or in its module, so that a play can be repeated."""

import inspect
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from hetsnet_env.plugins.sharing import is_users, reachable

# The objects of other libraries are left alone, since they may stand for a file or a thread.
_PLAIN_LIBRARIES = ("builtins", "collections", "functools", "types", "numpy", "torch")


def rewinder(owner: type) -> Callable[[], None]:
    """A function that puts the data that the class can reach back as it is now, as far as that is known."""
    steps = [step for value in reachable(owner, _is_plain) for step in _steps_back(value)]

    def rewind() -> None:
        for step in steps:
            step()

    return rewind


def _is_plain(value: Any) -> bool:
    kind = type(value)
    in_library = kind.__module__.partition(".")[0] in _PLAIN_LIBRARIES
    return in_library or inspect.isclass(value) or is_users(inspect.getmodule(kind))


def _steps_back(value: Any) -> Iterator[Callable[[], object]]:
    """The calls that give one object its present contents again."""
    if inspect.isclass(value):
        if is_users(inspect.getmodule(value)):
            yield partial(_set_members, value, dict(vars(value)))
    elif inspect.isfunction(value):
        names = value.__globals__.keys() & value.__code__.co_names
        yield partial(value.__globals__.update, {name: value.__globals__[name] for name in names})
    elif isinstance(value, dict | set):
        yield from (value.clear, partial(value.update, value.copy()))
    elif isinstance(value, list | deque):
        yield from (value.clear, partial(value.extend, list(value)))
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield partial(np.copyto, value, value.copy())
    elif hasattr(type(value), "copy_"):  # a tensor
        yield partial(value.detach().copy_, value.detach().clone())
    elif not inspect.ismodule(value) and isinstance(getattr(value, "__dict__", None), dict):
        yield from _steps_back(vars(value))


def _set_members(owner: type, members: dict[str, Any]) -> None:
    for name in vars(owner).keys() - members.keys():
        delattr(owner, name)
    for name, member in members.items():
        if vars(owner).get(name) is not member:
            setattr(owner, name, member)
