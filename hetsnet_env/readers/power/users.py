"""In a log, the rows that make one user: those of one place, or else of one time."""

from dataclasses import dataclass

import numpy as np

from hetsnet_env.readers.places.plane import metres_per_unit, middle_of, projected
from hetsnet_env.readers.tables.columns import Column, coordinate_pairs
from hetsnet_env.readers.tables.grouping import count_groups, group_cells, group_together, group_values
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import Role, entry
from hetsnet_env.support.arrays import Floats, Ints

_TELLING = (Role.PLACE, Role.FLOOR, Role.TIME, Role.USER, Role.DRAW)


@dataclass(frozen=True, eq=False)
class Users:
    """The user of each row, or -1."""

    of_row: Ints
    columns: list[int]  # that tell them apart
    word: str  # for one user, in notes
    xy_m: Floats | None = None
    levels: tuple[Ints, ...] = ()  # floors and buildings, which no square joins

    def in_squares(self, side_m: float) -> "Users":
        """The users that are left when each square of this side is one place."""
        assert self.xy_m is not None
        squares = [group_values(np.floor(axis / side_m), self.of_row >= 0) for axis in self.xy_m.T]
        return Users(group_together([*squares, *self.levels]), self.columns, f"square of {side_m:g} m")


def find_users(table: Table, columns: list[Column], given: list[int] | None, stations: list[Ints]) -> Users:
    """The users of a log. `stations` has the station in each row, for each reading of a row."""
    if given:
        return Users(_joint_groups(table, given), given, "value")
    theirs = ("gateway", "cell", "sector", "station", "site")
    ours = _without_sensors(table, [each for each in columns if not each.said.has(Role.STATION, *theirs)])
    telling = [each for each in ours if each.role in _TELLING]
    filled = [each for each in telling if 2 * (_groups(table, each.index) >= 0).sum() > len(table)]

    def plainest(role: Role, *kinds: str) -> list[int]:
        found = [each for each in filled if each.role is role and (each.kind in kinds or not kinds)]
        found.sort(key=lambda each: len(each.said.other_than(role, Role.LABEL)))
        return [each.index for each in found[:1]]

    levels = plainest(Role.FLOOR) + plainest(Role.PLACE, "building")
    place = plainest(Role.PLACE, "point") or plainest(Role.PLACE, "room")
    clock = plainest(Role.TIME, "date") + (plainest(Role.TIME, "clock") or plainest(Role.TIME, "count"))
    time, user = plainest(Role.PLACE, "scan") or clock, plainest(Role.USER)
    for east, north in coordinate_pairs(ours):
        places = _by_coordinates(table, east, north, levels)
        if 2 * (places.of_row >= 0).sum() > len(table) and not (
            _follows(places.of_row, stations[0])
            and _may_be_stations(table, east, places.of_row, time and time + user)
        ):
            return places
    others = {
        "place": place and place + levels,
        "time": time and time + user,
        "device": user,
        "sample": plainest(Role.DRAW),
    }
    for word, indices in others.items():
        if indices:
            return Users(_joint_groups(table, indices), indices, word)
    if len(stations) > 1:
        return Users(np.arange(len(table)), [], "row")
    raise table.error("no place or time says which readings belong to one user; name one with --user-column")


def _without_sensors(table: Table, columns: list[Column]) -> list[Column]:
    """Beside latitude and longitude, an x, y and z with no unit are the axes of a phone's sensor.

    They are a place only if the degrees never change, as indoors, and several readings share them.
    """
    pairs = coordinate_pairs(columns)
    places = {east: count_groups(_joint_groups(table, [east.index, north.index])) for east, north in pairs}
    fixes = max((count for east, count in places.items() if east.kind == "degrees"), default=0)
    axes = [each for each in columns if {"x", "y", "z"} & set(each.said.words) and each.kind != "degrees"]
    for east, count in places.items():
        said = east.said
        is_length = said.has(Role.PLACE) or "utm" in said.words or entry(said.words[-1]).role is Role.UNIT
        if east in axes and not is_length and (fixes > 1 or (fixes and count == len(table))):
            columns = [each for each in columns if each not in axes or each.said.subject != said.subject]
    return columns


def _groups(table: Table, column: int) -> Ints:
    values = table.values(column)
    if table.is_text(column).any() or np.abs(values[~np.isnan(values)]).max(initial=0) > 2**53:
        return group_cells(table, column)
    return group_values(values, ~np.isnan(values))


def _joint_groups(table: Table, columns: list[int]) -> Ints:
    return group_together([_groups(table, column) for column in columns])


def _by_coordinates(table: Table, east: Column, north: Column, levels: list[int]) -> Users:
    indices = [east.index, north.index]
    floors = tuple(_groups(table, column) + 1 for column in levels)
    of_row = group_together([*(_groups(table, column) for column in indices), *floors])
    xy = np.column_stack([table.values(column) for column in indices])
    if east.kind == "degrees" and not (np.abs(xy) > 360).any(axis=1).all():
        of_row[(xy == 0).all(axis=1) | (xy == -1).all(axis=1) | (np.abs(xy) > 360).any(axis=1)] = -1  # no fix
        if len(fixed := xy[(of_row >= 0) & ~np.isnan(xy).any(axis=1)]):
            xy = projected(xy, middle_of(fixed))
    else:
        xy = xy * [metres_per_unit(east.said), metres_per_unit(north.said)]
    is_placed = not np.isnan(xy[of_row >= 0]).any()
    return Users(of_row, sorted(indices) + levels, "place", xy if is_placed else None, floors)


def _follows(places: Ints, stations: Ints) -> bool:
    """Whether each station has one place and each place one station, as if these were the stations' own."""
    both = group_together([places, stations])
    return bool(both.max() + 1 == count_groups(stations[both >= 0]) == count_groups(places[both >= 0]))


def _may_be_stations(table: Table, east: Column, places: Ints, time: list[int]) -> bool:
    """Whether these may be the stations' places: by their name, or because one time has several."""
    if {"tx", "rx"} & set(east.said.words) or east.said.has(Role.STATION):
        return True
    times = _joint_groups(table, time) if time else places
    return count_groups(group_together([times, places])) > count_groups(times)
