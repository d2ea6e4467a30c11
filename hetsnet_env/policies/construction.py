"""Remembers the call that built each `Policy`, so that results can record its arguments."""

import inspect
import weakref
from functools import partial
from typing import Any, Self

# By the id of each living object. The calls are kept apart from the objects, since an argument that cannot
# be copied or pickled would otherwise keep its policy from being copied or sent to a worker.
_CALLS: dict[int, partial[Any]] = {}


def init_signature(kind: Any) -> inspect.Signature:
    """The signature of a class's `__init__`, without `self`."""
    init = kind.__init__
    return inspect.Signature() if init is object.__init__ else inspect.signature(partial(init, None))


class _InitSignature:
    """Gives a class the signature of its `__init__`, which `Remembered.__new__` would hide."""

    def __get__(self, instance: Any, owner: type) -> inspect.Signature | None:
        return init_signature(owner) if instance is None else None


class Remembered:
    """A base class whose instances are known to `call_that_built`."""

    __signature__ = _InitSignature()

    def __new__(cls, /, *arguments: Any, **parameters: Any) -> Self:
        if (arguments or parameters) and cls.__init__ is object.__init__:  # Python leaves this check to us
            raise TypeError(f"{cls.__name__}() takes no arguments")
        made = super().__new__(cls)
        remember(made, partial(cls, *arguments, **parameters))
        return made


def remember(made: Any, call: partial[Any]) -> None:
    """Keep the call that built an object, for as long as the object lives."""
    _CALLS[id(made)] = call
    weakref.finalize(made, _CALLS.pop, id(made), None)


def call_that_built(made: Any) -> partial[Any]:
    """What made the object, with its arguments. A copy, or an object that is not `Remembered`, shows none."""
    kind: Any = type(made)
    return _CALLS.get(id(made)) or partial(kind)
