"""A network from a table of measured power."""

import numpy as np

from hetsnet_env.network import Network
from hetsnet_env.readers.cells import words
from hetsnet_env.readers.files import PathLike, split_part
from hetsnet_env.readers.gains import MATRIX_SUFFIXES, read_gains, read_matrix
from hetsnet_env.readers.selection import Selection, marked_missing, select_columns
from hetsnet_env.readers.signals import MARK_IT, NAME_THE_COLUMNS, signal_columns
from hetsnet_env.readers.table import Table, read_table
from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.checks import MAX_DB, InputError, check_db, check_size
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import from_db

NOISE_DBM = -95.0
MARKERS = (100, 127, 255, 999, 9999, -200, -255, -999, -1000, -9999, -32768)  # that no receiver could measure
_STRONGEST_DBM = 60


def read_rss(
    path: PathLike,
    columns: Selection | None = None,
    missing: Selection | None = None,
    noise_dbm: float = NOISE_DBM,
    beta_db: float = 0.0,
) -> Network:
    """Read received power in dBm, with a row per user and a column per station.

    It says on standard error what it read, left out and assumed, and stops where a file is ambiguous.
    The gains of the network are in units of the noise.

    Args:
        path: delimited text, xlsx, npy or mat. A matrix of linear gains goes to `read_gains`.
        columns: the signal columns, as numbers from 1, ranges ("1-7"), names or a pattern ("WAP*").
        missing: further numbers or words that mean not heard.
    """
    check_db("noise_dbm", noise_dbm)
    check_db("beta_db", beta_db)
    beta = float(from_db(beta_db))
    is_matrix = split_part(path)[0].suffix.lower() in MATRIX_SUFFIXES
    table = _matrix_table(path) if is_matrix else _with_numbered_header(read_table(path))
    if table is None:
        if columns is not None or missing is not None or noise_dbm != NOISE_DBM:
            raise InputError(
                f"{path} holds linear gains, to which columns, missing and noise_dbm do not apply"
            )
        return read_gains(path, beta=beta if beta_db else None)

    blank = (np.isnan(table.values) & ~table.is_text) | np.isin(table.values, MARKERS)
    if missing is not None:
        blank |= marked_missing(table, missing)
    signals = signal_columns(table, blank) if columns is None else select_columns(table, columns)
    check_size(len(table.cells), len(signals))
    for column in signals:
        _check_column(
            table, column, ~blank[:, column], trusted=columns is not None, zero_is_power=missing is not None
        )
    _explain(table, signals, blank, noise_dbm)
    # Subtracting in dB keeps a tie with the threshold exact.
    over_noise_db = np.where(blank[:, signals], -np.inf, table.values[:, signals] - noise_dbm)
    names = [table.name(column) or f"column {column + 1}" for column in signals]
    return Network(
        from_db(over_noise_db), 1.0, 1.0, beta, sbs_names=names, user_names=_user_names(table, signals)
    )


def _matrix_table(path: PathLike) -> Table | None:
    """A matrix in dBm as a table; None if it holds linear gains."""
    matrix, _ = read_matrix(path)
    if matrix.dtype.kind == "c" or not (matrix < -1).any():
        return None
    cells = matrix.astype(float).astype(str).astype(object)
    return Table(split_part(path)[0].name, "a matrix", None, cells, list(range(1, len(cells) + 1)), [])


def _with_numbered_header(table: Table) -> Table:
    """Stations may be named by numbers: then the first row has distinct whole ones above negative ones."""
    if table.header or len(table.cells) < 2:
        return table
    first = table.values[0, (table.values[1:] < 0).any(axis=0)]
    distinct = len(set(first)) == len(first) > 1 and not np.isin(first, MARKERS).all()
    return table.with_first_row_as_header() if distinct and (first == np.abs(first).round()).all() else table


def _check_column(table: Table, column: int, heard: Bools, trusted: bool, zero_is_power: bool) -> None:
    values = table.values[:, column]
    if (text := heard & table.is_text[:, column]).any():
        raise table.error_at(text, column, f"'{{}}' is not a number; mend it or, {MARK_IT}")
    if (absurd := heard & ((values < -MAX_DB) | (values > _STRONGEST_DBM))).any():
        raise table.error_at(absurd, column, f"{{}} is no received power in dBm; mend it or, {MARK_IT}")
    if not trusted and (positive := heard & (values > 0)).any():
        problem = f"{{}} is positive among negative powers; {MARK_IT}, or else {NAME_THE_COLUMNS}"
        raise table.error_at(positive, column, problem)
    if not zero_is_power and (zero := heard & (values == 0)).any():
        raise table.error_at(
            zero, column, "0 may mean not heard (pass --missing=0) or 0 dBm (pass --missing=none)"
        )


def _explain(table: Table, signals: list[int], blank: Bools, noise_dbm: float) -> None:
    values, blank = table.values[:, signals], blank[:, signals]
    span = f", {values[~blank].min():g} to {values[~blank].max():g} dBm" if not blank.all() else ""
    note(
        f"{table.file}: read {len(values)} users x {len(signals)} stations{span} ({table.describe()}); "
        f"noise taken as {noise_dbm:g} dBm"
    )
    if left_out := sorted(set(range(table.width)) - set(signals)):
        note(f"{table.file}: left out {listed([table.label(column) for column in left_out])}")
    if blank.any():
        markers = [
            repr(cell) if cell else "empty cells" for cell in sorted(set(table.cells[:, signals][blank]))
        ]
        never = f"; {count} stations are never heard" if (count := blank.all(axis=0).sum()) else ""
        note(f"{table.file}: {listed(markers)} taken as not heard ({blank.mean():.1%} of cells){never}")


def _user_names(table: Table, signals: list[int]) -> list[str]:
    """From the first column of distinct names or ids, or else the number of the row."""
    for column in sorted(set(range(table.width)) - set(signals)):
        cells, said = list(table.cells[:, column]), set(words(table.name(column)))
        naming = said & {"id", "name", "user", "point"} or (
            table.is_text[:, column].all() and not said & {"time"}
        )
        if naming and all(cells) and len(set(cells)) == len(cells):
            return cells
    return [f"row {row}" for row in range(1, len(table.cells) + 1)]
