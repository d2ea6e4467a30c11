"""A network from a table of measured power."""

from dataclasses import replace
from typing import get_args

import numpy as np

from hetsnet_env.radio.network import Network
from hetsnet_env.readers.archives import Source, open_source
from hetsnet_env.readers.arrays.axes import STATIONS, USERS, arranged, find_axes, given_axes, unclear_axes
from hetsnet_env.readers.arrays.scales import AS_LEVELS, is_linear_power, is_loss
from hetsnet_env.readers.arrays.variables import (
    budget_names,
    choose,
    holds_arrays,
    names_gains,
    read_variables,
)
from hetsnet_env.readers.files import Data, offering
from hetsnet_env.readers.gains import read_gains
from hetsnet_env.readers.power.orientation import doubt_rows, with_users_in_rows
from hetsnet_env.readers.power.readings import read_survey
from hetsnet_env.readers.power.units import PowerUnit, doubting_dbm, in_dbm
from hetsnet_env.readers.selection import Combine, Selection, TableOptions, select_columns
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.readers.tables.missing import MARKERS, USUAL_DBM, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.checks import InputError, check_choice, check_db, check_size
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import from_db

NOISE_DBM = -95.0


def read_rss(
    path: Data,
    columns: Selection | None = None,
    missing: Selection | None = None,
    noise_dbm: float = NOISE_DBM,
    beta_db: float | None = None,
    *,
    station_column: Selection | None = None,
    user_column: Selection | None = None,
    combine: Combine | None = None,
    grid_m: float | None = None,
    power_unit: PowerUnit | None = None,
    axes: Selection | None = None,
) -> Network:
    """Read received power: a survey with a column per station, or a log with a row per reading.

    Args:
        path: A table or a file of arrays, a pandas DataFrame, or an array. Gains go to `read_gains`.
        columns: The columns of power, as numbers from 1, ranges ("1-7"), names or a pattern ("WAP*").
        missing: More numbers or words that mean "not heard". With "none", 0 and a floor value are powers.
        noise_dbm: The noise power.
        beta_db: The SINR threshold. The default is 0, or the `beta` that a file of gains holds.
        station_column: In a log, the columns that identify the station. "none" says that it is not a log.
        user_column: In a log, the columns that identify a user. The default is the place, or else the time.
        combine: How a link's repeated readings are combined: "median" (the default), "mean" (in mW) or "max".
        grid_m: In a log, all places within a square of this side become one user.
        power_unit: The unit of the powers: "dbm", "w" or "mw". Linear powers need it, or a unit in the name.
        axes: What each axis is: "stations,users" for a row per station, "users,users,stations" for a map.

    Returns:
        The network, whose gains are the powers divided by the noise. Standard error says what was assumed.

    Raises:
        InputError: If the data is damaged, too large or ambiguous, or if an option does not fit it.

    Example:
        >>> import hetsnet_env as hn, pandas as pd
        >>> hn.read_rss(pd.DataFrame({"library": [-65, -85], "gym": [-75, None]})).gains.round().tolist()
        [[1000.0, 100.0], [10.0, 0.0]]
    """
    check_db("noise_dbm", noise_dbm)
    if beta_db is not None:
        check_db("beta_db", beta_db)
    if power_unit is not None:
        check_choice("power_unit", power_unit, get_args(PowerUnit))
    beta = float(from_db(beta_db or 0))
    options = TableOptions(columns, missing, station_column, user_column, combine, grid_m)
    has_options = options.check()
    with offering(path, "hn.read_rss(dataframe)"):
        if is_array := holds_arrays(source := open_source(path)):
            table = _array_table(source, axes, is_power=power_unit is not None)
        else:
            table = _with_numbered_header(with_users_in_rows(read_table(source, USUAL_DBM), axes))
        if table is None:
            if noise_dbm != NOISE_DBM or has_options:
                raise InputError(f"{source.file} holds gains, so columns, missing and noise_dbm do not apply")
            return read_gains(path, beta=None if beta_db is None else beta, axes=axes)
        named = [] if columns is None else select_columns(table, "columns", columns)
        blanks = Missing(table, missing)
        converted = in_dbm(table, blanks, named, power_unit)
        with doubting_dbm(table, blanks, named, power_unit):
            survey = read_survey(converted, named, options)
        if survey.is_log and axes is not None:
            raise InputError(f"axes applies to an array or a survey, but {table.file} is a log")
    if axes is None and not (is_array or survey.is_log):
        doubt_rows(table.file, len(survey.dbm), survey.sbs_names)

    gains, heard = survey.dbm, ~np.isnan(survey.dbm)
    levels = gains[heard]
    span = f", {levels.min():g} to {levels.max():g} dBm" if len(levels) else ""
    note(
        f"{table.file}: read {len(gains)} users x {gains.shape[1]} stations{span} ({table.describe()}); "
        f"noise taken as {noise_dbm:g} dBm"
    )
    gains.fill(0)
    gains[heard] = from_db(levels - noise_dbm)  # subtracting in dB keeps a tie with the threshold exact
    return Network(gains, 1.0, 1.0, beta, sbs_names=survey.sbs_names, user_names=survey.user_names)


def _array_table(source: Source, axes: Selection | None, is_power: bool) -> Table | None:
    """An array of received power as a table; None if it holds gains, unless `is_power` says otherwise."""
    variables = read_variables(source)
    name = choose(source, variables, wants_power=True)
    file, matrix, said = source.file.name, variables[name].values, meaning(name)
    if matrix.dtype.kind == "c" or (not is_power and (is_loss(said) or said.kind == "snr")):
        return None
    known = matrix[np.isfinite(matrix)]
    says_power = said.role is Role.POWER or bool({"mw", "watt", "watts"} & set(said.words))
    is_power |= says_power and is_linear_power(known) and not budget_names(name, variables)
    if not is_power and not (known < -1).any():
        if name and not names_gains(name) and 2 * (known > 10).sum() > known.size:
            raise InputError(f"{file}:{name} does not look like power in dBm; if it holds gains, use --gains")
        return None
    if axes is None and matrix.ndim > 2:
        raise unclear_axes(file, matrix.shape)
    order = find_axes(file, name, variables) if axes is None else given_axes(file, matrix.shape, axes)
    if set(order) != {USERS, STATIONS}:
        raise InputError(f"{file}: --rss takes only axes of users and stations; for others, {AS_LEVELS}")
    (matrix,) = arranged(matrix, order)
    check_size(*matrix.shape)
    rows = (row.astype(float).tolist() for row in matrix)
    return replace(Table.of_rows(file, "a matrix", None, rows), title=name)


def _with_numbered_header(table: Table) -> Table:
    """Take the first row as a header if it has distinct whole numbers, above rows of negative ones."""
    if table.header or len(table) < 2:
        return table
    numbers, codes = table.grid.numbers, table.grid.codes
    first = numbers[codes[0, (numbers < 0)[codes[1:]].any(axis=0)]]
    distinct = len(set(first)) == len(first) > 1 and not np.isin(first, MARKERS).all()
    if not distinct or (first != np.abs(first).round()).any():
        return table
    return replace(table, header=table.grid.words[codes[0]].tolist(), grid=table.grid.take(slice(1, None)))
