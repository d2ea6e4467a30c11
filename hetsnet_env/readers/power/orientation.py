"""Whether the rows of a survey are its users, as usual, or its stations."""

from dataclasses import replace

import numpy as np

from hetsnet_env.readers.arrays.axes import STATIONS, USERS, given_axes, warn_if_turned
from hetsnet_env.readers.selection import Selection
from hetsnet_env.readers.tables.columns import MAC, named_columns
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, meaning
from hetsnet_env.support.arrays import Floats

_OF_A_STATION = (*COORDINATES, Role.FLOOR, Role.METRIC, Role.TRANSMIT, Role.SCOPE)


def with_users_in_rows(table: Table, axes: Selection | None) -> Table:
    """Transpose a table whose `axes` begin with the stations. A column of names or ids becomes the header."""
    if axes is None or given_axes(table.file, (len(table), table.width), axes)[0] == USERS:
        return table
    table.check_whole_rows()
    top = table.grid.numbers[table.grid.codes[0, 1:]]
    counts_up = len(top) > 1 and (np.diff(top, prepend=-1) > 0).all() and top[-1] >= 1
    if not table.header and table.is_text(0)[0] and counts_up:
        table = replace(table, grid=table.grid.take(slice(1, None)))  # a header of users' numbers, or times
    columns = named_columns(table)
    kept = [each.index for each in columns if each.role not in _OF_A_STATION or each.said.numbers]
    names = [at for at in kept if table.is_text(at).all() or (at == kept[0] and _are_ids(table.values(at)))]
    users = [at for at in kept if at not in names]
    table.note_left_out(users + names[:1])
    header = table.cells(names[0]).tolist() if names else None
    return Table.of_rows(table.file, f"{table.form}, transposed", header, map(table.cells, users))


def doubt_rows(file: str, rows: int, names: list[str]) -> None:
    """Warn if the columns with these names may be users, and none of them says that it is a station."""
    if not any(meaning(name).has(Role.STATION) or MAC.fullmatch(name) for name in names):
        says_users = all(meaning(name).has(Role.USER) for name in names)
        warn_if_turned(file, (rows, len(names)), [USERS, STATIONS], says_users)


def _are_ids(values: Floats) -> bool:
    return bool(((values >= 0) & (values % 1 == 0)).all()) and len(set(values)) == len(values)
