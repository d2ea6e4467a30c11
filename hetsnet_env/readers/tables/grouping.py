"""Numbers the rows that are alike. A row that belongs to no group has -1."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.table import Table
from hetsnet_env.support.arrays import Bools, Ints


def group_cells(table: Table, column: int, key: Callable[[str], Hashable] = str) -> Ints:
    """By what `key` makes of a column's cells. Blanks, and cells whose key is None, have no group."""
    grid = table.grid
    codes, which = np.unique(grid.codes[:, column], return_inverse=True)
    filled = grid.is_text[codes] | ~np.isnan(grid.numbers[codes])
    groups: dict[Hashable, int] = {None: -1}
    numbered = np.full(len(codes), -1)
    numbered[filled] = [groups.setdefault(key(word), len(groups) - 1) for word in grid.words[codes[filled]]]
    return numbered[which]


def group_values(values: NDArray[Any], known: Bools) -> Ints:
    """By equal values, in the order in which they first appear."""
    _, first, which = np.unique(values[known], return_index=True, return_inverse=True)
    groups = np.full(len(values), -1)
    groups[known] = first.argsort().argsort()[which]
    return groups


def group_together(groupings: Sequence[Ints]) -> Ints:
    """By several groupings at once."""
    groups = np.zeros(len(groupings[0]), np.int64)
    for each in groupings:
        groups = group_values(groups * (each.max() + 1) + each, (groups >= 0) & (each >= 0))
    return groups


def first_rows(groups: Ints) -> Ints:
    """Where each group first appears."""
    numbers, rows = np.unique(groups, return_index=True)
    return rows[numbers >= 0]
