"""What a file of arrays holds, as a tree of structs and cells, and as named arrays."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A struct, an array of numbers, a cell array (of dtype object, a tree in each cell), or else None.
Tree: TypeAlias = "dict[str, Tree] | NDArray[Any] | None"

NODE_BYTES = 1000  # what each node is counted as, so that their number is bounded too

_MOST_LISTED_CELLS = 20


class Variable(NamedTuple):
    values: NDArray[Any]
    cell_axes: tuple[str, ...] = ()  # for each leading axis that was a cell or struct array's, its name


def cell_array(items: list[Tree], shape: tuple[int, ...]) -> NDArray[np.object_]:
    """From its cells, column by column."""
    return np.fromiter(items, object, len(items)).reshape(shape, order="F")


def flatten(tree: Tree, name: str = "") -> dict[str, Variable]:
    """The arrays by names such as "net.G". Those of one shape in every cell of an array are stacked."""
    if isinstance(tree, dict):
        found = (flatten(item, f"{name}.{key}" if name else key) for key, item in tree.items())
        return {key: variable for each in found for key, variable in each.items()}
    if tree is None or not tree.size:
        return {}
    if tree.dtype != object:
        return {name: Variable(tree)} if tree.dtype.kind in "biufc" else {}
    cells = [flatten(item, name) for item in tree.flat]
    if len(cells) == 1:
        return cells[0]
    outer, variables = tree.squeeze().shape, {}
    for key in dict.fromkeys(key for cell in cells for key in cell):
        parts = [cell[key] for cell in cells if key in cell]
        if len(parts) == len(cells) and len({part.values.shape for part in parts}) == 1:
            shape = outer + parts[0].values.squeeze().shape
            stacked = np.array([part.values for part in parts]).reshape(shape)
            variables[key] = Variable(stacked, (name,) * len(outer) + parts[0].cell_axes)
        else:
            listed = enumerate(cells[:_MOST_LISTED_CELLS], 1)
            variables |= {
                f"{name}{{{at}}}{key[len(name) :]}": cell[key] for at, cell in listed if key in cell
            }
    return variables
