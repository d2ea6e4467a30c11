"""Decides what each column of a table is, from its name and its values."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hetsnet_env.readers.tables.missing import USUAL_DBM, Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Meaning, Role, Trust, entry, meaning
from hetsnet_env.support.arrays import Floats

MAC = re.compile(r"[\da-f]{2}([:-][\da-f]{2}){5,7}", re.IGNORECASE)

_CLOCK = re.compile(
    r"(\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T_]+)?\d\d?[:.]\d\d[:.]\d\d([.,]\d+)?( ?[APZ]M?|[-+][\d:]+)?"
)
_OTHER_UNIT = re.compile(r"[(\[]([mck]?m|ft|[mnu]?s|deg|°|%)[)\]]", re.IGNORECASE)
OWN_NAMES = (Role.POWER, Role.STATION, Role.UNKNOWN)  # what a station's column of power is called
# The best first. A cell's own signal comes before RSSI, which in cellular logs includes interference.
_POWERS = ("rsrp", "rscp", "level", "rssi", "signal", "power", "esp", "")
_SUMMARIES = ("mean", "median", "extreme")


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its role is POWER only if it holds powers, or is the empty one of a station."""

    index: int
    said: Meaning  # by its name
    role: Role
    kind: str
    heard: int = 0  # cells that are no blank or marker
    like_dbm: int = 0  # those that are usual powers
    may_be_station: bool = False  # by its name, and those of the others

    @property
    def is_anonymous(self) -> bool:
        """Whether it is named as a power, but not as any one station's: "RSRP", "Neighbour 2 RSSI"."""
        said = self.said
        neighbour = any(entry(word).role is Role.NEIGHBOUR and len(word) > 2 for word in said.words)
        nouns = said.other_than(Role.QUALIFIER)
        generic = len(nouns) < 2 and not said.other_than(Role.QUALIFIER, Role.STATION, Role.USER)
        return said.role is Role.POWER and (neighbour or generic)

    @property
    def is_antenna(self) -> bool:
        """Whether its number may be that of the receiver's antenna: "RSRP Rx0"."""
        receiving = "rx" in self.said.words or self.said.has(Role.METRIC, "axis")
        return bool(self.said.numbers) and receiving and not self.said.has(Role.STATION)


def named_columns(table: Table) -> list[Column]:
    """What each column is by its name alone, for a table that holds no received power."""
    names = [meaning(table.name(index)) for index in range(table.width)]
    return [Column(index, said, said.role, said.kind) for index, said in enumerate(names)]


def classify(table: Table, missing: Missing) -> list[Column]:
    """What each column is."""
    columns = [_counted(table, each, missing) for each in named_columns(table)]
    measured = {each.said.subject for each in columns if each.said.role in OWN_NAMES and each.like_dbm}
    pairs = [each for pair in coordinate_pairs(columns) for each in pair]
    paired = {each.index for each in pairs if not _is_direction(each.said) or each.said.subject in measured}
    taken = paired | _other_measures(columns)
    columns = [
        replace(each, may_be_station=each.index not in taken and _may_be_station(table, each, measured))
        for each in columns
    ]
    powers = {each.index for each in columns if each.may_be_station and _holds_power(table, each, missing)}
    powers -= _summaries(columns, powers)
    return [_as_power(each) if each.index in powers else _by_values(table, each) for each in columns]


def coordinate_pairs(columns: Sequence[Column]) -> list[tuple[Column, Column]]:
    """Pair each column of east coordinates with the column of north coordinates of the same thing."""

    def about(column: Column) -> tuple[str, bool, tuple[str, ...]]:
        return column.kind, _is_direction(column.said), column.said.subject

    norths = defaultdict(list)
    for north in (each for each in columns if each.role is Role.NORTH):
        norths[about(north)].append(north)
    easts = (each for each in columns if each.role is Role.EAST)
    return [(east, norths[about(east)].pop(0)) for east in easts if norths[about(east)]]


def best_powers(groups: Collection[list[Column]]) -> list[list[Column]]:
    """The best kind of power column for each link. If possible, all links use the same kind."""
    heard = {each.kind for group in groups for each in group if each.heard}
    shared = heard.intersection(*({each.kind for each in group} for group in groups))

    def rank(column: Column) -> tuple[bool, bool, int, list[bool]]:
        summary = [column.said.has(Role.SUMMARY, kind) for kind in reversed(_SUMMARIES)]
        return column.kind not in heard, column.kind not in shared, _POWERS.index(column.kind), summary

    bests = [min(map(rank, group)) for group in groups]
    return [[each for each in group if rank(each) == best] for group, best in zip(groups, bests, strict=True)]


def as_given(column: Column, role: Role) -> Column:
    """The column in the role that the user gave it."""
    return _as_power(column) if role is Role.POWER else replace(column, role=role, kind="given")


