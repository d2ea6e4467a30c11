"""A network from a matrix of linear gains in a NumPy or MATLAB file."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hetsnet_env.network import Network
from hetsnet_env.readers.files import PathLike, read_bytes, split_part
from hetsnet_env.support.checks import MAX_LINKS, InputError, check_choice, check_size
from hetsnet_env.support.notes import note

MATRIX_SUFFIXES = (".npy", ".mat")
_BUDGET = ("power", "noise", "beta")
_MATLAB_NUMBERS = ("double", "single", "sparse", "int", "uint")


def read_gains(
    path: PathLike, power: ArrayLike | None = None, noise: float | None = None, beta: float | None = None
) -> Network:
    """Read `gains[m, n]` from an npy file, a mat file with one matrix, or `FILE.mat:VARIABLE`.

    What is not given of `power`, `noise` and `beta` comes from the mat file's variables of those names,
    or else is the default of `Network`.
    """
    matrix, budget = read_matrix(path)
    budget |= {
        name: value for name, value in zip(_BUDGET, (power, noise, beta), strict=True) if value is not None
    }
    name = split_part(path)[0].name
    try:
        network = Network(matrix, **budget)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    note(
        f"{name}: read linear gains of {network.num_users} users (rows) x {network.num_sbs} stations "
        f"(columns); power taken as {network.power.max():g}, noise as {network.noise:g} "
        f"and beta as {network.beta:g}"
    )
    if network.received.max() < network.beta * network.noise:
        note(f"{name}: no link can hold at this power; give it with --gains and --power-dbm")
    return network


def read_matrix(path: PathLike) -> tuple[NDArray[Any], dict[str, Any]]:
    """The matrix, and whichever of power, noise and beta the file holds. Nothing is ever unpickled."""
    file, variable = split_part(path)
    check_choice("kind of matrix file", file.suffix.lower(), MATRIX_SUFFIXES)
    content = io.BytesIO(read_bytes(file))
    try:
        matrix, budget = (
            (_from_npy(file, content), {})
            if file.suffix.lower() == ".npy"
            else _from_mat(file, content, variable)
        )
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{file.name} is in MATLAB's HDF5 format; save it again with -v7") from None
    except Exception as error:  # both loaders raise many kinds of error on a damaged file
        raise InputError(f"{file.name} is damaged, or is no {file.suffix} file ({error!s:.80})") from None
    return matrix, budget


def _from_npy(file: Path, content: io.BytesIO) -> NDArray[Any]:
    npy = np.lib.format
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(content) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read_header(content)
    if dtype.kind not in "biufc":
        raise InputError(
            f"{file.name} holds {dtype.name} values, and pickles are never loaded; save plain numbers"
        )
    _check_shape(file, shape)
    content.seek(0)
    return npy.read_array(content, allow_pickle=False)


def _from_mat(file: Path, content: io.BytesIO, variable: str | None) -> tuple[NDArray[Any], dict[str, Any]]:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, kind in whosmat(content) if kind.startswith(_MATLAB_NUMBERS)}
    if variable is None:
        others = [name for name in shapes if name not in _BUDGET]
        matrices = [name for name in others if min(shapes[name]) > 1] or others
        if len(matrices) != 1:
            fix = f"choose one, as in {file.name}:{matrices[0]}" if matrices else "it needs one"
            raise InputError(f"{file.name} holds {len(matrices)} matrices {matrices}; {fix}")
        (variable,) = matrices
    check_choice("variable", variable, shapes)
    _check_shape(file, shapes[variable])
    beside = [
        name for name in _BUDGET if name != variable and 0 < math.prod(shapes.get(name, [0])) <= MAX_LINKS
    ]
    loaded = loadmat(content, variable_names=[variable, *beside])
    matrix = loaded[variable].toarray() if hasattr(loaded[variable], "toarray") else loaded[variable]
    return matrix, {name: np.squeeze(loaded[name]).tolist() for name in beside}


def _check_shape(file: Path, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"{file.name} holds an array of shape {shape}; it needs the shape (users, stations)")
    check_size(*shape)
