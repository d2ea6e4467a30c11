"""From a log, with a row per reading or per scan, to a row per user and a column per station."""

import re
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hetsnet_env.readers.power.links import Link, station_id
from hetsnet_env.readers.power.users import Users, find_users
from hetsnet_env.readers.selection import Selection, select_columns
from hetsnet_env.readers.tables.columns import Column
from hetsnet_env.readers.tables.grouping import (
    count_groups,
    first_rows,
    group_cells,
    group_together,
    in_order_of_appearance,
)
from hetsnet_env.readers.tables.missing import Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import MAX_LINKS, MAX_SBS, MAX_USERS, InputError, check_choice, check_positive
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import from_db, to_db

Combine: TypeAlias = Literal["median", "mean", "max"]

_SQUARES_M = [step * 10**power for power in range(4) for step in (1, 2, 5)]
_COMBINED = {"median": "their median in dBm", "mean": "their mean in mW", "max": "the strongest"}


class Survey(NamedTuple):
    dbm: Floats  # [users, stations]; NaN where a station is not heard
    user_names: list[str]
    sbs_names: list[str]
    used: list[int]  # columns of the file


class Pivot(NamedTuple):
    """The options of `read_rss` that apply to a log."""

    user_column: Selection | None
    combine: Combine | None
    grid_m: float | None

    def check(self) -> None:
        if self.combine is not None:
            check_choice("combine", self.combine, _COMBINED)
        if self.grid_m is not None:
            check_positive("grid_m", self.grid_m)


def read_log(
    table: Table, columns: list[Column], links: list[Link], missing: Missing, pivot: Pivot, trusted: bool
) -> Survey:
    """Pivot the readings. `trusted` says that the user named the columns of power."""
    if len(links) == 1:
        table.check_whole_rows()  # a scan may end early, when it finds few stations
    _check_one_metric(table, columns)
    powers, ids = [link.power.index for link in links], [each.index for link in links for each in link.ids]
    missing.add_floor(powers)
    stations, names = _stations(table, links)
    given = None if pivot.user_column is None else select_columns(table, "user_column", pivot.user_column)
    users = find_users(table, columns, given, list(stations))

    measured = ~np.array([missing.blank(column) for column in powers])
    kept = measured & (stations >= 0) & (users.of_row >= 0)
    for column, heard in zip(powers, kept, strict=True):
        missing.check(column, heard, trusted)
    if not kept.any():
        raise InputError(f"{table.file}: no row has a power, a station's id and a {users.word} together")
    rows, ranks = np.nonzero(kept.T)
    station, first = in_order_of_appearance(stations[ranks, rows])
    heard_stations = stations[ranks[first], rows[first]]
    users = _within_limits(table, users, rows, len(heard_stations), pivot.grid_m)
    user, first = in_order_of_appearance(users.of_row[rows])
    levels = np.array([dbm_of(table, column) for column in powers])[ranks, rows]
    dbm = np.full((len(first), len(heard_stations)), np.nan)
    cells, combined = _combined(user * len(heard_stations) + station, levels, pivot.combine or "median")
    dbm.ravel()[cells] = combined
    if links[0].is_doubtful and len(cells) == len(dbm):
        raise InputError(
            f"{table.file} has a row per reading, but it is not clear that {table.label(ids[0])} says which "
            "station was heard; name the cell, gateway or AP id with --station-column"
        )

    by = f" in {table.labels(users.columns)}" if users.columns else ""
    note(
        f"{table.file}: a log of {len(levels)} readings, with the power in {table.labels(powers)} and the "
        f"station in {table.labels(ids)}; each {users.word}{by} is a user"
    )
    if repeats := len(levels) - len(cells):
        how = _COMBINED[pivot.combine or "median"]
        note(f"{table.file}: {repeats} readings repeat a link, which takes {how} (--combine)")
    if lost := int(measured.sum()) - len(levels):
        note(f"{table.file}: left out {lost} readings with no station's id or no {users.word}")
    missing.note(powers)
    named = _user_names(table, users, rows[first])
    return Survey(dbm, named, [names[index] for index in heard_stations], powers + ids + users.columns)


