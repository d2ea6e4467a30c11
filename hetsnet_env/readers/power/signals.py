"""Reads a survey: a row per user and a column per station. It stops if the table could mean more."""

import re
from collections import defaultdict

import numpy as np

from hetsnet_env.readers.tables.columns import OWN_NAMES, Column, best_powers, decimals, heard_values
from hetsnet_env.readers.tables.missing import IF_SNR, MARK_IT, USUAL_DBM, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, Trust, meaning
from hetsnet_env.support.checks import InputError

NAME_THE_COLUMNS = "name the signal columns with --columns"

_COUNTS = np.arange(1, 21)  # of the whole readings that an average may be taken over


def signal_columns(table: Table, columns: list[Column], missing: Missing) -> list[int]:
    """The column of each station."""
    _check_doubtful(table, columns, missing)
    links = defaultdict(list)
    for each in columns:
        if each.role is Role.POWER and (each.heard or not each.is_anonymous):
            named = each.said.role in (*OWN_NAMES, Role.SUMMARY) and each.said.words
            links[each.said.subject if named else each.index].append(each)
    signals = [each for group in best_powers(links.values()) for each in group]
    heard = sorted((each for each in signals if each.heard), key=lambda each: each.index)
    if not heard:
        problem = f"no column looks like received power in dBm, such as -70 (split at {table.form})"
        fix = f"give path loss or gains with --gains; {IF_SNR}; else {NAME_THE_COLUMNS}"
        raise table.error(f"{problem}; {fix}")
    rest = [each for each in columns if each.role is not Role.POWER]
    _check_stems(table, heard, rest, missing)
    _check_precision(table, heard, missing)
    _check_not_readings(table, heard, columns)
    _check_not_ranks(table, heard, rest)
    # With no header, an empty column is a station's if it has markers, or lies among the stations.
    among = range(heard[0].index, heard[-1].index)
    empty = [] if table.header else [each for each in rest if not each.heard]
    unheard = [each for each in empty if each.index in among or any(table.cells(each.index))]
    return sorted(each.index for each in signals + unheard)


def user_names(table: Table, columns: list[Column], signals: list[int]) -> list[str]:
    """From the first column of distinct names or ids, or else the number of the row."""
    for each in columns:
        naming = each.said.has(Role.LABEL, "id", "name") or bool({"user", "point"} & set(each.said.words))
        is_text = table.is_text(each.index).all() and "time" not in each.said.words
        if each.index not in signals and (naming or is_text):
            cells = table.cells(each.index).tolist()
            if all(cells) and len(set(cells)) == len(cells):
                return cells
    return [f"row {row}" for row in range(1, len(table) + 1)]


def stem(name: str) -> str:
    """What the names of numbered columns share: "wap#" for WAP001."""
    return re.sub(r"\d+", "#", name.lower()) if re.search(r"\d", name) and re.search(r"[^\W\d]", name) else ""


def _check_doubtful(table: Table, columns: list[Column], missing: Missing) -> None:
    lettered = sum(len(name) == 1 and name.lower() not in "xyzt" for name in table.header or []) > 1
    for each in columns:
        is_axis = len(table.name(each.index)) == 1 and each.said.trust is Trust.IF_NUMBERED
        if lettered and is_axis and each.like_dbm:
            raise table.error(f"may be a station or a coordinate; {NAME_THE_COLUMNS}", each.index)
        if each.may_be_station and not each.like_dbm and each.said.role is not Role.SUMMARY:
            values = heard_values(table, each.index, missing)
            if 2 * len(values) > each.heard and ((values < 0) & (values > USUAL_DBM[1])).all():
                problem = f"{{}} is very strong for a power in dBm; {NAME_THE_COLUMNS}"
                raise table.error_at(~missing.blank(each.index), each.index, problem)


def _check_stems(table: Table, signals: list[Column], rest: list[Column], missing: Missing) -> None:
    stems = {stem(table.name(each.index)) for each in signals} - {""}
    for each in rest:
        if each.heard and stem(table.name(each.index)) in stems:
            problem = "{} is no power in dBm, though the name is a station's"
            problem += f"; {MARK_IT}, or else {NAME_THE_COLUMNS}"
            raise table.error_at(~missing.blank(each.index), each.index, problem)


