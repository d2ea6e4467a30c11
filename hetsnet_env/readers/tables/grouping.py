"""Numbers the rows that are alike. A row that belongs to no group has -1."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.table import Table
from hetsnet_env.support.arrays import Bools, Ints


def group_cells(table: Table, column: int, key: Callable[[str], Hashable] = str) -> Ints:
    """Group rows by `key` of a column's cells. Blanks, and cells whose key is None, have no group."""
    grid = table.grid
    codes, present = grid.codes[:, column], np.zeros(len(grid.words), bool)
    present[codes] = True
    present &= grid.is_text | ~np.isnan(grid.numbers)
    groups: dict[Hashable, int] = {None: -1}
    numbered = np.full(len(present), -1)
    numbered[present] = [groups.setdefault(key(word), len(groups) - 1) for word in grid.words[present]]
    return numbered[codes]


def group_values(values: NDArray[Any], known: Bools) -> Ints:
    """Group rows by equal values, in their order. Small whole numbers are counted, and not sorted."""
    groups, values = np.full(len(values), -1), values[known]
    if len(values) and np.ptp(values) < 4 * len(values) and (values == np.floor(values)).all():
        offsets = (values - values.min()).astype(np.int64)
        groups[known] = (np.cumsum(np.bincount(offsets) > 0) - 1)[offsets]
    else:
        groups[known] = np.unique(values, return_inverse=True)[1]
    return groups


def group_together(groupings: Sequence[Ints]) -> Ints:
    """Group rows that are together in each of several groupings."""
    groups = np.zeros(len(groupings[0]), np.int64)
    for each in groupings:
        groups = group_values(groups * (each.max() + 1) + each, (groups >= 0) & (each >= 0))
    return groups


def first_rows(groups: Ints) -> Ints:
    """Where each group first appears; past the end for a number that no row has."""
    first = np.full(groups.max() + 2, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    return first[:-1]


def renumber(groups: Ints) -> tuple[Ints, Ints]:
    """The groups numbered in order of appearance, and where each first appears. Every row must have one."""
    first = first_rows(groups)
    order = first.argsort()
    return order.argsort()[groups], first[order][: np.count_nonzero(first < len(groups))]


def count_groups(groups: Ints) -> int:
    return int(np.count_nonzero(np.bincount(groups[groups >= 0])))
