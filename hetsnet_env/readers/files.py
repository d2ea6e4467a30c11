"""From a path to bytes and text."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from numpy.typing import ArrayLike

from hetsnet_env.support.checks import MAX_FILE_BYTES, InputError
from hetsnet_env.support.inputs import add_input
from hetsnet_env.support.notes import note

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = PathLike | ArrayLike  # a file, or else an array or a pandas DataFrame

MAX_EXPANDED_BYTES = 4 * MAX_FILE_BYTES  # of a workbook or a file of arrays, which are packed inside
MAX_DEPTH = 64  # of XML elements, structs and cells

_WITH_PART = re.compile(r"(.*?\.(?:xls[xm]|mat|npz|h5|hdf5|zip|kmz|tar|t?gz)):(.*)", re.I | re.DOTALL)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def split_part(path: object) -> tuple[Path, str | None]:
    """A file, and the sheet, variable or member in it if the path is `FILE:PART`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give a path, a DataFrame or an array, not a {type(path).__name__}")
    if found := _WITH_PART.fullmatch(os.fspath(path)):
        return Path(found[1]).expanduser(), found[2]
    return Path(path).expanduser(), None


def read_bytes(path: Path) -> bytes:
    """The content of a file. One past the limit is refused before it is read."""
    add_input(path)
    try:
        check_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            return read_stream(path, file)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def read_stream(path: Path, stream: IO[bytes]) -> bytes:
    """All of a stream, within the limit. A pipe has no size, and that which an archive gives may be false."""
    content = stream.read(MAX_FILE_BYTES + 1)
    check_bytes(path, len(content))
    if not content:
        raise InputError(f"{path.name} is empty")
    return content


def check_bytes(path: Path, size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Require that a file, or what it unpacks to, is within `limit`."""
    if size > limit:
        raise InputError(f"{path.name} holds data past the limit of {limit >> 20} MB; use a part of it")


class Allowance:
    """Counts the bytes that a file expands to, before memory is used for them."""

    def __init__(self, path: Path) -> None:
        self.path, self.left = path, MAX_EXPANDED_BYTES

    def spend(self, size: int) -> None:
        self.left -= abs(size)
        check_bytes(self.path, MAX_EXPANDED_BYTES - self.left, MAX_EXPANDED_BYTES)


def check_depth(path: Path, depth: int) -> None:
    """Require that the nesting in a file is within the limit."""
    if depth > MAX_DEPTH:
        raise InputError(f"{path.name} is nested past the limit of {MAX_DEPTH} levels; save the data alone")


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turn any error of a library into one that names the file. Damaged files raise many kinds."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path.name} is damaged, or is not a readable {kind} ({error!s:.80})") from None


@contextmanager
def offering(path: Data, call: str) -> Iterator[None]:
    """End each refusal of a file's form with the `call` that takes the data from memory instead.

    Those refusals begin with the file's name. Refusals of an option, or of a missing file, do not.
    """
    try:
        yield
    except InputError as error:
        of_file = isinstance(path, str | os.PathLike) and str(error).startswith(split_part(path)[0].name)
        if not of_file or re.search("past the limit|is empty|load the data yourself", str(error)):
            raise
        raise InputError(f"{error}. You can also load the data yourself and call {call}") from None


def decode(path: Path, content: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:1000].count(0) > len(content[:1000]) / 3:
        encoding = "utf-16-le" if content[1:1000:2].count(0) > content[:1000:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path.name} is damaged: byte {error.start} is not valid {encoding}") from None
        text = content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)  # a file may mix the two
        if "\0" not in text:
            note(f"{path.name}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    text = text.rstrip("\0\x1a")  # old Windows programs pad or mark the end
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file; save it as CSV or xlsx")
    return text
