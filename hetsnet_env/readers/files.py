"""From a path to bytes and text."""

import codecs
import os
from pathlib import Path
from typing import TypeAlias

from hetsnet_env.support.checks import MAX_FILE_BYTES, InputError
from hetsnet_env.support.notes import note

PathLike: TypeAlias = str | os.PathLike[str]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def split_part(path: PathLike) -> tuple[Path, str | None]:
    """A file, and the sheet or variable in it if the path is `FILE:PART`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file must be given by its path, not as {type(path).__name__}")
    file, _, part = os.fspath(path).rpartition(":")
    if file.lower().endswith((".xlsx", ".mat")):
        return Path(file).expanduser(), part
    return Path(path).expanduser(), None


def read_bytes(path: Path) -> bytes:
    """The content of a file. One past the limit is refused before it is read."""
    try:
        check_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    check_bytes(path, len(content))
    if not content:
        raise InputError(f"{path.name} is empty")
    return content


def check_bytes(path: Path, size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Require that a file, or what it unpacks to, is within `limit`."""
    if size > limit:
        raise InputError(
            f"{path.name} holds {size:,} bytes, past the limit of {limit >> 20} MB; use a part of it"
        )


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
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            note(f"{path.name}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    text = text.rstrip("\0\x1a")  # old Windows programs pad or mark the end
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file; save it as CSV or xlsx")
    return text
