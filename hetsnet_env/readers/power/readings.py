"""From a table of power, which is a survey or a log, to a row per user and a column per station."""

import re
from typing import NamedTuple

import numpy as np

from hetsnet_env.readers.power.links import Link, check_is_id, check_repeats, find_links, station_id
from hetsnet_env.readers.power.signals import signal_columns, user_names
from hetsnet_env.readers.power.users import Users, find_users
from hetsnet_env.readers.selection import Combine, TableOptions, select_columns
from hetsnet_env.readers.tables.columns import Column, as_given, classify
from hetsnet_env.readers.tables.grouping import (
    count_groups,
    first_rows,
    group_cells,
    group_together,
    renumber,
)
from hetsnet_env.readers.tables.missing import Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import MAX_LINKS, MAX_SBS, MAX_USERS, InputError, check_size
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import from_db, to_db

_SQUARES_M = [step * 10**power for power in range(4) for step in (1, 2, 5)]
_COMBINED = {"median": "their median in dBm", "mean": "their mean in mW", "max": "the strongest"}


class Survey(NamedTuple):
    dbm: Floats  # [users, stations]; NaN where a station is not heard
    user_names: list[str]
    sbs_names: list[str]
    is_log: bool = False


def read_survey(table: Table, powers: list[int], options: TableOptions) -> Survey:
    """Read a log or a survey. `powers` are its columns in dBm, or none if they are to be found."""
    missing, ids = Missing(table, options.missing), options.station_column
    columns = classify(table, missing)
    may_be_log = not (isinstance(ids, str) and ids.lower() == "none")
    for index in powers:
        columns[index] = as_given(columns[index], Role.POWER)
    for index in select_columns(table, "station_column", ids) if ids is not None and may_be_log else []:
        columns[index] = as_given(columns[index], Role.STATION)
    if may_be_log and (links := find_links(table, columns, missing, [columns[at] for at in powers])):
        survey = _read_log(table, columns, links, missing, options)
    else:
        table.check_whole_rows()
        signals = powers or signal_columns(table, columns, missing)
        if any(option is not None for option in (options.user_column, options.combine, options.grid_m)):
            raise table.error("user_column, combine and grid_m apply to a log, but this is a survey")
        dbm = _side_by_side(table, signals, missing, trusted=bool(powers))
        names = [table.name(column) or f"column {column + 1}" for column in signals]
        survey = Survey(dbm, user_names(table, columns, signals), names)
        table.note_left_out(signals)
    if (~np.isnan(survey.dbm)).sum(axis=1).max() == 1:
        note(
            f"{table.file}: warning: each user hears just one station, so there is no interference to study; "
            "a log needs the neighbours too, or nearby readings joined with --grid-m or --user-column"
        )
    return survey


def _side_by_side(table: Table, signals: list[int], missing: Missing, trusted: bool) -> Floats:
    check_size(len(table), len(signals))
    missing.add_floor(signals)
    dbm = np.empty((len(table), len(signals)))
    for at, column in enumerate(signals):
        missing.check(column, ~missing.blank(column), trusted)
        dbm[:, at] = np.where(missing.blank(column), np.nan, _dbm_of(table, column))
    never = np.isnan(dbm).all(axis=0).sum()
    missing.note(signals, f"; {never} stations are never heard" if never else "")
    return dbm


