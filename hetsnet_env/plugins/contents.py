"""Tells whether a user's object has changed."""

import hashlib
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from logging import Logger
from numbers import Number
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_COMPARED_BY_VALUE = (Number, str, bytes)
_NOT_ENTERED = (type, FunctionType, ModuleType, Logger, *_COMPARED_BY_VALUE)


class Contents:
    """All that can be reached from `value` at this moment, through containers, attributes and arrays.

    Two are equal if they list the same objects, numbers and texts. The search does not enter `owner`.
    """

    def __init__(self, value: Any, owner: Any = None) -> None:
        self._found, seen = [value], {id(owner)}
        for each in self._found:
            if not isinstance(each, _NOT_ENTERED) and id(each) not in seen:
                seen.add(id(each))
                self._found += _parts(each)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Contents) or len(self._found) != len(other._found):
            return False
        return all(map(_same, self._found, other._found))


def _same(first: Any, second: Any) -> bool:
    by_value = type(first) is type(second) and isinstance(first, _COMPARED_BY_VALUE)
    return first is second or (by_value and first == second)


def _parts(value: Any) -> list[Any]:
    if hasattr(type(value), "__array__"):
        with suppress(TypeError, RuntimeError):  # a sparse tensor, for example, is no array
            array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
            return list(array.flat) if array.dtype == object else [hashlib.sha256(array.tobytes()).digest()]
    parts = list(value) if isinstance(value, Mapping | list | tuple | set | deque | bytearray) else []
    parts += value.values() if isinstance(value, dict) else ()
    parts += getattr(value, "__dict__", {}).values()
    return parts + [getattr(value, name, None) for name in getattr(type(value), "__slots__", ())]
