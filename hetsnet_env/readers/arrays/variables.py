"""The named arrays in a NumPy, MATLAB, Octave or HDF5 file, and the one to read."""

import io
import math
import re
import zipfile
from typing import IO

import numpy as np

from hetsnet_env.readers.archives import Source, is_npz
from hetsnet_env.readers.arrays.matlab import read_hdf5, read_mat
from hetsnet_env.readers.arrays.octave import is_octave_text, read_octave
from hetsnet_env.readers.arrays.scales import is_loss
from hetsnet_env.readers.arrays.trees import NODE_BYTES, Tree, Variable, flatten
from hetsnet_env.readers.files import Allowance, decode, parsing
from hetsnet_env.readers.vocabulary import COORDINATES, Role, meaning
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.notes import listed, note

_NPY, _HDF5 = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n"
_BUDGET = ("power", "noise", "beta")


def holds_arrays(source: Source) -> bool:
    """Whether this is a file of arrays, rather than a table."""
    return _kind(source) != "table"


def read_variables(source: Source) -> dict[str, Variable]:
    """A file with one array and no names, such as npy, calls it ""."""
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
            case _:
                tree = read_octave(decode(source.file, content), allowance)
        variables = flatten(tree)
    if not variables:
        pickles = ", and pickles are never loaded" if kind.startswith("np") else ""
        raise InputError(f"{source.file.name} holds no array of numbers{pickles}; save a plain matrix")
    return variables


def choose(source: Source, variables: dict[str, Variable], wants_power: bool = False) -> str:
    """The variable that was asked for, or else the only matrix whose name has no other meaning."""
    file = source.file.name
    if source.part is not None and holds_arrays(source):
        inside = {name: each for name, each in variables.items() if name.startswith(f"{source.part}.")}
        if not inside:
            check_choice("variable", source.part, variables)
            return source.part
        variables = inside
    if len(variables) == 1 and "" in variables:
        return ""
    sizes = {name: each.values.squeeze().ndim for name, each in variables.items()}
    possible = [name for name in variables if not _is_other(name.rpartition(".")[2], sizes[name])]
    found = [name for name in possible if sizes[name] > 1]
    if not found and max(sizes.values()) < 2:  # one user or one station
        found = [name for name in possible if sizes[name] or names_gains(name)]
    if not found:
        raise InputError(f"{file} holds no matrix of gains, only {listed([*sizes])}; name one as {file}:NAME")
    named = [name for name in found if names_gains(name) or meaning(name).role is Role.POWER]
    if len(found) == 1 or (wants_power and len(named) == 1 and (variables[named[0]].values.real < -1).any()):
        said = meaning(chosen := (named or found)[0])
        is_in_doubt = said.kind == "power" and not names_gains(chosen) and (found[1:] or not wants_power)
        if is_in_doubt or said.has(Role.TRANSMIT):
            note(f"{file}: warning: {chosen} may hold transmit powers; choose the variable with {file}:NAME")
        return chosen
    shown = listed([f"{name} {variables[name].values.shape}" for name in found])
    fix = f"choose the gains or the received powers, as in {file}:NAME"  # any example would be a guess
    raise InputError(f"{file} holds the matrices {shown}; {fix}")


def names_gains(name: str) -> bool:
    said = meaning(name)
    return said.has(Role.GAIN) or is_loss(said) or name.rpartition(".")[2] in ("G", "H")


def budget_names(name: str, variables: dict[str, Variable]) -> dict[str, str]:
    """The variables that give the link budget: in the gains' own struct, or else at the top."""
    prefixes = ("", name[: name.rfind(".") + 1])
    rows = {each for each in variables if each != name and variables[each].values.squeeze().ndim < 2}
    return {key: prefix + key for prefix in prefixes for key in _BUDGET if prefix + key in rows}


def _is_other(name: str, dimensions: int) -> bool:
    """Whether a name is that of positions, distances or the link budget."""
    said, nodes = meaning(name), (Role.USER, Role.STATION)
    if said.has(Role.GAIN) or is_loss(said) or (said.role is Role.POWER and dimensions > 1):
        return False
    listing = said.role in nodes and not said.other_than(*nodes, Role.LABEL)
    placing = said.has(Role.PLACE) or said.kind == "geometry" or (said.role in COORDINATES and said.subject)
    return bool(listing or placing or (name in _BUDGET and dimensions < 2))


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
    """An array of numbers, or None. Nothing is ever unpickled."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.kind not in "biufc":
        return None
    allowance.spend(NODE_BYTES + math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
