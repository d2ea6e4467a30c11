"""Compiles a kernel with numba. This module is imported when the first kernel runs."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

from hetsnet_env.support.clock import clock
from hetsnet_env.support.notes import note_once


def compiled(function: Callable[..., Any], revision: str) -> Any:
    """Return `function` as numba runs it, cached on disk under a name that holds `revision`."""
    if numba.config.DISABLE_JIT:
        note_once("NUMBA_DISABLE_JIT is set, so everything runs as plain Python, far more slowly")
        return _interpreted(function)
    function.__qualname__ = f"{function.__name__}_{revision}"
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    dispatcher.is_kernel = True
    try:
        from hetsnet_env.support.kernel_cache import ForgivingCache

        dispatcher._cache = ForgivingCache(function)
    except Exception:  # this release of numba has other internals, or no folder is writable
        with suppress(Exception):
            dispatcher.enable_caching()
    return dispatcher


@cache
def let_kernels_call(stand_in: type) -> None:
    """Tell numba that an object of this class stands for the function in its attribute `compiled`."""
    typeof_impl.register(stand_in)(lambda kernel, _: numba.typeof(kernel.compiled))


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` as it behaves when compiled: silent on overflow, and with Python's own integers."""

    def plain(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(plain, value))
        return value.item() if isinstance(value, np.integer | np.bool_) else value

    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return plain(function(*arguments))

    return call


class _Announcer(event.Listener):
    """Tells the user why the first run is slow."""

    def on_start(self, compiling: Any) -> None:
        if hasattr(compiling.data["dispatcher"], "is_kernel"):
            note_once("compiling for this machine, which takes some seconds the first time")

    def on_end(self, compiling: Any) -> None:
        pass


class _ClockStopper(event.Listener):
    """Stops the clock of time limits while numba compiles code, or loads it from the cache."""

    def __init__(self) -> None:
        self._pauses: list[Any] = []  # numba takes its lock again for each kernel that a kernel calls

    def on_start(self, locking: Any) -> None:
        pause = clock.paused()
        pause.__enter__()
        self._pauses.append(pause)

    def on_end(self, unlocking: Any) -> None:
        with suppress(IndexError):  # the lock was taken before this module was imported
            self._pauses.pop().__exit__(None, None, None)


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _ClockStopper())
