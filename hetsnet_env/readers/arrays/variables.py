"""The named arrays in a NumPy, MATLAB, Octave or HDF5 file. Nothing is ever unpickled."""

import io
import math
import re
import zipfile
from typing import IO

import numpy as np

from hetsnet_env.readers.archives import Source, is_npz
from hetsnet_env.readers.arrays.matlab import read_hdf5, read_mat
from hetsnet_env.readers.arrays.octave import is_octave_text, read_octave
from hetsnet_env.readers.arrays.trees import NODE_BYTES, Tree, Variable, flatten
from hetsnet_env.readers.files import Allowance, decode, parsing
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.support.checks import InputError

_NPY, _HDF5 = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n"


def holds_arrays(source: Source) -> bool:
    """Whether this is a file of arrays, rather than a table."""
    return _kind(source) != "table"


def read_variables(source: Source) -> dict[str, Variable]:
    """A file with one array and no names, such as npy or bare numbers as text, calls it ""."""
    kind, content, allowance = _kind(source), source.content, Allowance(source.file)
    with parsing(source.file, f"{kind} file"):
        match kind:
            case "npy":
                tree = _npy(io.BytesIO(content), allowance)
            case "npz":
                archive = zipfile.ZipFile(io.BytesIO(content))
                tree = {name[:-4]: _npy(archive.open(name), allowance) for name in archive.namelist()}
            case "HDF5":
                tree = read_hdf5(content, allowance)
            case "mat":
                tree = read_mat(content, allowance)
            case "Octave text":
                tree = read_octave(decode(source.file, content), allowance)
            case _:
                tree = _bare_numbers(source)
        variables = flatten(tree)
    if not variables:
        pickles = ", and pickles are never loaded" if kind.startswith("np") else ""
        raise InputError(f"{source.file.name} holds no array of numbers{pickles}; save a plain matrix")
    return variables


def _kind(source: Source) -> str:
    content, suffix = source.content, source.file.suffix.lower()
    if content.startswith(b"Octave-1-"):
        raise InputError(f"{source.file.name} is in Octave's binary form; save it again with -v7 or -text")
    if content.startswith(_NPY) or suffix == ".npy":
        return "npy"
    if is_npz(content):
        return "npz"
    if _HDF5 in (content[:8], content[512:520]):
        return "HDF5"
    if re.match(rb"MATLAB \d\.\d MAT-file", content):
        return "mat"
    if is_octave_text(content):
        return "Octave text"
    return "mat" if suffix == ".mat" and (b"\0" in content[:128] or content[:1].isalpha()) else "table"


def _npy(stream: IO[bytes], allowance: Allowance) -> Tree:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.kind not in "biufc":
        return None
    allowance.spend(NODE_BYTES + math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _bare_numbers(source: Source) -> Tree:
    """As `np.savetxt`, `writematrix` and `save -ascii` write them."""
    table = read_table(source)
    table.check_whole_rows()
    grid = table.grid
    codes = grid.codes[:, : grid.filled_lengths().max()]
    numbers = np.where(np.isin(grid.words, ("inf", "Inf")), np.inf, grid.numbers)[codes]
    counting = any(
        len(edge) > 2 and edge[0] in (0, 1) and (np.diff(edge) == 1).all()
        for edge in (numbers[0], numbers[:, 0])
    )
    if (
        table.header
        or counting
        or (grid.is_text[codes] & ~np.isinf(numbers)).any()
        or (grid.words == "")[codes].any()
    ):
        raise InputError(
            f"{table.file}: gains as text must be bare numbers, with no header, index or empty cell; "
            "for measured power in dBm, use --rss"
        )
    return numbers
