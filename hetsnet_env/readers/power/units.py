"""Powers in watts or milliwatts become dBm. The unit must be declared, since the values cannot tell it."""

import re
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from hetsnet_env.readers.arrays.scales import is_linear_power, is_loss
from hetsnet_env.readers.tables.columns import OWN_NAMES, heard_values, named_columns
from hetsnet_env.readers.tables.missing import Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import to_db

PowerUnit: TypeAlias = Literal["dbm", "w", "mw"]

_IN_NAME = re.compile(r"(?<![a-z])([muµμ]?w)(atts?)?(?![a-z])", re.IGNORECASE)
_NAMES_OF_POWER = (*OWN_NAMES, Role.QUALIFIER, Role.UNIT)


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
