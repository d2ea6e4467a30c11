"""A hash of a user's object in memory: of its code, of what that code refers to, and of its attributes."""

import copyreg
import hashlib
import inspect
import io
import os
import sys
import uuid
from collections.abc import Iterator, Mapping
from functools import cached_property, reduce
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from hetsnet_env.support.jit import names_in

_STANDARD_FOLDER = os.__file__.removesuffix("os.py")
_INSTALLED = {"site-packages", "dist-packages"}
_MADE_IN_PYTHON = 1 << 9  # among the flags of a class
_ATOMS = {bool, int, float, complex, str, bytes, type(None), type(...)}
_MOST_LISTED = 10_000  # up to this size an array counts as the list that JSON would make of it


def hash_object(value: Any) -> str:
    """A hash that is the same in another process of this Python, if the object is built there alike.

    Libraries count by their names. If a part cannot be read, such as a lock, the hash equals no other.
    """
    digest, waiting = hashlib.sha256(), [value]
    seen: dict[int, tuple[int, Any]] = {}  # it holds each object, so that no other gets its id
    parts: list[Any]
    try:
        while waiting:
            each = waiting.pop()
            if id(each) in seen:
                mark, parts = f"again {seen[id(each)][0]}", []
            else:
                mark, parts = _taken_apart(each)
                if parts and not _is_plain_list(each):
                    seen[id(each)] = len(seen), each
            digest.update(f"{mark} {len(parts)};".encode(errors="replace"))
            waiting += parts
    except Exception:  # users' objects refuse to be read in many ways
        return uuid.uuid4().hex
    return digest.hexdigest()


def _is_plain_list(value: Any) -> bool:
    """Such a list leads to no circle, and whether two names share it makes no difference."""
    return isinstance(value, tuple | np.ndarray) or (
        isinstance(value, list) and all(isinstance(item, Number | str) for item in value)
    )


def _taken_apart(value: Any) -> tuple[str, list[Any]]:
    """A text for the value itself, and the values that it is made of."""
    if isinstance(value, np.generic):
        return repr(value.item()), []
    if type(value) in _ATOMS:
        return repr(value), []
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value)), []
    if isinstance(value, np.ndarray):
        if value.size <= _MOST_LISTED or value.dtype == object:
            return _taken_apart(value.tolist())
        return (
            f"{value.dtype} {value.shape} {hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()}",
            [],
        )
    if type(value) in (list, tuple):
        return (repr(list(value)), []) if set(map(type, value)) <= _ATOMS else ("list", list(value))
    if type(value) is dict:
        return "dict", [tuple(value), tuple(value.values())]
    if type(value) in (set, frozenset):
        return "set", sorted(map(hash_object, value))
    if isinstance(value, io.IOBase) and not value.closed and not value.readable():
        return "a log", []
    if isinstance(value, ModuleType | type | FunctionType | CodeType):
        return _of_code(value)
    if isinstance(value, property | cached_property):
        return "property", [value.fget if isinstance(value, property) else value.func]
    if wrapped := inspect.getattr_static(value, "__wrapped__", None) and value.__wrapped__:
        return "wrapper", [wrapped]  # such as a static method, a cached function or a compiled one
    if type(value).__module__.startswith("torch") and hasattr(value, "detach"):
        return "tensor", [value.detach().cpu().numpy()]
    registered = copyreg.dispatch_table.get(type(value))
    reduced = registered(value) if registered else value.__reduce_ex__(4)  # what a pickle would hold
    if isinstance(reduced, str):
        return reduced, []
    return "object", [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _of_code(value: ModuleType | type | FunctionType | CodeType) -> tuple[str, list[Any]]:
    """A user's code counts without its module's name, which differs when it is loaded as a plug-in."""
    if isinstance(value, CodeType):
        return "code", [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType):
        return value.__name__ if _is_library(value.__name__) else "module", []
    closure = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
    if _comes_from_a_library(value):
        return f"{value.__module__}:{value.__qualname__}", closure
    if isinstance(value, type):
        own = {
            name: member
            for name, member in vars(value).items()
            if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return f"class {value.__name__}", [value.__bases__, own]
    used = _used(value.__globals__, set(names_in(value.__code__)))
    return "function", [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]


def _used(namespace: Mapping[str, Any], names: set[str]) -> dict[str, Any]:
    """What these names mean in a module, and in the user's other modules that they lead to."""
    used = {name: namespace[name] for name in sorted(names & namespace.keys()) if not name.startswith("__")}
    for name, found in used.items():
        if isinstance(found, ModuleType) and not _is_library(found.__name__):
            used[name] = _used(vars(found), names - {name})
    return used


def _comes_from_a_library(code: type | FunctionType) -> bool:
    """`__module__` alone is not enough: a decorator copies it, and `type(...)` may give "abc"."""
    if isinstance(code, FunctionType):
        return _is_library(code.__globals__.get("__name__", ""))
    found = reduce(
        lambda holder, name: getattr(holder, name, None),
        code.__qualname__.split("."),
        sys.modules.get(code.__module__),
    )
    return _is_library(code.__module__) and (found is code or not code.__flags__ & _MADE_IN_PYTHON)


def _is_library(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return module in sys.stdlib_module_names
    return (
        module.partition(".")[0] == "hetsnet_env"
        or file.startswith(_STANDARD_FOLDER)
        or bool(_INSTALLED & set(Path(file).parts))
    )
