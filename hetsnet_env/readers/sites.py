"""Positions of stations or users from a list, in degrees or in metres."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.archives import open_source
from hetsnet_env.readers.files import PathLike
from hetsnet_env.readers.places.geodata import is_geodata, read_geodata
from hetsnet_env.readers.places.plane import metres_per_unit, middle_of, projected, wrapped
from hetsnet_env.readers.places.region import Region
from hetsnet_env.readers.tables.columns import Column, coordinate_pairs, named_columns
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Meaning, Role, Trust, entry
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import to_db

CUT_IT = "cut the list with --box, or with --near and --nearest"

_POWERS_MW = {"mw": 1.0, "w": 1e3, "watt": 1e3, "watts": 1e3, "kw": 1e6}
_WIDEST_DEGREES = 3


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
        return projected(self.points, middle_of(stations.points)) if self.in_degrees else self.points

    def take(self, kept: Bools) -> Sites:
        return replace(self, points=self.points[kept], names=self.names[kept], power_dbm=self.power_dbm[kept])


def read_sites(path: PathLike, region: Region | None = None, of: Role = Role.STATION) -> Sites:
    """Read GeoJSON, KML, or a table with latitude and longitude or x and y; a name and a power are optional.

    Args:
        region: the part to keep.
        of: whose positions these are, which settles a table that has both stations' and users'.
    """
    source = open_source(path)
    table = read_geodata(source) if is_geodata(source) else read_table(source)
    table.check_whole_rows()
    columns = [_as_coordinate(each) for each in named_columns(table)]
    east, north = _find_pair(table, columns, of)
    in_degrees, scale = east.kind == "degrees", [metres_per_unit(each.said) for each in (east, north)]
    rows = np.arange(len(table))
    if region:
        points = np.column_stack([table.values(east.index), table.values(north.index)])
        kept = region.holds(table.file, points if in_degrees else points * scale, in_degrees)
        unplaced = f"; {count} have no position" if (count := np.isnan(points).any(axis=1).sum()) else ""
        note(f"{table.file}: kept {kept.sum()} of {len(table)} positions{unplaced}")
        table, rows = replace(table, grid=table.grid.take(kept)), rows[kept]
    points = (
        _degrees(table, east.index, north.index)
        if in_degrees
        else _metres(table, east.index, north.index, scale)
    )
    power, named = _power_column(table, columns), _name_column(columns)

    used = [column for column in (north.index, east.index, power, named) if column is not None]
    origin = f"{table.labels(used)} ({table.describe()})"
    note(f"{table.file}: read {len(points)} positions in {east.kind} from {origin}")
    table.note_left_out(used)
    if of is Role.STATION and (shared := len(points) - len(np.unique(points, axis=0))):
        note(f"{table.file}: {shared} rows repeat a position, as sectors do; each is a station of its own")
    names = np.array([f"row {row + 1}" for row in rows], dtype=object)
    if named is not None:
        names = np.where(table.cells(named) == "", names, table.cells(named))
    power_dbm = np.full(len(points), np.nan) if power is None else _power_dbm(table, power)
    return Sites(table.file, points, in_degrees, names, power_dbm)


def _find_pair(table: Table, columns: list[Column], of: Role) -> tuple[Column, Column]:
    """Degrees come before metres, and a plain name before a longer one."""
    pairs = coordinate_pairs(columns)
    for kind in ("degrees", "metres"):  # the two names may differ in more than the axis
        sides = [[each for each in columns if (each.role, each.kind) == (role, kind)] for role in COORDINATES]
        if [*map(len, sides)] == [1, 1] and (sides[0][0], sides[1][0]) not in pairs:
            pairs.append((sides[0][0], sides[1][0]))
    if not pairs:
        found = (
            f"it has {listed(table.header)}"
            if table.header
            else "with no header, degrees and metres look alike"
        )
        raise InputError(
            f"{table.file} needs a header naming latitude and longitude, or x and y in metres; {found}"
        )

    def rank(pair: tuple[Column, Column]) -> tuple[bool, bool, bool]:
        east = pair[0]
        return not east.said.has(of), east.kind != "degrees", len(east.said.words) > 1

    best = [pair for pair in pairs if rank(pair) == min(map(rank, pairs))]
    if len(best) > 1:
        labels = " and ".join(table.label(east.index) for east, _ in best)
        raise InputError(f"{table.file}: {labels} say the same; rename all but one")
    return best[0]


def _as_coordinate(column: Column) -> Column:
    """In a list of sites, "x offset" is a coordinate too."""
    found = [each for each in map(entry, column.said.words) if each.role in COORDINATES]
    if found and column.role is Role.METRIC:
        return replace(column, role=found[0].role, kind=found[0].kind)
    return column


def _is_plain_power(said: Meaning) -> bool:
    received = said.has(Role.POWER, "rsrp", "rscp", "rssi", "signal") or {"rx", "received"} & set(said.words)
    return said.has(Role.POWER, "power") and said.trust is not Trust.NEVER and not received


def _power_column(table: Table, columns: list[Column]) -> int | None:
    """A column with no digit in it, such as a map's "power=tower", is none."""
    found = [each for each in columns if each.role is Role.TRANSMIT or _is_plain_power(each.said)]
    found = [each for each in found if any(re.search(r"\d", cell) for cell in table.cells(each.index))]
    found = [each for each in found if len(each.said.words) == 1] or found
    if len(found) > 1:
        labels = " and ".join(table.label(each.index) for each in found)
        raise InputError(f"{table.file}: {labels} say the same; rename all but one")
    return found[0].index if found else None


