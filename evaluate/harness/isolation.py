"""Keeps users' code from disturbing the process that it runs in."""

import ctypes
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.support.project_imports import users_modules

FAULTS = (Exception, SystemExit)  # what fails one entrant, and not the run
# A Dask worker has several threads, and all of this is global.
_GENERATORS, _OUTPUT = threading.RLock(), threading.RLock()


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators, which `predict` objects use, and keep other work from using them."""
    with _GENERATORS, seeded(seed):
        yield


@contextmanager
def contained() -> Iterator[None]:
    """Run a user's code with the user's own modules in place, and keep the working folder.

    All output goes to standard error, even that of C code and programs.
    """
    errors: Any = _Unclosable(sys.stderr or io.StringIO())
    with _OUTPUT, users_modules(), ExitStack() as afterwards:
        with suppress(OSError):  # a process may lack a working folder, or standard output
            afterwards.callback(os.chdir, Path.cwd())
            _flush()
            kept = os.dup(1)
            afterwards.callback(os.close, kept)
            afterwards.callback(os.dup2, kept, 1)
            afterwards.callback(_flush)
            os.dup2(2, 1)
        with redirect_stdout(errors), redirect_stderr(errors):
            yield


def _flush() -> None:
    if sys.__stdout__ and not sys.__stdout__.closed:
        sys.__stdout__.flush()
    if sys.platform != "win32":
        ctypes.CDLL(None).fflush(None)  # C code has a buffer of its own


class _Unclosable:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def close(self) -> None:
        pass
