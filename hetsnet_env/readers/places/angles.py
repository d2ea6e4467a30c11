"""Latitude and longitude that are spread over columns of degrees, minutes, seconds and hemisphere."""

import re

import numpy as np

from hetsnet_env.readers.tables.columns import Column
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role
from hetsnet_env.support.arrays import Floats

_PARTS = {60: re.compile("mm?|mn|mins?|minut.*"), 3600: re.compile("ss?|sc|se[ckg]s?|se[ckg][ou]nd.*")}
_HEMISPHERES = {Role.NORTH: "n|nor(th|d|te)|s|south|s[uü][drl]", Role.EAST: "e|ea?ste?|w|west|o|o[ue]*ste?"}


def without_parts(table: Table, columns: list[Column]) -> list[Column]:
    """Leave out the minutes, seconds and hemispheres, where another column holds the degrees."""
    angles = [each for each in columns if each.kind == "degrees"]
    parts = [each for each in angles if _divisor(each) or _is_hemisphere(table, each, each.role)]
    return [each for each in columns if each not in parts or len(angles) < 3]


def decimal_degrees(table: Table, columns: list[Column], degrees: Column) -> tuple[Floats, list[int]]:
    """The whole angle, and the columns that gave it."""
    values, used = table.values(degrees.index), [degrees.index]
    size, negative, is_whole = np.abs(values), np.signbit(values), not (values % 1 > 0).any()
    for each in columns[degrees.index + 1 :] + columns[: degrees.index]:
        follows = each.index == used[-1] + 1 and len(each.said.words) == 1  # as a bare "Min" does
        is_ours = each.role is degrees.role or follows
        if is_ours and is_whole and _divisor(each):
            part = table.values(each.index)
            if (wrong := (part < 0) | (part > 60)).any():
                raise table.error_at(wrong, each.index, "{} is not from 0 to 60, as minutes and seconds are")
            size = size + part / _divisor(each)
        elif (is_ours or is_whole) and _is_hemisphere(table, each, degrees.role):
            letters = np.char.upper(table.cells(each.index).astype("U1"))
            if (unclear := ~np.isin(letters, list("NSEW")) & ~np.isnan(values)).any():
                raise table.error_at(unclear, each.index, "'{}' is not a clear side; write N, S, E or W")
            negative |= np.isin(letters, ("S", "W"))
        elif is_whole and (each.role, each.kind) == (degrees.role, degrees.kind):
            raise table.error("may hold minutes or seconds; say so in its name, or remove it", each.index)
        else:
            continue
        used.append(each.index)
    return np.where(negative, -size, size), used


def _divisor(column: Column) -> int:
    return next((count for count, part in _PARTS.items() if any(map(part.fullmatch, column.said.words))), 0)


def _is_hemisphere(table: Table, column: Column, role: Role) -> bool:
    cells = table.first_texts(column.index, 50)
    return bool(cells) and all(re.fullmatch(_HEMISPHERES[role], cell.lower()) for cell in cells)
