"""Positions of stations or users from a list, in degrees or in metres."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.cells import words
from hetsnet_env.readers.files import PathLike
from hetsnet_env.readers.table import Table, read_table
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import to_db

_DEGREES = ({"lon", "lng", "long", "longitude"}, {"lat", "latitude"})
_METRES = ({"x", "east", "easting"}, {"y", "north", "northing"})
_POWER = {"power", "txpower", "eirp", "ptx", "dbm"}
_LENGTHS_M = {
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "feet": 0.3048,
    "mi": 1609.344,
    "miles": 1609.344,
}
_POWERS_MW = {"mw": 1.0, "w": 1e3, "watt": 1e3, "watts": 1e3, "kw": 1e6}
_WIDEST_DEGREES = 3
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """The rows of a site list."""

    file: str
    points: Floats  # [K, 2]: east and north, in degrees or in metres
    in_degrees: bool
    names: NDArray[np.object_]
    power_dbm: Floats  # NaN where the file gives none

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        digest = hashlib.sha256(self.points.tobytes() + self.power_dbm.tobytes()).hexdigest()[:12]
        return f"{self.file} ({len(self)} rows, {digest})"

    def metres(self, stations: Sites) -> Floats:
        """Positions on a plane. Degrees are projected about the middle of `stations`, which suits a city."""
        if not self.in_degrees:
            return self.points
        first = stations.points[0]
        middle = first + np.median(_wrapped(stations.points - first), axis=0)
        latitude = np.radians(middle[1])
        squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
        radii = (
            _EQUATOR_RADIUS_M
            / np.sqrt(squeeze)
            * np.array([np.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / squeeze])
        )
        return np.radians(_wrapped(self.points - middle)) * radii


def read_sites(path: PathLike) -> Sites:
    """Read a table with columns latitude and longitude, or x and y, and optionally a name and a power."""
    table = read_table(path)
    in_degrees = any(_find(table, names) is not None for names in _DEGREES)
    east, north = (_find(table, names) for names in (_DEGREES if in_degrees else _METRES))
    if east is None or north is None:
        found = (
            f"it has {listed(table.header)}"
            if table.header
            else "with no header, degrees and metres look alike"
        )
        raise InputError(
            f"{table.file} needs a header naming latitude and longitude, or x and y in metres; {found}"
        )
    if in_degrees:
        points = np.column_stack([_coordinate(table, east, 360), _coordinate(table, north, 90)])
        offsets = _wrapped(points - points[0])
        if (far := np.abs(offsets - np.median(offsets, axis=0)).max(axis=1) > _WIDEST_DEGREES).any():
            raise table.error_at(
                far, north, "this position is hundreds of km from most; mend or remove the row"
            )
    else:
        points = np.column_stack([_length_m(table, east), _length_m(table, north)])
        if len(points) > 1 and 0 < np.ptp(points, axis=0).max() < 1 < np.abs(points).max() <= 180:
            raise InputError(
                f"{table.file}: x and y span under a metre; if degrees, name them longitude and latitude"
            )
    power, named = _find(table, _POWER), _name_column(table)

    used = [column for column in (north, east, power, named) if column is not None]
    kind = "degrees" if in_degrees else "metres"
    source = listed([table.label(column) for column in used])
    note(f"{table.file}: read {len(points)} positions in {kind} from {source} ({table.describe()})")
    if left_out := [table.label(column) for column in range(table.width) if column not in used]:
        note(f"{table.file}: left out {listed(left_out)}")
    rows = np.array([f"row {row}" for row in range(1, len(points) + 1)], dtype=object)
    names = rows if named is None else np.where(table.cells[:, named] == "", rows, table.cells[:, named])
    power_dbm = np.full(len(points), np.nan) if power is None else _power_dbm(table, power)
    return Sites(table.file, points, in_degrees, names, power_dbm)


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _find(table: Table, vocabulary: set[str]) -> int | None:
    found = [column for column in range(table.width) if vocabulary & set(words(table.name(column)))]
    found = [column for column in found if len(words(table.name(column))) == 1] or found
    if len(found) > 1:
        raise InputError(
            f"{table.file}: {' and '.join(map(table.label, found))} say the same; rename all but one"
        )
    return found[0] if found else None


def _name_column(table: Table) -> int | None:
    for vocabulary in ({"name", "label"}, {"id", "site", "station", "sbs", "cell", "user"}):
        for column in range(table.width):
            said = set(words(table.name(column)))
            if said & vocabulary and not said & set().union(*_DEGREES, *_METRES, _POWER):
                return column
    return None


def _coordinate(table: Table, column: int, most: float) -> Floats:
    values = table.values[:, column]
    if np.isnan(values).any():
        raise table.error_at(np.isnan(values), column, "'{}' is not a decimal number; mend or remove the row")
    if (np.abs(values) > most).any():
        raise table.error_at(
            np.abs(values) > most, column, f"{{}} is beyond {most:g}; are the columns swapped?"
        )
    return values


def _length_m(table: Table, column: int) -> Floats:
    values, cells = _coordinate(table, column, 1e9), table.cells[:, column]
    for mark, other in (",.", ".,"):
        marked = np.array([mark in cell for cell in cells])
        grouped = all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell) for cell in cells[marked])
        if marked.any() and grouped and (mark == "," or any(other in cell for cell in cells)):
            raise table.error_at(marked, column, "{} may have a decimal or a thousands mark; write 1234.5")
    return values * next((_LENGTHS_M[word] for word in words(table.name(column)) if word in _LENGTHS_M), 1.0)


def _power_dbm(table: Table, column: int) -> Floats:
    if table.is_text[:, column].any():
        raise table.error_at(
            table.is_text[:, column], column, "'{}' is not a number; put the unit in the header"
        )
    power, name = table.values[:, column], table.name(column).lower()
    said = re.findall(r"[a-z]+", name)
    unit = next((word for word in said if word in _POWERS_MW), None)
    if unit:
        power = to_db(np.maximum(power, 0) * _POWERS_MW[unit])
    elif "dbw" in name:
        power = power + 30
    elif "dbm" not in name:
        note(f"{table.file}: {table.label(column)} taken as dBm; for watts, name it power_w")
    if (absurd := (power < -50) | (power > 90)).any():
        raise table.error_at(
            absurd, column, "{} is no transmit power (-50 to 90 dBm); put the unit in the header"
        )
    return power
