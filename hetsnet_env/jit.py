"""The one way in which this project compiles a hot loop."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from hetsnet_env.notes import note

Function = TypeVar("Function", bound=Callable[..., Any])

# numba renews a cached kernel when its own file changes, but not when a kernel that it calls does.
# The files whose kernels are called from other files are therefore part of every cache name.
_CALLED_ACROSS_FILES = ("sinr.py", "games.py", "solvers/matching.py", "solvers/links.py")
_REVISION = hashlib.sha256(
    b"".join((Path(__file__).parent / name).read_bytes() for name in _CALLED_ACROSS_FILES)
).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk if there is anywhere to write.

    Kernels are serial: numba's threads disturb torch's and do not survive a fork.
    """
    function.__qualname__ += f"_{_REVISION}"
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # a read-only install with no writable home
        compiled.enable_caching()
    return cast(Function, compiled)


def announcing_compiles() -> AbstractContextManager[Any]:
    """Within this, the first kernel to be compiled says why there is a wait."""
    return event.install_listener("numba:compile", _Announcer())


class _Announcer(event.Listener):
    _said = False

    def on_start(self, _: Any) -> None:
        if not self._said:
            self._said = True
            note("compiling for this machine, which takes some seconds the first time")

    def on_end(self, _: Any) -> None:
        pass
