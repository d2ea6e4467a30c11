"""The one way in which this project compiles a hot loop."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from hetsnet_env.support.notes import note

Function = TypeVar("Function", bound=Callable[..., Any])

# numba renews a cached kernel when its own file changes, but not when a kernel that it calls does.
# The files whose kernels are called from other files are therefore part of every cache name.
_CALLED_ACROSS_FILES = ("sinr.py", "power.py", "games.py", "solvers/matching.py", "solvers/links.py")
_REVISION = hashlib.sha256(
    b"".join((Path(__file__).parents[1] / name).read_bytes() for name in _CALLED_ACROSS_FILES)
).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk if there is anywhere to write.

    Kernels are serial: numba's threads disturb torch's and do not survive a fork.
    """
    return cast(Function, update_wrapper(_Kernel(function), function))


class _Kernel:
    """Stands for a compiled function, so that numba is not imported before one runs."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees it when another kernel calls it."""
        return self._compiled._numba_type_

    @cached_property
    def _compiled(self) -> Any:
        self._function.__qualname__ += f"_{_REVISION}"
        compiled = _numba().njit(self._function, nogil=True, error_model="numpy")
        with suppress(RuntimeError):  # a read-only install with no writable home
            compiled.enable_caching()
        return compiled


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, compiling: Any) -> None:
            if compiling.data["dispatcher"].py_func.__qualname__.endswith(_REVISION):
                _explain_the_wait()

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@cache
def _explain_the_wait() -> None:
    note("compiling for this machine, which takes some seconds the first time")
