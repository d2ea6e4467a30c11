"""The one way in which this project compiles a hot loop."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from hetsnet_env.support.clock import clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk if there is anywhere to write.

    Kernels are serial: numba's threads disturb torch's and do not survive a fork.
    """
    return cast(Function, update_wrapper(_Kernel(function), function))


class _Kernel:
    """Stands for a compiled function, so that numba is not imported before one runs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.source = _digest(inspect.getfile(function))  # as imported: the file may change before it runs

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except SystemError as error:  # what numba makes of a Ctrl-C that it meets while it returns arrays
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    @cached_property
    def compiled(self) -> Any:
        """The function as numba runs it."""
        with clock.paused():
            from hetsnet_env.support.compiler import compiled, let_kernels_call

            let_kernels_call(_Kernel)
            return compiled(self.function, self.revision)

    @property
    def revision(self) -> str:
        """A hash of its file, those of the kernels that it calls, and the constants that they use.

        numba itself renews a cached kernel only when that kernel's own file changes.
        """
        kernels, parts = [self], []
        for reached in kernels:
            parts.append(reached.source)
            for value in _globals_of(reached.function):
                if isinstance(value, _Kernel) and value not in kernels:
                    kernels.append(value)
                elif isinstance(value, int | float | str | tuple | np.generic | np.ndarray):
                    parts.append(repr(value.tolist() if isinstance(value, np.ndarray) else value))
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


def _globals_of(function: Callable[..., Any]) -> Iterator[object]:
    """The globals that `function` names, and the members that it names of this project's modules."""
    names = list(names_in(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        yield value
        if isinstance(value, ModuleType) and value is not np:
            yield from (vars(value).get(member) for member in names)


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code refers to."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # a comprehension or an inner function
            yield from names_in(constant)


@cache
def _digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # typed at a prompt, or in an archive
        return ""
