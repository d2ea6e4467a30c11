"""Copies of a user's function that share none of its memory."""

import io
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from operator import getitem
from typing import Any

import cloudpickle


def copier(function: Any) -> Callable[[], Any]:
    """Makes copies of a function as it is now, with its closure, its object and the globals that it uses.

    Classes are shared with the original. What cannot be copied is returned itself.
    """
    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    with suppress(Exception), ExitStack() as afterwards:  # users' objects refuse to be pickled in many ways
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            afterwards.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler = _Pickler(pickled := io.BytesIO())
        pickler.classes = []
        pickler.dump(function)
        _load(pickled.getvalue(), pickler.classes)
        return partial(_load, pickled.getvalue(), pickler.classes)
    with suppress(Exception):
        return partial(deepcopy, deepcopy(function))
    return partial(getitem, [function], 0)


class _Pickler(cloudpickle.Pickler):
    """Keeps classes out of the pickle, since loading one would write over the user's own."""

    classes: list[type]

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, type) or value.__module__ == "builtins":
            return None
        self.classes.append(value)
        return len(self.classes) - 1


class _Unpickler(pickle.Unpickler):
    classes: list[type]

    def persistent_load(self, index: int) -> type:
        return self.classes[index]


def _load(pickled: bytes, classes: list[type]) -> Any:
    unpickler = _Unpickler(io.BytesIO(pickled))
    unpickler.classes = classes
    return unpickler.load()