def _read_log(
    table: Table, columns: list[Column], links: list[Link], missing: Missing, options: TableOptions
) -> Survey:
    """Arrange the readings by user and station, and say which columns gave each."""
    if len(links) == 1:
        table.check_whole_rows()  # a scan may end early, when it finds few stations
    _check_one_metric(table, columns)
    check_is_id(table, columns, links[0])
    powers, ids = [link.power.index for link in links], [each.index for link in links for each in link.ids]
    missing.add_floor(powers)
    stations, names = _stations(table, links)
    given = None if options.user_column is None else select_columns(table, "user_column", options.user_column)
    users = find_users(table, columns, given, list(stations))
    if options.combine is None and (given is None or options.station_column is None):
        check_repeats(table, columns, links[0], users)

    measured = ~np.array([missing.blank(column) for column in powers])
    kept = measured & (stations >= 0) & (users.of_row >= 0)
    for column, heard in zip(powers, kept, strict=True):
        missing.check(column, heard, trusted=options.columns is not None)
    if not kept.any():
        raise table.error(f"no row has a power, a station's id and a {users.word} together")
    rows, ranks = np.nonzero(kept.T)
    station, first = renumber(stations[ranks, rows])
    heard_stations = stations[ranks[first], rows[first]]
    users = _within_limits(table, users, rows, len(heard_stations), options.grid_m)
    user, first = renumber(users.of_row[rows])
    levels = np.array([_dbm_of(table, column) for column in powers])[ranks, rows]
    dbm = np.full((len(first), len(heard_stations)), np.nan)
    cells, combined = _combined(user * len(heard_stations) + station, levels, options.combine or "median")
    dbm.ravel()[cells] = combined
    if links[0].is_doubtful and len(cells) == len(dbm):
        problem = f"it is not clear that {table.label(ids[0])} says which station was heard"
        raise table.error(f"{problem}; name the cell, gateway or AP id with --station-column")
    is_long = np.array([len(names[index]) > 4 for index in heard_stations])  # a PCI has at most 4 digits
    long, short = (np.isfinite(dbm[:, kind]).sum(axis=1) for kind in (is_long, ~is_long))
    if [each.kind for each in links[0].ids] == ["cell"] and np.mean((long == 1) & (short > 0)) > 0.5:
        problem = "seems to mix cell ids and PCIs, so a cell would count twice"
        raise table.error(f"{problem}; use one kind, or confirm these ids with --station-column", ids[0])

    by = f" in {table.labels(users.columns)}" if users.columns else ""
    note(
        f"{table.file}: a log of {len(levels)} readings, with the power in {table.labels(powers)} and the "
        f"station in {table.labels(ids)}; each {users.word}{by} is a user"
    )
    if repeats := len(levels) - len(cells):
        how = _COMBINED[options.combine or "median"]
        note(f"{table.file}: {repeats} readings repeat a link, which takes {how} (--combine)")
    if lost := int(measured.sum()) - len(levels):
        note(f"{table.file}: left out {lost} readings with no station's id or no {users.word}")
    missing.note(powers)
    labels = zip(*(table.cells(column)[rows[first]] for column in users.columns), strict=True)
    named = list(map(" ".join, labels)) or [f"row {row + 1}" for row in rows[first]]
    table.note_left_out(powers + ids + users.columns)
    return Survey(dbm, named, [names[index] for index in heard_stations], is_log=True)


def _dbm_of(table: Table, column: int) -> Floats:
    """The numbers of a column of power, which its name may give in dBW."""
    return table.values(column) + 30 * ("dbw" in meaning(table.name(column) or table.title).words)


def _check_one_metric(table: Table, columns: list[Column]) -> None:
    """Some logs have all their metrics in one column of values, and name each in another."""
    for each in columns:
        names = set(table.first_texts(each.index, 1000))
        roles = [meaning(name).role for name in names if len(names) < 30 and not meaning(name).subject]
        if Role.POWER in roles and len(roles) > max(1, len(names) / 2):
            metrics = listed(sorted(names), 4)
            raise table.error(f"names several metrics ({metrics}); keep only the rows of power", each.index)


def _stations(table: Table, links: list[Link]) -> tuple[Ints, list[str]]:
    """`[readings in a row, rows]`: the station of each reading, and the stations' names."""
    index_of: dict[str, int] = {}
    stations = np.full((len(links), len(table)), -1)
    for link, row in zip(links, stations, strict=True):
        groups = group_together([group_cells(table, each.index, station_id) for each in link.ids])
        parts = [table.cells(each.index)[first_rows(groups)] for each in reversed(link.ids)]
        names = ["/".join(station_id(cell) or "" for cell in cells) for cells in zip(*parts, strict=True)]
        if rounded := next((name for name in names if re.search(r"\d[.,]\d+E\+\d+$", name)), None):
            raise table.error(f"a spreadsheet has rounded ids, as in {rounded}; export them as text")
        row[:] = np.array([*(index_of.setdefault(name, len(index_of)) for name in names), -1])[groups]
    short = [name for name in index_of if len(name) < 4]
    are_markers = set(short) <= {"0", "99", "999"} and "1000" not in index_of  # or the ids count on from 999
    if are_markers and len(index_of) > len(short) + 1:
        stations[np.isin(stations, [index_of[name] for name in short])] = -1
    return stations, list(index_of)


def _within_limits(table: Table, users: Users, rows: Ints, stations: int, grid_m: float | None) -> Users:
    """The users, with places joined into squares if that was asked for, or if there are too many."""
    if stations > MAX_SBS:
        raise table.error(f"its {stations:,} stations are past the limit of {MAX_SBS:,}; use a part of it")
    if grid_m and users.xy_m is None:
        raise table.error("grid_m needs users that are told apart by their coordinates")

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
        shares = np.add.reduceat(from_db(levels - strongest.repeat(counts)), starts) / counts
        return distinct, strongest + to_db(shares)
    return distinct, strongest
