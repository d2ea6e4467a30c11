"""A disk cache for kernels that survives damaged files. numba's own cache crashes on them.

This is the only module that builds on numba's internals. If a release of numba changes them so that this
module fails, kernels use numba's own cache or are compiled again.
"""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize

from hetsnet_env.support.notes import note_once


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process, or compute something else."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        payload = serialize.dumps(super().reduce(result))
        return zlib.crc32(payload), payload

    def rebuild(self, context: Any, saved: tuple[int, bytes]) -> Any:
        checksum, payload = saved
        return super().rebuild(context, pickle.loads(payload)) if zlib.crc32(payload) == checksum else None


class ForgivingCache(caching.FunctionCache):
    """A cache whose faults cost a compilation and nothing more."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, *more: Any, **named: Any) -> Any:
        try:
            loaded = super().load_overload(signature, *more, **named)
            # Two processes that save different signatures at once can pick the same file.
            return loaded if loaded is not None and loaded.signature.args == tuple(signature) else None
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *given: Any, **named: Any) -> None:
        try:
            super().save_overload(*given, **named)
        except Exception:
            folder = getattr(self, "cache_path", "numba's cache")
            note_once(f"cannot keep compiled code in {folder}; set NUMBA_CACHE_DIR to another folder")