def decimals(values: Floats) -> int:
    """How many decimals the values need, up to 6."""
    return next((places for places in range(6) if np.allclose(values, values.round(places), 0, 1e-9)), 6)


def heard_values(table: Table, column: int, missing: Missing) -> Floats:
    return table.values(column)[~missing.blank(column) & ~table.is_text(column)]


def _counted(table: Table, column: Column, missing: Missing) -> Column:
    values = heard_values(table, column.index, missing)
    like_dbm = int(((values >= USUAL_DBM[0]) & (values <= USUAL_DBM[1])).sum())
    return replace(column, heard=int((~missing.blank(column.index)).sum()), like_dbm=like_dbm)


def _is_direction(said: Meaning) -> bool:
    """Whether the name is like "North gate", which may be a station or a coordinate."""
    return said.role in COORDINATES and said.trust is Trust.ALWAYS


def _is_numbered(said: Meaning) -> bool:
    return bool(said.numbers) or (said.has(Role.STATION) and said.role not in COORDINATES)


def _other_measures(columns: list[Column]) -> set[int]:
    """An unknown word marks a measure if it recurs beside powers: "AP1 RSS", "AP1 Q", "AP2 Q"."""
    named = {each.said.subject for each in columns if each.role is Role.POWER and each.like_dbm} - {()}
    added = {}
    for each in columns:
        words = each.said.subject
        if each.role is not Role.POWER and len(words) > 1:
            for rest, word in ((words[:-1], words[-1]), (words[1:], words[0])):
                if rest in named and not word.isdigit():
                    added[each.index] = word
    counts = Counter(added.values())
    return {index for index, word in added.items() if counts[word] > 1 or not columns[index].like_dbm}


def _summaries(columns: list[Column], powers: set[int]) -> set[int]:
    """Powers such as "mean" or "best RSSI" that sum up others. Where each has an id, "best" is a rank."""
    found = {at for at in powers if columns[at].said.has(Role.SUMMARY) and not _is_numbered(columns[at].said)}
    ids = sum(each.role is Role.STATION and each.index not in powers for each in columns)
    return found if ids < len(powers) and any(columns[at].heard for at in powers - found) else set()


def _may_be_station(table: Table, column: Column, measured: set[tuple[str, ...]]) -> bool:
    said = column.said
    if _OTHER_UNIT.search(table.name(column.index)):
        return False
    if said.role in (*OWN_NAMES, Role.SUMMARY):
        return True
    if _is_direction(said):
        return 2 * column.like_dbm >= column.heard
    describes_another = said.subject and said.subject in measured and said.subject != said.words
    if said.trust is Trust.NEVER or describes_another:
        return False
    if said.trust is Trust.IF_NUMBERED or not column.heard:
        return _is_numbered(said)
    return 2 * column.like_dbm > column.heard or (column.like_dbm > 0 and said.role is not Role.METRIC)


def _holds_power(table: Table, column: Column, missing: Missing) -> bool:
    said = column.said
    if not column.heard:  # an empty column is a station's only if its name says which
        which = said.other_than(Role.STATION, Role.LABEL, Role.QUALIFIER)
        return said.role is Role.POWER or _is_direction(said) or bool(which)
    if said.kind in ("rsrp", "rscp", "rssi") and not column.like_dbm:  # such as "84-": named, not passed over
        return any(re.search(r"\d", cell) for cell in table.first_texts(column.index, 50))
    if not column.like_dbm or said.role is Role.POWER:
        return column.like_dbm > 0
    values = heard_values(table, column.index, missing)
    if said.kind in ("cell", "pci") or said.has(Role.LABEL, "id"):
        return len(set(values[values < 0])) > 1 or values.max() <= 0  # or they are ids, and a marker
    return not (len(values) > 1 and np.ptp(values) < 0.5 and decimals(values) > 3)  # or they are degrees


def _as_power(column: Column) -> Column:
    return replace(column, role=Role.POWER, kind=column.said.kind if column.said.role is Role.POWER else "")


def _by_values(table: Table, column: Column) -> Column:
    """Addresses and times show what they are, whatever their name."""
    if column.role in (Role.UNKNOWN, Role.LABEL, Role.NEIGHBOUR, Role.QUALIFIER) or column.kind == "node":
        sample = table.first_texts(column.index, 50)
        for pattern, role, kind in ((MAC, Role.STATION, "mac"), (_CLOCK, Role.TIME, "clock")):
            if 2 * sum(bool(pattern.fullmatch(cell)) for cell in sample) > len(sample):
                return replace(column, role=role, kind=kind)
    return replace(column, role=Role.METRIC) if column.role is Role.POWER else column
