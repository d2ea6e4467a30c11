"""MATLAB's files as trees: up to -v7 through SciPy, and -v7.3, like any HDF5 file, through h5py."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np

from hetsnet_env.readers.arrays.octave import expand_range
from hetsnet_env.readers.arrays.trees import NODE_BYTES, Tree, cell_array
from hetsnet_env.readers.files import Allowance, check_depth
from hetsnet_env.support.checks import MAX_LINKS

_MATRIX, _COMPRESSED = 14, 15  # types of element
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # of numbers and characters
_CONTAINERS = (1, 2, 3)  # the classes of array that hold others: cell, struct and object
_CHARACTERS, _SPARSE = 4, 5
_PLAIN_CLASSES = range(_CHARACTERS, 16)
_COMPLEX = 0x800
_HEADER_BYTES = 128


def read_mat(content: bytes, allowance: Allowance) -> Tree:
    from scipy.io import loadmat, whosmat

    if 0 not in content[:4]:  # or it is -v4, which neither packs nor nests
        order = ">" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"MI" else "<"
        _check_elements(memoryview(content)[_HEADER_BYTES:], order, allowance, 0)
    names = [name for name, _, kind in whosmat(io.BytesIO(content)) if kind != "logical" and name[0] != "_"]
    loaded = loadmat(io.BytesIO(content), variable_names=names)
    return {name: _from_scipy(loaded[name], allowance) for name in names}


def read_hdf5(content: bytes, allowance: Allowance) -> Tree:
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        return _from_hdf5(file, content.startswith(b"MATLAB"), allowance, 0)


def _check_elements(data: memoryview, order: str, allowance: Allowance, depth: int) -> list[int]:
    """The types of the elements. SciPy sets no limit on their size or depth, so they are walked first."""
    check_depth(allowance.path, depth)
    at, kinds = 0, []
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        size = 0 if kind >> 16 else size  # a small element has its data in its tag
        body = data[at + 8 : at + 8 + size]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, allowance.left + 1)
            allowance.spend(len(unpacked))
            _check_elements(memoryview(unpacked), order, allowance, depth + 1)
        elif kind == _MATRIX and size:
            _check_array(body, order, allowance, depth + 1)
        allowance.spend(NODE_BYTES // 10)
        kinds.append(kind & 0xFFFF)
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    return kinds


def _check_array(body: memoryview, order: str, allowance: Allowance, depth: int) -> None:
    flags, _, _, length = struct.unpack_from(f"{order}4I", body, 8)
    if (array_class := flags & 0xFF) in (*_CONTAINERS, _CHARACTERS):
        count = math.prod(struct.unpack_from(f"{order}{min(length // 4, 64)}i", body, 24))
        allowance.spend(count * (NODE_BYTES if array_class in _CONTAINERS else 4))
    parts = _check_elements(body[16:], order, allowance, depth)[2:]  # after its flags, shape and name
    needed = 1 + bool(flags & _COMPLEX) + 2 * (array_class == _SPARSE)
    if array_class in _PLAIN_CLASSES and sum(part in _PLAIN_TYPES for part in parts[:needed]) < needed:
        raise ValueError("an array lacks its numbers")  # on which SciPy would crash


def _from_scipy(value: Any, allowance: Allowance) -> Tree:
    if hasattr(value, "toarray"):
        return _dense(value, allowance)
    if type(value) is not np.ndarray:  # a function or an object
        return None
    items = value.ravel(order="F")
    if fields := value.dtype.names:
        structs: list[Tree] = [{key: _from_scipy(item[key], allowance) for key in fields} for item in items]
        return cell_array(structs, value.shape)
    if value.dtype == object:
        return cell_array([_from_scipy(item, allowance) for item in items], value.shape)
    return value


def _dense(sparse: Any, allowance: Allowance) -> Tree:
    if math.prod(sparse.shape) > MAX_LINKS:
        return None
    allowance.spend(math.prod(sparse.shape) * sparse.dtype.itemsize)
    if hasattr(sparse, "check_format"):
        sparse.check_format()  # toarray trusts the indices
    return sparse.toarray()


def _from_hdf5(node: Any, by_columns: bool, allowance: Allowance, depth: int) -> Tree:
    """Links and data that lie in other files are not followed. `by_columns` says that axes are reversed."""
    import h5py
    from scipy.sparse import csc_array

    check_depth(allowance.path, depth)
    allowance.spend(10 * NODE_BYTES)
    if isinstance(node, h5py.Group):
        keys = [
            key for key in node if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink)
        ]
        octave = "OCTAVE_NEW_FORMAT" in node.attrs
        tree: dict[str, Any] = {
            key: _from_hdf5(node[key], by_columns or octave, allowance, depth + 1) for key in keys
        }
        if "MATLAB_sparse" in node.attrs and "data" in tree:
            shape = (int(node.attrs["MATLAB_sparse"]), len(tree["jc"]) - 1)
            return _dense(csc_array((tree["data"], tree["ir"], tree["jc"]), shape), allowance)
        return (None if b"string" in node["type"][()] else tree["value"]) if octave else tree
    if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external or node.shape is None:
        return None
    is_other = node.attrs.get("MATLAB_class") in (b"char", b"logical")
    if is_other or {"MATLAB_empty", "MATLAB_object_decode"} & {*node.attrs}:
        return None
    allowance.spend(max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize)
    if h5py.check_ref_dtype(node.dtype):
        items = [_from_hdf5(node.file[each], by_columns, allowance, depth + 1) for each in node[()].flat]
        return cell_array(items, node.shape[::-1])
    if node.dtype.names == ("base", "limit", "increment"):
        return expand_range(allowance, *node[()].item())
    if node.dtype.names != ("real", "imag") and node.dtype.kind not in "biufc":
        return None
    values = np.asarray(node[()])
    values = values["real"] + 1j * values["imag"] if values.dtype.names else values
    return values.T if by_columns else values