def _name_column(columns: list[Column]) -> int | None:
    free = [each for each in columns if each.role not in (*COORDINATES, Role.POWER, Role.TRANSMIT)]
    names = [each for each in free if each.said.has(Role.LABEL, "name")]
    ids = [each for each in free if each.role in (Role.STATION, Role.USER) or "id" in each.said.words]
    return next((each.index for each in names + ids), None)


def _degrees(table: Table, east: int, north: int) -> Floats:
    points = np.column_stack([_coordinate(table, east, 360), _coordinate(table, north, 90)])
    if (far := np.abs(wrapped(points - middle_of(points))).max(axis=1) > _WIDEST_DEGREES).any():
        raise table.error_at(
            far, north, f"this position is hundreds of km from most; mend the row, or {CUT_IT}"
        )
    return points


def _metres(table: Table, east: int, north: int, scale: list[float]) -> Floats:
    points = np.column_stack([_length(table, east), _length(table, north)]) * scale
    if len(points) > 1 and 0 < np.ptp(points, axis=0).max() < 1 < np.abs(points).max() <= 180:
        raise InputError(
            f"{table.file}: x and y span under a metre; if degrees, name them longitude and latitude"
        )
    return points


def _coordinate(table: Table, column: int, most: float) -> Floats:
    values = table.values(column)
    if np.isnan(values).any():
        raise table.error_at(np.isnan(values), column, "'{}' is not a decimal number; mend or remove the row")
    if (np.abs(values) > most).any():
        raise table.error_at(
            np.abs(values) > most, column, f"{{}} is beyond {most:g}; are the columns swapped?"
        )
    return values


def _length(table: Table, column: int) -> Floats:
    values, cells = _coordinate(table, column, 1e9), table.cells(column)
    for mark, other in (",.", ".,"):
        marked = np.array([mark in cell for cell in cells])
        grouped = all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell) for cell in cells[marked])
        if marked.any() and grouped and (mark == "," or any(other in cell for cell in cells)):
            raise table.error_at(marked, column, "{} may have a decimal or a thousands mark; write 1234.5")
    return values


def _power_dbm(table: Table, column: int) -> Floats:
    if table.is_text(column).any():
        raise table.error_at(
            table.is_text(column), column, "'{}' is not a number; put the unit in the header"
        )
    power, name = table.values(column), table.name(column).lower()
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
