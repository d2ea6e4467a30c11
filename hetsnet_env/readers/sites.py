"""Positions of stations or users from a list, in degrees or in metres."""

import hashlib
import re
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.archives import open_source
from hetsnet_env.readers.files import Data, offering
from hetsnet_env.readers.places.angles import decimal_degrees, without_parts
from hetsnet_env.readers.places.geodata import is_geodata, read_geodata, with_points_split
from hetsnet_env.readers.places.plane import metres_per_unit, middle_of, projected, wrapped
from hetsnet_env.readers.places.region import Coordinates, Region
from hetsnet_env.readers.tables.cells import POINT
from hetsnet_env.readers.tables.columns import Column, coordinate_pairs, named_columns
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Meaning, Role, Trust, entry, meaning
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import to_db

CUT_IT = "keep a part of the list with --box, or with --near and --nearest"

_POWERS_MW = {"mw": 1.0, "w": 1e3, "watt": 1e3, "watts": 1e3, "kw": 1e6}
_WIDEST_DEGREES = 3
_SAME = "seem to give the same thing; rename or remove all but the one to use"
_AROUND_LETTER = re.compile(r"[ck]oord[a-z]*|pos(ition)?|utm|grid|lv\d+|(?<![a-z])(k?m|ft)(?![a-z])|[\W_]")
_WHOSE = {"stations": Role.STATION, "users": Role.USER}


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """A list of positions, as `read_sites` returns it."""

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

    def metres(self, stations: Self) -> Floats:
        """Positions on a plane. Degrees are projected about the middle of `stations`, which suits a city."""
        return projected(self.points, middle_of(stations.points)) if self.in_degrees else self.points

    def take(self, kept: Bools) -> Self:
        return replace(self, points=self.points[kept], names=self.names[kept], power_dbm=self.power_dbm[kept])


def read_sites(
    path: Data,
    *,
    box: Coordinates | None = None,
    near: Coordinates | None = None,
    nearest: int | None = None,
    of: Literal["stations", "users"] = "stations",
) -> Sites:
    """Read positions, as latitude and longitude or as x and y. A name and a transmit power are optional.

    Args:
        path: A table with a header, a GeoJSON, KML or KMZ file, or a pandas DataFrame.
        box: Keeps the positions between two corners: (lat, lon, lat, lon) or (x, y, x, y).
        near: Keeps the positions nearest to this point: (lat, lon) or (x, y).
        nearest: How many positions `near` keeps.
        of: Whose positions to read, if the table has columns for both stations and users.

    Returns:
        The list, to give to a scenario or an environment as `sites` or `user_sites`.

    Raises:
        InputError: If the data is damaged, too large or ambiguous, or if no position is in the region.

    Example:
        >>> import hetsnet_env as hn, pandas as pd
        >>> sites = hn.read_sites(pd.DataFrame({"x": [0, 200, 400], "y": [0, 50, 0]}), box=(0, 0, 300, 99))
        >>> hn.make_scenario(sites=sites).num_sbs
        2
    """
    check_choice("of", of, _WHOSE)
    region = None if box is None and near is None and nearest is None else Region(box, near, nearest)
    with offering(path, "hn.read_sites(dataframe)"):
        source = open_source(path)
        return _sites(read_geodata(source) if is_geodata(source) else read_table(source), region, _WHOSE[of])


def _sites(table: Table, region: Region | None, of: Role) -> Sites:
    table.check_whole_rows()
    columns = [_as_coordinate(each) for each in named_columns(table)]
    if not (found := _find_pair(table, without_parts(table, columns), of)):
        return _sites(with_points_split(table, _point_column(table)), region, of)
    east, north = found
    in_degrees, scale = east.kind == "degrees", [metres_per_unit(each.said) for each in (east, north)]
    used = [north.index, east.index]
    if in_degrees:
        angles = {each.index: decimal_degrees(table, columns, each) for each in (north, east)}
        table = table.with_values({index: values for index, (values, _) in angles.items()})
        used = [index for _, parts in angles.values() for index in parts]
    rows = np.arange(len(table))
    if region:
        points = np.column_stack([table.values(east.index), table.values(north.index)])
        kept = region.holds(table.file, points if in_degrees else points * scale, in_degrees)
        unplaced = f"; {count} have no position" if (count := np.isnan(points).any(axis=1).sum()) else ""
        note(f"{table.file}: kept {kept.sum()} of {len(table)} positions{unplaced}")
        table, rows = replace(table, grid=table.grid.take(kept)), rows[kept]
    pair = east.index, north.index
    points = _degrees(table, *pair) if in_degrees else _metres(table, *pair, scale)
    power, named = _power_column(table, columns), _name_column(columns)

    used += [column for column in (power, named) if column is not None]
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


