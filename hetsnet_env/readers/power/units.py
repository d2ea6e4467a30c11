"""The unit of powers. Any other than dBm must be declared, since the values cannot tell it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from hetsnet_env.readers.arrays.scales import is_linear_power, is_loss
from hetsnet_env.readers.tables.columns import OWN_NAMES, heard_values, named_columns
from hetsnet_env.readers.tables.missing import IF_SNR, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import to_db

PowerUnit: TypeAlias = Literal["dbm", "w", "mw"]

_IN_NAME = re.compile(r"(?<![a-z])([muµμ]?w)(atts?)?(?![a-z])", re.IGNORECASE)
_NAMES_OF_POWER = (*OWN_NAMES, Role.QUALIFIER, Role.UNIT)
_WEAKEST_USUAL_SNR_DB = -30  # far more than a quarter of all powers in dBm are below it


def in_dbm(table: Table, missing: Missing, named: list[int], unit: PowerUnit | None) -> Table:
    """The table with its linear powers in dBm. `named` are the columns of power that the user gave."""
    linear = [] if unit == "dbm" else named if named and unit else _find_linear(table, missing, named)
    if not linear and unit in ("w", "mw"):
        raise table.error(f"no column looks like power in {unit}; name the columns with --columns")
    if not linear:
        return table
    converted, names = {}, list(table.header or [])
    for column in linear:
        said = _IN_NAME.search(table.name(column))
        if not (declared := unit or (said and said[1].lower())):
            fix = "pass --power-unit w for watts, or --power-unit mw for milliwatts"
            raise table.error(f"the powers in {table.labels(linear)} are linear, and no unit is given; {fix}")
        power = np.where(missing.blank(column) | (table.values(column) == 0), np.nan, table.values(column))
        if (power < 0).any():
            raise table.error_at(power < 0, column, "{} is negative, so it is not a linear power")
        converted[column] = to_db(power) + {"w": 30, "mw": 0}.get(declared, -30)  # or else microwatts
        if said:
            names[column] = _IN_NAME.sub("dBm", names[column])
    note(f"{table.file}: converted {table.labels(linear)} from {unit or 'the unit in the name'} to dBm")
    return replace(table.with_values(converted), header=names or None)


@contextmanager
def doubting_dbm(table: Table, missing: Missing, named: list[int], unit: PowerUnit | None) -> Iterator[None]:
    """Around the reading of a table whose values may be SNRs, where nothing says that they are dBm.

    If the reading succeeds, there is a warning. If it fails, its advice assumes dBm, and is replaced.
    """
    columns = [each for each in named_columns(table) if each.index in named or not named]
    names = [meaning(table.title), *(each.said for each in columns)]
    says_power = any(said.has(Role.POWER, "rsrp", "rscp", "rssi") or "dbm" in said.words for said in names)
    possible = [] if unit or says_power else [each for each in columns if named or each.role in OWN_NAMES]
    values = np.concatenate([[], *(heard_values(table, each.index, missing) for each in possible)])
    in_doubt = (values < -1).any() and np.quantile(values[values < -1], 0.25) > _WEAKEST_USUAL_SNR_DB
    doubt = f"its values are high for power in dBm; {IF_SNR}; for dBm, confirm it with --power-unit dbm"
    try:
        yield
    except InputError:
        if in_doubt:
            raise table.error(doubt) from None
        raise
    if in_doubt:
        note(f"{table.file}: warning: {doubt}")


def _find_linear(table: Table, missing: Missing, named: list[int]) -> list[int]:
    """The columns of linear power. Unless columns are named, there are none beside powers in dBm."""
    possible = [each for each in named_columns(table) if each.role in _NAMES_OF_POWER]
    likely = [each for each in possible if each.role is Role.POWER] or possible
    linear = {}
    for column in named or [each.index for each in likely]:
        values, is_a_loss = heard_values(table, column, missing), is_loss(meaning(table.name(column)))
        if not named and (values < -1).any():
            return []
        if is_linear_power(values) and not is_a_loss:
            linear[column] = values.any()
        elif named and (is_a_loss or values.min() >= 0):
            fix = "give path loss with --gains, or declare the unit with --power-unit: w, mw or dbm"
            raise table.error(f"does not look like received power in dBm, such as -70; {fix}", column)
    return list(linear) if any(linear.values()) else []
