"""Writes files so that a crash or a full disk never leaves half of one."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from hetsnet_env.support.checks import InputError
from hetsnet_env.support.inputs import add_named_inputs, check_not_input


def check_outputs(paths: Iterable[Path | None], options: object = None) -> None:
    """Check all files that a run will write. Call this when its inputs are loaded, and before its work.

    Files that `options` name count as inputs too, since users' code may read them later.
    """
    add_named_inputs(options)
    places = set()
    for path in filter(None, paths):
        check_writable(path)
        if (place := path.parent.resolve() / path.name) in places:
            raise InputError(f"{path} would be written twice; give each output a name of its own")
        places.add(place)


def check_writable(path: Path) -> None:
    """Make the folder of a file that is to be written, and say now if that will fail or replace an input."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path.parent}: {error.strerror}") from None
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"cannot write {path}: {'it is a folder' if path.is_dir() else 'its folder is read-only'}"
        )
    check_not_input(path)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` once it is completely written."""
    check_writable(path)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)


def write(path: Path, content: str | bytes) -> None:
    """Replace `path` with bytes, or with text in UTF-8."""
    with replacing(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)


@contextmanager
def replacing_together(folder: Path, names: Sequence[str], outdated: Sequence[str] = ()) -> Iterator[Path]:
    """Give a temporary folder in which to write the files `names`.

    When all are written, they move to `folder`, and the `outdated` files are removed. After a failure,
    `folder` is as it was. All old files leave before any new file arrives, and the first name arrives last.
    So even a killed process leaves no mixture of old and new files.
    """
    for name in names:
        check_writable(folder / name)
    try:
        with ExitStack() as afterwards:
            new = Path(tempfile.mkdtemp(".partial", ".", folder))
            afterwards.callback(shutil.rmtree, new, ignore_errors=True)
            try:
                yield new
            except InputError as error:
                raise InputError(str(error).replace(new.name + os.sep, "")) from None
            old = Path(tempfile.mkdtemp(dir=new))
            present = [name for name in dict.fromkeys([*names, *outdated]) if (folder / name).is_file()]
            leaving = [(folder / name, old / name) for name in present]
            _move_all(leaving + [(new / name, folder / name) for name in reversed(names)])
    except OSError as error:
        raise InputError(f"cannot write {error.filename or folder}: {error.strerror}") from None


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
