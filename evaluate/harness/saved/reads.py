"""What a plug-in reads while it runs: files, folders, modules and environment variables.

Reads that bypass Python, as those of C libraries do, are not seen. A replay stands in for them.
"""

import hashlib
import os
import stat
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from hetsnet_env.plugins.failures import is_machinery
from hetsnet_env.plugins.importer import COPY_PREFIX

_LIBRARIES = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
_NEVER_THE_SAME = ("/dev/", "/proc/", "/sys/")
_plain_stat, _plain_variable = os.stat, type(os.environ).__getitem__

# By owner, the state in which each thing was first found; None for the owner's own output. It lasts as long
# as the process, as does whatever a module keeps of an earlier read.
_found: dict[str, dict[str, str | None]] = {}
_recording: list[dict[str, str | None]] = []


def reads_of(owner: str) -> dict[str, str]:
    """Each thing that `owner` has read in this process, and its state at the time."""
    return {thing: state for thing, state in _found.get(owner, {}).items() if state is not None}


def first_changed(reads: Iterable[tuple[str, str]]) -> str | None:
    """The name of something that is no longer as it was read."""
    return next((thing.partition(" ")[2] for thing, state in reads if _state(thing) != state), None)


@contextmanager
def recording(owner: str) -> Iterator[None]:
    """Add to the reads of `owner`."""
    _listen()
    environ = type(os.environ)
    _recording.append(_found.setdefault(owner, {}))
    os.stat, environ.__getitem__ = _stat, _variable  # type: ignore[method-assign]
    try:
        yield
    finally:
        os.stat, environ.__getitem__ = _plain_stat, _plain_variable  # type: ignore[method-assign]
        _recording.pop()


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # it cannot be removed


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        _add_path("file", arguments[0], written=bool(arguments[2] & (os.O_WRONLY | os.O_CREAT)))
    elif event in ("os.listdir", "os.scandir"):
        _add_path("folder", arguments[0] or ".")
    elif event == "exec" and _recording and _is_importing(sys._getframe(1)):  # from outside its snapshot
        file = arguments[0].co_filename
        if _is_users(file):
            _add(f"file {file}")


def _stat(path: Any, **options: Any) -> os.stat_result:
    _add_path("file", path)
    return _plain_stat(path, **options)


def _variable(environ: Any, name: Any) -> Any:
    if _recording and environ is os.environ:
        files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(1)))
        if _is_users(next(file for file in files if not file.startswith("<frozen"))):  # not a library's own
            _add(f"variable {name}")
    return _plain_variable(environ, name)


def _add_path(kind: str, path: Any, written: bool = False) -> None:
    if not _recording or not isinstance(path, str | bytes | os.PathLike) or not _user_is_asking():
        return
    whole = str(Path(os.fsdecode(path)).absolute())
    if whole.startswith(_NEVER_THE_SAME) or COPY_PREFIX in whole:  # a copy is hashed already
        return
    if written:
        _recording[-1][f"file {whole}"] = None
        return
    _add(f"{kind} {whole}")
    if whole != str(Path(os.fsdecode(path))):
        _add("path the working folder")


def _add(thing: str) -> None:
    if thing not in _recording[-1]:
        _recording[-1][thing] = None  # finding its state is a read too
        _recording[-1][thing] = _state(thing)


def _state(thing: str) -> str:
    kind, _, name = thing.partition(" ")
    try:
        if kind == "file":
            found = _plain_stat(name)
            written = (found.st_size, found.st_mtime_ns, found.st_ctime_ns)
            state: object = written if stat.S_ISREG(found.st_mode) else "there"
        elif kind == "folder":
            state = sorted(path.name for path in Path(name).iterdir())
        else:
            state = _plain_variable(os.environ, name) if kind == "variable" else Path.cwd()
    except (OSError, KeyError, ValueError):
        state = None
    return hashlib.sha256(ascii(state).encode()).hexdigest()[:16]


def _user_is_asking() -> bool:
    """Whether a user's code is behind the read, and not an import, the compiler or the harness alone."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        file = frame.f_code.co_filename
        if _is_users(file):
            return True
        if _is_importing(frame) or file.endswith(("jit.py", "calls.py")):
            break
    return False


def _is_importing(frame: FrameType) -> bool:
    return frame.f_code.co_filename.startswith("<frozen importlib")


@cache
def _is_users(file: str) -> bool:
    installed = any(map(Path(file).is_relative_to, _LIBRARIES)) or f"-packages{os.sep}" in file
    return not (installed or file.startswith("<") or is_machinery(file))
