"""A network from a table of measured power."""

import numpy as np

from hetsnet_env.radio.network import Network
from hetsnet_env.readers.archives import open_source
from hetsnet_env.readers.arrays.variables import holds_arrays
from hetsnet_env.readers.files import PathLike
from hetsnet_env.readers.gains import levels_table, read_gains
from hetsnet_env.readers.power.links import find_links
from hetsnet_env.readers.power.readings import Combine, Pivot, Survey, dbm_of, read_log
from hetsnet_env.readers.power.signals import signal_columns, user_names
from hetsnet_env.readers.selection import Selection, select_columns
from hetsnet_env.readers.tables.columns import Column, as_given, classify
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.readers.tables.missing import MARKERS, USUAL_DBM, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role
from hetsnet_env.support.checks import InputError, check_db, check_size
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import from_db

NOISE_DBM = -95.0


def read_rss(
    path: PathLike,
    columns: Selection | None = None,
    missing: Selection | None = None,
    noise_dbm: float = NOISE_DBM,
    beta_db: float = 0.0,
    *,
    station_column: Selection | None = None,
    user_column: Selection | None = None,
    combine: Combine | None = None,
    grid_m: float | None = None,
) -> Network:
    """Read received power in dBm: a survey with a column per station, or a log with a row per reading.

    It says on standard error what it read, left out and assumed, and stops where a file is ambiguous.
    The gains of the network are in units of the noise.

    Args:
        path: delimited text, xlsx or a file of arrays, packed or not. A matrix of gains goes to `read_gains`.
        columns: the signal columns, as numbers from 1, ranges ("1-7"), names or a pattern ("WAP*").
        missing: further numbers or words that mean not heard. "none" reads a floor value, and 0, as powers.
        station_column: in a log, the id of the station heard. "none" says that the file is no log.
        user_column: in a log, what one user's readings share. By default the place, or else the time.
        combine: of a link's repeated readings: "median" (the default), "mean" (in mW) or "max".
        grid_m: in a log, the side of the squares that each count as one place.
    """
    check_db("noise_dbm", noise_dbm)
    check_db("beta_db", beta_db)
    beta, pivot = float(from_db(beta_db)), Pivot(user_column, combine, grid_m)
    pivot.check()
    source = open_source(path)
    table = (
        levels_table(source) if holds_arrays(source) else _with_numbered_header(read_table(source, USUAL_DBM))
    )
    if table is None:
        if noise_dbm != NOISE_DBM or any(
            each is not None for each in (columns, missing, station_column, *pivot)
        ):
            raise InputError(f"{path} holds gains, to which columns, missing and noise_dbm do not apply")
        return read_gains(path, beta=beta if beta_db else None)

    survey = _read(table, Missing(table, missing), columns, station_column, pivot)
    gains, heard = survey.dbm, ~np.isnan(survey.dbm)
    levels = gains[heard]
    span = f", {levels.min():g} to {levels.max():g} dBm" if len(levels) else ""
    note(
        f"{table.file}: read {len(gains)} users x {gains.shape[1]} stations{span} ({table.describe()}); "
        f"noise taken as {noise_dbm:g} dBm"
    )
    table.note_left_out(survey.used)
    if heard.sum(axis=1).max() == 1:
        note(
            f"{table.file}: warning: each user hears just one station, so there is no interference to study; "
            "a log needs the neighbours too, or nearby readings joined with --grid-m or --user-column"
        )
    gains.fill(0)
    gains[heard] = from_db(levels - noise_dbm)  # subtracting in dB keeps a tie with the threshold exact
    return Network(gains, 1.0, 1.0, beta, sbs_names=survey.sbs_names, user_names=survey.user_names)


def _read(
    table: Table, missing: Missing, powers: Selection | None, ids: Selection | None, pivot: Pivot
) -> Survey:
    columns = classify(table, missing)
    named = None if powers is None else _give(table, columns, "columns", powers, Role.POWER)
    may_be_log = not (isinstance(ids, str) and ids.lower() == "none")
    if ids is not None and may_be_log:
        _give(table, columns, "station_column", ids, Role.STATION)
    if may_be_log and (links := find_links(table, columns, missing, named)):
        return read_log(table, columns, links, missing, pivot, trusted=bool(named))

    table.check_whole_rows()
    signals = [each.index for each in named] if named else signal_columns(table, columns, missing)
    if any(option is not None for option in pivot):
        raise InputError(
            f"{table.file} has a column per station, so user_column, combine and grid_m do not apply"
        )
    check_size(len(table), len(signals))
    missing.add_floor(signals)
    dbm = np.empty((len(table), len(signals)))
    for at, column in enumerate(signals):
        missing.check(column, ~missing.blank(column), trusted=bool(named))
        dbm[:, at] = np.where(missing.blank(column), np.nan, dbm_of(table, column))
    never = np.isnan(dbm).all(axis=0).sum()
    missing.note(signals, f"; {never} stations are never heard" if never else "")
    names = [table.name(column) or f"column {column + 1}" for column in signals]
    return Survey(dbm, user_names(table, columns, signals), names, signals)


def _give(table: Table, columns: list[Column], option: str, selection: Selection, role: Role) -> list[Column]:
    """Overrule the role of the columns that an option names, and return them."""
    chosen = select_columns(table, option, selection)
    for index in chosen:
        columns[index] = as_given(columns[index], role)
    return [columns[index] for index in chosen]


def _with_numbered_header(table: Table) -> Table:
    """Stations may be named by numbers: then the first row has distinct whole ones above negative ones."""
    if table.header or len(table) < 2:
        return table
    numbers, codes = table.grid.numbers, table.grid.codes
    first = numbers[codes[0, (numbers < 0)[codes[1:]].any(axis=0)]]
    distinct = len(set(first)) == len(first) > 1 and not np.isin(first, MARKERS).all()
    return table.with_first_row_as_header() if distinct and (first == np.abs(first).round()).all() else table
