"""What `@kernel` asks of numba. It is imported when the first kernel runs."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import caching, event, serialize

from hetsnet_env.support.clock import clock
from hetsnet_env.support.notes import note

_note_once = cache(note)


def compiled(function: Callable[..., Any], revision: str) -> Any:
    """`function` as numba runs it, cached under a name that holds `revision`."""
    if numba.config.DISABLE_JIT:
        _note_once("NUMBA_DISABLE_JIT is set, so everything runs as plain Python, far more slowly")
        return _interpreted(function)
    function.__qualname__ = f"{function.__name__}_{revision}"
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    dispatcher.is_kernel = True
    dispatcher.compile = clock.paused()(dispatcher.compile)  # which also loads from the cache
    with suppress(RuntimeError, OSError):  # a read-only install with no writable home
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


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


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process, or compute something else."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        payload = serialize.dumps(super().reduce(result))
        return zlib.crc32(payload), payload

    def rebuild(self, context: Any, saved: tuple[int, bytes]) -> Any:
        checksum, payload = saved
        return super().rebuild(context, pickle.loads(payload)) if zlib.crc32(payload) == checksum else None


class _ForgivingCache(caching.FunctionCache):
    """A cache whose faults cost a compilation and nothing more."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save different signatures at once can pick the same file.
        return loaded if loaded is not None and loaded.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            _note_once(
                f"cannot keep compiled code in {self.cache_path}; set NUMBA_CACHE_DIR to another folder"
            )


class _Announcer(event.Listener):
    def on_start(self, compiling: Any) -> None:
        if hasattr(compiling.data["dispatcher"], "is_kernel"):
            _note_once("compiling for this machine, which takes some seconds the first time")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
