"""Takes a file out of the archives around it, in memory and within limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env.readers.files import Data, check_bytes, parsing, read_bytes, read_stream, split_part
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed

ZIP = b"PK\x03\x04"

_MOST_LAYERS = 3
_MOST_MEMBERS = 10_000
_STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|(read_?me|licen[cs]e|citation)[^/]*$)", re.IGNORECASE)
_DATA = re.compile(r"\.([ct]sv|txt|dat|log|xlsx|\w*jsonl?|parquet|km[lz]|mat|np[yz]|h5|zip|gz)$", re.I)


class Source(NamedTuple):
    """A file, unpacked."""

    file: Path  # how messages call it
    content: bytes
    part: str | None  # the sheet or variable that was asked for
    frame: Any = None  # a DataFrame that was given in place of a file


def open_source(path: Data) -> Source:
    """The data in a file. `FILE.zip:MEMBER` chooses among several. Workbooks and npz files stay whole."""
    if hasattr(path, "iloc") and hasattr(path, "columns"):
        return Source(Path("the DataFrame"), b"", None, path)
    if isinstance(path, np.ndarray | list):
        with parsing(Path("the array"), "array of numbers"):
            np.save(saved := io.BytesIO(), np.ma.filled(path, 0), allow_pickle=False)
        return Source(Path("the array"), saved.getvalue(), None)
    file, part = split_part(path)
    source = Source(file, read_bytes(file), part)
    for _ in range(_MOST_LAYERS + 1):
        with parsing(source.file, "xlsx workbook or archive"):
            inner = _unpacked(source)
        if inner is None:
            return source
        source = inner
    raise InputError(f"{file.name} has archives nested past the limit of {_MOST_LAYERS}; unpack it")


def is_npz(content: bytes) -> bool:
    """Whether this is a zip of NumPy arrays."""
    if not content.startswith(ZIP):
        return False
    return all(name.endswith(".npy") for name in zipfile.ZipFile(io.BytesIO(content)).namelist())


def _unpacked(source: Source) -> Source | None:
    file, content, part, _ = source
    for mark, opener in _STREAMS.items():
        if re.match(mark, content):
            return Source(file, read_stream(file, opener(io.BytesIO(content))), part)
    if content.startswith(ZIP):
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        if {each.compress_type for each in members.values()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(f"{file.name} is packed by a method whose size cannot be bounded; unpack it")
        if "[Content_Types].xml" in members or is_npz(content):
            return None
        name, inner, part = _choose(source, members)
        check_bytes(inner, members[name].file_size)
        return Source(inner, read_stream(inner, archive.open(name)), part)
    if content[257:262] == b"ustar":
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            name, inner, part = _choose(source, [member.name for member in tar if member.isfile()])
            return Source(inner, read_stream(inner, tar.extractfile(name) or io.BytesIO()), part)
    return None


def _choose(source: Source, names: Collection[str]) -> tuple[str, Path, str | None]:
    """The member to read, what to call it, and the part that is asked for inside it."""
    file, part = source.file.name, None
    if len(names) > _MOST_MEMBERS:
        raise InputError(f"{file} is past the limit of {_MOST_MEMBERS:,} files; unpack the one to read")
    found = [name for name in names if _DATA.search(name) and not _CLUTTER.search(name)]
    if source.part:
        wanted, part = split_part(source.part)
        named = [name for name in names if wanted.as_posix() in (name, PurePosixPath(name).name)]
        if not named:
            raise InputError(f"{file} has no file {wanted}; it has {listed(found or list(names))}")
        found = named
    elif "doc.kml" in found:  # the main file of a KMZ
        found = ["doc.kml"]
    elif not found and len(names) == 1:
        found = list(names)
    if not found:
        raise InputError(f"{file} holds no table, only {listed(list(names), 5)}; save it as CSV or xlsx")
    if len(found) > 1:
        raise InputError(f"{file} holds {listed(found)}; choose one, as in {file}:{found[0]}")
    return found[0], Path(f"{file}:{PurePosixPath(found[0]).name}"), part
