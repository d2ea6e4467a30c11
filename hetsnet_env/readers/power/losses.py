"""Gains or path loss in a table: a matrix of bare numbers, or a row per link."""

import numpy as np

from hetsnet_env.readers.arrays.scales import SCALES, Scale, find_scale, is_loss, linear_gains
from hetsnet_env.readers.power.readings import Survey, read_survey
from hetsnet_env.readers.selection import TableOptions, select_columns
from hetsnet_env.readers.tables.columns import named_columns
from hetsnet_env.readers.tables.missing import Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import to_db

_RECEIVER = (("rx",), ("receiver",))


def read_links(table: Table, scale: Scale | None, options: TableOptions) -> Survey:
    """Read a row per link as a log whose powers are gains in dB."""
    columns = named_columns(table)
    found = [each.index for each in columns if is_loss(each.said) or each.said.has(Role.GAIN)]
    found = found if options.columns is None else select_columns(table, "columns", options.columns)
    if len(found) != 1:
        needs = "gains must be bare numbers, or have a row per link and one column of gain or path loss"
        raise table.error(f"{needs}; name that column with --columns, or use --rss for received power")
    (column,) = found
    called, values = f"{table.file}, {table.label(column)}", table.values(column)
    marked = Missing(table, options.missing).blank(column) & ~np.isin(np.abs(values), (100, 127, 200, 255))
    values = np.where(marked, np.nan, values)
    scale = scale or find_scale(called, values, table.name(column), table.file)
    if ((gains := linear_gains(called, values, scale)) < 0).any():
        raise table.error_at(gains < 0, column, "{} is negative, so it is not a linear gain")
    in_db = table.with_values({column: to_db(np.where(gains > 0, gains, np.nan))})
    receivers = [each.index + 1 for each in columns if each.said.other_than(Role.LABEL) in _RECEIVER]
    users = options.user_column or receivers or None
    options = options._replace(columns=column + 1, missing=options.missing or "none", user_column=users)
    survey = read_survey(in_db, found, options)
    if survey.used == found:
        raise table.error("no column says which station a link has; use --station-column")
    note(f"{called}: read as {SCALES[scale].rstrip(',')}")
    return survey


def bare_numbers(table: Table) -> Floats:
    """A matrix as `np.savetxt`, `writematrix` and `save -ascii` write it."""
    table.check_whole_rows()
    grid = table.grid
    codes = grid.codes[:, : grid.filled_lengths().max()]
    numbers = np.where(np.isin(grid.words, ("inf", "Inf")), np.inf, grid.numbers)[codes]
    edges = [edge for edge in (numbers[0], numbers[:, 0]) if len(edge) > 2 and edge[0] in (0, 1)]
    has_index = any((np.diff(edge) == 1).all() for edge in edges)
    if has_index or (grid.is_text[codes] & ~np.isinf(numbers)).any() or (grid.words == "")[codes].any():
        raise table.error("gains must be bare numbers, with no index or empty cell; for dBm, use --rss")
    return numbers
