"""Octave's text form, which is what its `save` writes unless told otherwise."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from hetsnet_env.readers.arrays.trees import NODE_BYTES, Tree, cell_array
from hetsnet_env.readers.files import Allowance, check_depth

_NAME = re.compile(r"^[#%] name: *(\S+)", re.MULTILINE)
_FIELD = re.compile(r"^[#%] ?(\w*):?(.*)", re.MULTILINE)
_NUMBERS = re.compile(r"(global )?(float |sparse )?(complex |u?int\d+ )?(diagonal )?(matrix|scalar)")


def is_octave_text(content: bytes) -> bool:
    return bool(re.search(rb"[#%] name: *\S+\s+[#%] type: ", content[:2000].replace(b"\0", b"")))


def read_octave(text: str, allowance: Allowance) -> Tree:
    """The variables. Those that are not numbers, structs or cells are None."""
    parts = iter(_NAME.split(re.sub(r"\r+\n?", "\n", text))[1:])
    return dict(_values(zip(parts, parts, strict=True), allowance, 0))


def _values(
    blocks: Iterator[tuple[str, str]], allowance: Allowance, depth: int
) -> Iterator[tuple[str, Tree]]:
    """Each name with its value. A struct or a cell array takes the blocks that follow its own."""
    check_depth(allowance.path, depth)
    for name, block in blocks:
        allowance.spend(NODE_BYTES)
        fields = {key: value.strip() for key, value in _FIELD.findall(block)}
        kind, body = fields["type"], _FIELD.sub("", block)
        if kind.endswith("range"):
            yield name, expand_range(allowance, *map(float, body.split()[:3]))
            continue
        if not (kind.endswith(("struct", "cell")) or _NUMBERS.fullmatch(kind)):
            yield name, None
            continue
        items = re.sub(r"[(),]", " ", body).replace("NA", "NaN").split()
        if "ndims" in fields:
            count = int(fields["ndims"])
            shape, items = tuple(map(int, items[:count])), items[count:]
        else:
            shape = int(fields.get("rows", 1)), int(fields.get("columns", 1))
        allowance.spend(8 * math.prod(shape))
        inner = _values(blocks, allowance, depth + 1)
        if kind.endswith("struct"):
            yield name, dict(islice(inner, int(fields["length"])))
        elif kind.endswith("cell"):
            yield name, cell_array([value for _, value in islice(inner, math.prod(shape))], shape)
        else:
            yield name, _array(kind, np.array(items, float), shape, "F" if "ndims" in fields else "C")


def expand_range(allowance: Allowance, base: float, limit: float, increment: float) -> np.ndarray:
    """The row `base:increment:limit`. With an increment of 0, Octave saves the length as the limit."""
    count = max(0, math.floor((limit - base) / increment + 1e-9) + 1 if increment else int(limit))
    allowance.spend(8 * count)
    return base + increment * np.arange(count)[None]


def _array(kind: str, numbers: np.ndarray, shape: tuple[int, ...], order: str) -> np.ndarray:
    is_complex = "complex" in kind
    if "sparse" in kind:
        entries = numbers.reshape(-1, 3 + is_complex)
        rows, columns = entries[:, :2].T.astype(int) - 1
        numbers = entries[:, 2:].flatten()
    values = numbers.view(complex) if is_complex else numbers
    if "diagonal" in kind:
        rows = columns = np.arange(len(values))
    elif "sparse" not in kind:
        return values.reshape(shape[::-1]).T if order == "F" else values.reshape(shape)
    dense = np.zeros(shape, values.dtype)
    dense[rows, columns] = values
    return dense