def _find_pair(table: Table, columns: list[Column], of: Role) -> tuple[Column, Column] | None:
    """Find the two columns of position. Degrees are preferred to metres, and a plain name to a longer one."""
    pairs = coordinate_pairs(columns)
    for kind in ("degrees", "metres"):  # the two names may differ in more than the axis
        sides = [[each for each in columns if (each.role, each.kind) == (role, kind)] for role in COORDINATES]
        if [*map(len, sides)] == [1, 1] and (sides[0][0], sides[1][0]) not in pairs:
            pairs.append((sides[0][0], sides[1][0]))
    letters = {_AROUND_LETTER.sub("", table.name(each.index).lower()): each for each in columns}
    if not pairs and {"e", "n"} <= letters.keys():
        pairs = [(replace(letters["e"], kind="metres"), letters["n"])]
    if not pairs:
        return None

    def rank(pair: tuple[Column, Column]) -> tuple[bool, bool, bool]:
        east = pair[0]
        return not east.said.has(of), east.kind != "degrees", len(east.said.words) > 1

    best = [pair for pair in pairs if rank(pair) == min(map(rank, pairs))]
    if len(best) > 1:
        raise table.error(_SAME, *(east.index for east, _ in best))
    return best[0]


def _point_column(table: Table) -> int:
    """Where no names give the positions, find the column that has them as "POINT(lon lat)"."""
    found = [at for at in range(table.width) if any(map(POINT.fullmatch, table.first_texts(at, 50)))]
    if not found:
        has = f"its header has {listed(table.header)}" if table.header else "it has no header"
        raise table.error(f"it needs a header naming latitude and longitude, or x and y in metres; {has}")
    if len(found) > 1:
        raise table.error(_SAME, *found)
    return found[0]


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
    """Find the column of power. One with no digit, such as a map's "power=tower", does not count."""
    found = [each for each in columns if each.role is Role.TRANSMIT or _is_plain_power(each.said)]
    found = [each for each in found if any(re.search(r"\d", cell) for cell in table.cells(each.index))]
    found = [each for each in found if len(each.said.words) == 1] or found
    if len(found) > 1:
        raise table.error(_SAME, *(each.index for each in found))
    return found[0].index if found else None


def _name_column(columns: list[Column]) -> int | None:
    free = [each for each in columns if each.role not in (*COORDINATES, Role.POWER, Role.TRANSMIT)]
    names = [each for each in free if each.said.has(Role.LABEL, "name")]
    ids = [each for each in free if each.role in (Role.STATION, Role.USER) or "id" in each.said.words]
    return next((each.index for each in names + ids), None)


def _degrees(table: Table, east: int, north: int) -> Floats:
    points = np.column_stack([_coordinate(table, east, 360), _coordinate(table, north, 90)])
    if (far := np.abs(wrapped(points - middle_of(points))).max(axis=1) > _WIDEST_DEGREES).any():
        raise table.error_at(far, north, f"this is hundreds of km from most rows; correct it, or {CUT_IT}")
    return points


def _metres(table: Table, east: int, north: int, scale: list[float]) -> Floats:
    points = np.column_stack([_length(table, east), _length(table, north)]) * scale
    if len(points) > 1 and 0 < np.ptp(points, axis=0).max() < 1 < np.abs(points).max() <= 180:
        raise table.error("x and y span under a metre; for degrees, name them longitude and latitude")
    return points


def _coordinate(table: Table, column: int, most: float) -> Floats:
    in_radians = {"rad", "radian", "radians"} & set(meaning(table.name(column)).words)
    values = np.degrees(table.values(column)) if in_radians else table.values(column)
    if np.isnan(values).any():
        raise table.error_at(np.isnan(values), column, "'{}' is not a decimal number; fix or remove the row")
    if (beyond := np.abs(values) > most).any():
        raise table.error_at(beyond, column, f"{{}} is beyond {most:g}; are the columns swapped?")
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
    if (text := table.is_text(column)).any():
        raise table.error_at(text, column, "'{}' is not a number; put the unit in the header")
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
        raise table.error_at(absurd, column, "{} is no transmit power (-50 to 90 dBm); name the unit")
    return power