def dbm_of(table: Table, column: int) -> Floats:
    """The numbers of a column of power, which its name may give in dBW."""
    return table.values(column) + 30 * ("dbw" in meaning(table.name(column)).words)


def _check_one_metric(table: Table, columns: list[Column]) -> None:
    """Some logs have all their metrics in one column of values, and name each in another."""
    for each in columns:
        names = set(table.first_texts(each.index, 1000))
        roles = [meaning(name).role for name in names if len(names) < 30 and not meaning(name).subject]
        if Role.POWER in roles and len(roles) > max(1, len(names) / 2):
            raise InputError(
                f"{table.file}: {table.label(each.index)} names several metrics "
                f"({listed(sorted(names), 4)}); keep the rows of one received power"
            )


def _stations(table: Table, links: list[Link]) -> tuple[Ints, list[str]]:
    """`[readings in a row, rows]`: the station of each reading, and the stations' names."""
    index_of: dict[str, int] = {}
    stations = np.full((len(links), len(table)), -1)
    for link, row in zip(links, stations, strict=True):
        groups = group_together([group_cells(table, each.index, station_id) for each in link.ids])
        parts = [table.cells(each.index)[first_rows(groups)] for each in reversed(link.ids)]
        names = ["/".join(station_id(cell) or "" for cell in cells) for cells in zip(*parts, strict=True)]
        if rounded := next((name for name in names if re.search(r"\d[.,]\d+E\+\d+$", name)), None):
            raise InputError(
                f"{table.file}: a spreadsheet has rounded ids, as in {rounded}; export them as text"
            )
        row[:] = np.array([*(index_of.setdefault(name, len(index_of)) for name in names), -1])[groups]
    return stations, list(index_of)


def _within_limits(table: Table, users: Users, rows: Ints, stations: int, grid_m: float | None) -> Users:
    """The users, with places joined into squares if that was asked for, or if there are too many."""
    if stations > MAX_SBS:
        raise InputError(
            f"{table.file} has {stations:,} stations, past the limit of {MAX_SBS:,}; use a part of it"
        )
    if grid_m and users.xy_m is None:
        raise InputError(f"{table.file}: grid_m needs users that are told apart by their coordinates")

    most, asked = min(MAX_USERS, MAX_LINKS // stations), users.in_squares(grid_m) if grid_m else users
    if (count := count_groups(asked.of_row[rows])) <= most:
        return asked
    excess = f"{table.file} has {count:,} users, past the limit of {most:,} for {stations:,} stations"
    for side_m in _SQUARES_M if users.xy_m is not None and not grid_m else []:
        if count_groups((joined := users.in_squares(side_m)).of_row[rows]) <= most:
            note(f"{excess}, so places are joined into squares of {side_m} m (--grid-m)")
            return joined
    raise InputError(f"{excess}; use a part of it, or a coarser --user-column or --grid-m")


def _combined(cells: Ints, levels: Floats, how: Combine) -> tuple[Ints, Floats]:
    """The distinct cells, and one level for each. Equal readings give exactly their own level."""
    order = levels.argsort()
    order = order[np.sort(cells[order] * len(order) + np.arange(len(order))) % len(order)]  # a quick lexsort
    cells, levels = cells[order], levels[order]
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    distinct, counts = cells[starts], np.diff(starts, append=len(cells))
    strongest = levels[starts + counts - 1]
    if how == "median":
        return distinct, (levels[starts + (counts - 1) // 2] + levels[starts + counts // 2]) / 2
    if how == "mean":
        return distinct, strongest + to_db(
            np.add.reduceat(from_db(levels - strongest.repeat(counts)), starts) / counts
        )
    return distinct, strongest


def _user_names(table: Table, users: Users, rows: Ints) -> list[str]:
    """What the first row of each user has in the columns that tell users apart."""
    if not users.columns:
        return [f"row {row + 1}" for row in rows]
    return list(map(" ".join, zip(*(table.cells(column)[rows] for column in users.columns), strict=True)))
