"""Finds the data through which stations or episodes could talk to each other."""

import gc
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from hetsnet_env.plugins.contents import Contents
from hetsnet_env.support.jit import names_in


def shared_data(members: Iterable[tuple[str, Any]]) -> dict[str, list[Contents]]:
    """What the data that can be reached from these named values holds at this moment, by name.

    That data is the values, the attributes of classes, and the variables that functions name in a module or
    in an outer function. The user's own functions and classes are followed, and libraries are not.
    """
    named = list(members)
    followed = set()
    data: dict[str, list[Contents]] = {}
    for name, member in named:
        value = member.__func__ if isinstance(member, staticmethod | classmethod) else member
        value = value.fget if isinstance(value, property) else value
        if inspect.isfunction(value) or inspect.isclass(value):
            if value not in followed and is_users(inspect.getmodule(value)):
                followed.add(value)
                named += vars(value).items() if inspect.isclass(value) else _named_by(value)
        elif callable(value) and not is_users(inspect.getmodule(type(value))):
            continue
        elif not (name.startswith("__") or inspect.ismodule(value)):
            data.setdefault(name, []).append(Contents(value))
    return data


def reachable(root: Any, enters: Callable[[Any], bool] = lambda _: True) -> list[Any]:
    """`root`, and the objects that it holds or that its code names, as far as `enters` allows.

    As in `shared_data`, the user's own functions and classes are followed, and those of libraries are not.
    """
    found, seen = [root], {id(root)}
    for value in found:
        for part in _held_by(value):
            if id(part) not in seen and enters(part):
                seen.add(id(part))
                found.append(part)
    return found


def _held_by(value: Any) -> Iterable[Any]:
    if inspect.isclass(value):
        return [*vars(value).values(), *value.__bases__] if is_users(inspect.getmodule(value)) else []
    if inspect.isfunction(value):
        return [part for _, part in _named_by(value)] if is_users(inspect.getmodule(value)) else []
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.flat
    return [] if inspect.ismodule(value) else gc.get_referents(value)


def _named_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The outer variables and default arguments that a function uses, and the members of modules."""
    names, spaces = set(names_in(function.__code__)), [function.__globals__]
    for space in spaces:
        for name in sorted(names & space.keys()):
            yield name, (value := space[name])
            if inspect.ismodule(value) and is_users(value) and id(vars(value)) not in map(id, spaces):
                spaces.append(vars(value))
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            yield name, cell.cell_contents
    for defaults in (function.__defaults__, function.__kwdefaults__):
        yield f"a default argument of {function.__name__}", defaults


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is neither Python's, nor an installed library's, nor this library's."""
    name = getattr(module, "__name__", "").partition(".")[0]
    installed = "-packages" in (getattr(module, "__file__", None) or "")
    return not (installed or name == "hetsnet_env" or name in sys.stdlib_module_names)