def _check_precision(table: Table, signals: list[Column], missing: Missing) -> None:
    """With no header, a far more precise column may be a coordinate, and a comma a decimal one."""
    if table.header or meaning(table.title).role is Role.POWER:
        return
    indices = [each.index for each in signals]
    values = {each.index: heard_values(table, each.index, missing) for each in signals if each.heard > 2}
    places = {column: decimals(heard) for column, heard in values.items()}
    for column in (at for at, count in places.items() if count >= min(places.values()) + 3):
        sums = values[column][:100, None] * _COUNTS
        if not (np.abs(sums - sums.round()) <= 1e-4 * _COUNTS).any(axis=1).all():  # or they are averages
            raise table.error(f"may be a signal or a coordinate; {NAME_THE_COLUMNS}", column)
    before_digits = (at + 1 < table.width and all(map(str.isdigit, table.cells(at + 1))) for at in indices)
    if table.form == "commas" and all(before_digits):
        example = ",".join(table.cells(indices[0] + step)[0] for step in (0, 1))
        fix = f"if so, save it with semicolons between cells, and if not, {NAME_THE_COLUMNS}"
        raise table.error(f"its commas may be decimal commas, as in {example}; {fix}")


def _check_not_readings(table: Table, signals: list[Column], columns: list[Column]) -> None:
    """Refuse a table that looks like a survey, but would give the wrong network if read as one."""
    first, rest = signals[0], [each for each in columns if each.role is not Role.POWER and each.heard]
    alike = len(signals) > 1 and len({re.sub(r"\.\d+$", "", table.name(each.index)) for each in signals}) == 1
    named = any(not each.is_anonymous for each in signals)  # then "Router RSSI" is one station among them
    powers = [each for each in columns if each.role is Role.POWER and each.heard and each.is_anonymous]
    routers = [each for each in powers if named and each.said.has(Role.STATION, "station", "gateway")]
    anonymous = [each.index for each in powers if each not in routers]
    if anonymous and not alike and (len(anonymous) > 1 or len(signals) > 1 or rest):
        raise _no_station(table, anonymous)
    if len(signals) == 1 and not first.said.numbers and not first.said.has(Role.STATION):
        repeating = [each for each in rest if 1 < len(set(table.cells(each.index))) <= len(table) / 2]
        may_have_ids = len(repeating) > 1 or (repeating and len(rest) > 1 and not table.header)
        if first.said.has(Role.NEIGHBOUR) or may_have_ids:
            raise _no_station(table, [first.index])
    antennas = [each.index for each in signals if each.is_antenna]
    if len(antennas) == len(signals) > 1 and any(each.role is Role.STATION for each in rest):
        raise table.error(f"may be stations, or one receiver's antennas; {NAME_THE_COLUMNS}", *antennas)
    by_station = columns[0].role is Role.STATION and not columns[0].said.other_than(Role.STATION, Role.LABEL)
    if by_station and columns[0].said.kind not in ("node", "site", ""):
        fix = f"if it has a row per user and a column per station, {NAME_THE_COLUMNS}"
        raise table.error(f"it seems to have a row per station; if so, give --axes stations,users, and {fix}")


def _check_not_ranks(table: Table, signals: list[Column], rest: list[Column]) -> None:
    """Refuse numbered columns that are ranks: ids change beside them, or they fall in every row."""
    indices = [each.index for each in signals]
    if len(signals) < 2 or not all(each.said.numbers and each.said.role is Role.POWER for each in signals):
        return
    ranks, siblings = {each.said.numbers for each in signals}, defaultdict(list)
    for each in rest:
        if each.said.numbers in ranks and each.role not in (Role.METRIC, Role.TIME, Role.FLOOR, *COORDINATES):
            siblings[stem(table.name(each.index))].append(each.index)
    if any(_are_ids(table, group) for group in siblings.values() if len(group) > 1):
        raise _no_station(table, indices)
    if len(signals) > 2 and all(each.said.subject == each.said.numbers for each in signals):
        values = np.column_stack([table.values(index) for index in indices[:3]])
        values = values[((values >= USUAL_DBM[0]) & (values <= USUAL_DBM[1])).all(axis=1)]
        always_fall = len(values) > 4 and (np.diff(values) <= 0).all()
        if always_fall and (values.min(0)[:-1] < values.max(0)[1:]).all():
            raise _no_station(table, indices)


def _are_ids(table: Table, columns: list[int]) -> bool:
    """Ids differ within a row, change down a column, and come back in other rows."""
    rows = [list(filter(None, row)) for row in zip(*(table.cells(at)[:1000] for at in columns), strict=True)]
    distinct = {cell for row in rows for cell in row}
    whole = all(cell.isdigit() for cell in distinct) or table.is_text(columns[0]).any()
    differ, change = all(len(set(row)) == len(row) for row in rows), len(set(map(tuple, rows))) > 1
    return bool(whole) and differ and change and len(distinct) < sum(map(len, rows))


def _no_station(table: Table, columns: list[int]) -> InputError:
    problem = f"no column says which station was heard in {table.labels(columns)}"
    fix = "if each row is a reading, name the cell, gateway or AP id with --station-column"
    return table.error(f"{problem}; {fix}, and if each row is a user, {NAME_THE_COLUMNS}")
