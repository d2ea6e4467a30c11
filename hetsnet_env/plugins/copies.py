"""Copies of a user's function or object that share none of its memory, here or in another process."""

import io
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from operator import getitem
from types import ModuleType
from typing import Any, Self

import cloudpickle

from hetsnet_env.plugins.snapshot import PRIVATE
from hetsnet_env.support.project_imports import for_pickle


def copier(function: Any) -> Callable[[], Any]:
    """Makes copies of a function as it is now, with its closure, its object and the globals that it uses.

    Classes are shared with the original. What cannot be copied is returned itself.
    """
    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    with suppress(Exception):  # users' objects refuse to be pickled in many ways
        load = partial(_load, *_dump(function, [module] if module else []))
        load()
        return load
    with suppress(Exception):
        return partial(deepcopy, deepcopy(function))
    return partial(getitem, [function], 0)


class Portable:
    """An object whose pickle opens in any process and in any folder.

    A plain pickle names each class by its module. That fails for a class of `agents` or `evaluate` if the
    user has a file of that name, and for a class of a plug-in, whose package exists only in this process.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        private = [module for name, module in list(sys.modules.items()) if name.startswith(PRIVATE)]
        pickled, classes = _dump((type(self), vars(self)), private, whole=(PRIVATE,))
        return _restore, (pickled, [for_pickle(each) for each in classes])

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        copy = object.__new__(type(self))
        vars(copy).update(deepcopy(vars(self), memo))
        return copy


def _restore(pickled: bytes, classes: list[type]) -> Any:
    kind, attributes = _load(pickled, classes)
    restored = object.__new__(kind)
    vars(restored).update(attributes)
    return restored


def _dump(value: Any, modules: Iterable[ModuleType], whole: tuple[str, ...] = ()) -> tuple[bytes, list[type]]:
    """A pickle that holds the functions of `modules` themselves, and the classes that it leaves out."""
    with ExitStack() as afterwards:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                afterwards.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler = _Pickler(pickled := io.BytesIO())
        pickler.classes, pickler.whole = [], whole
        pickler.dump(value)
    return pickled.getvalue(), pickler.classes


class _Pickler(cloudpickle.Pickler):
    """Keeps classes out of the pickle, since loading one would write over the user's own.

    Attributes:
        whole: a class stays in the pickle if the name of its module begins with one of these.
    """

    classes: list[type]
    whole: tuple[str, ...]

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, type) or value.__module__ == "builtins":
            return None
        if value.__module__.startswith(self.whole):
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
