"""Gains or path loss in a table: a matrix of bare numbers, or a row per link."""

import numpy as np

from hetsnet_env.readers.arrays.scales import SCALES, Scale, find_scale, linear_gains
from hetsnet_env.readers.power.readings import Survey, read_survey
from hetsnet_env.readers.selection import TableOptions, select_columns
from hetsnet_env.readers.tables.columns import named_columns
from hetsnet_env.readers.tables.missing import MARKERS, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, entry
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import to_db

_RX = (("rx",), ("receiver",))


def read_links(table: Table, scale: Scale | None, options: TableOptions) -> Survey:
    """Read a row per link as a log whose powers are gains in dB."""
    columns = named_columns(table)
    found = [each.index for each in columns if _is_link_gain(each.said.words)]
    found = found if options.columns is None else select_columns(table, "columns", options.columns)
    if len(found) != 1:
        needs = "gains must be bare numbers, or have a row per link and one column of gain or path loss"
        raise table.error(f"{needs}; name that column with --columns, or use --rss for received power")
    (column,) = found
    missing = Missing(table, options.missing, [mark for mark in MARKERS if abs(mark) > 300])  # 100 dB is real
    values = np.where(missing.blank(column), np.nan, table.values(column))
    called = f"{table.file}, {table.label(column)}"
    scale = scale or find_scale(called, values, table.name(column), table.file)
    if ((gains := linear_gains(called, values, scale)) < 0).any():
        raise table.error_at(gains < 0, column, "{} is negative, so it is not a linear gain")
    in_db = table.with_values({column: to_db(np.where(gains > 0, gains, np.nan))})
    ids = [each for each in columns if each.role is Role.USER or each.said.other_than(Role.LABEL) in _RX]
    is_placed = any(each.role in (*COORDINATES, Role.PLACE) for each in columns)
    users = options.user_column or (None if is_placed or not ids else ids[0].index + 1)
    options = options._replace(columns=column + 1, missing=options.missing or "none", user_column=users)
    survey = read_survey(in_db, found, options)
    if not survey.is_log:
        raise table.error("no row has both a gain and a station; name the station with --station-column")
    if users is None and not is_placed:
        raise table.error("no column says which user a link has; use --user-column")
    note(f"{called}: read as {SCALES[scale].rstrip(',')}")
    return survey


def _is_link_gain(words: tuple[str, ...]) -> bool:
    """Whether a name is that of a link's gain or loss, and not of an antenna's gain or of packet loss."""
    rest = [entry(word) for word in words if word not in ("path", "channel", "link", "coupling", "mean")]
    measures = [each.role is Role.GAIN or each.kind == "loss" for each in rest if each.role is not Role.UNIT]
    return bool(measures) and all(measures)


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
