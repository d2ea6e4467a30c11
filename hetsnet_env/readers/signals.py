"""Tells the columns of received power from the rest, and stops where it cannot."""

import re

import numpy as np

from hetsnet_env.readers.cells import words
from hetsnet_env.readers.table import Table
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import MAX_DB, InputError

NAME_THE_COLUMNS = "name the signal columns with --columns"
MARK_IT = "if it means not heard, pass --missing='{}'"

_STRONGEST_USUAL_DBM = -10
_COORDINATES = "lat latitude lon lng long longitude x y z easting northing alt altitude elevation coord"
_OTHER_MEASURES = (
    "id index time timestamp date floor height depth temp temperature offset heading "
    "angle azimuth speed mean avg average median min max total sum best strongest threshold"
)
_NEVER_POWER = "rsrq snr sinr noise lat latitude lon longitude"  # even of a station, as in "AP1 SNR"
_LABELS = (
    "name label note notes comment comments remarks room building user point position phone device battery"
)
_STATIONS = "ap wap sbs bs bssid ssid mac cell station beacon gateway"


def signal_columns(table: Table, blank: Bools) -> list[int]:
    """The columns that hold power in dBm. `blank` marks the cells that mean not heard."""
    heard = [table.values[~blank[:, c] & ~table.is_text[:, c], c] for c in range(table.width)]
    signals = [c for c in range(table.width) if _is_signal(table, c, heard[c], blank[:, c])]
    if not signals:
        raise InputError(
            f"{table.file}: no column looks like received power in dBm, such as -70 (split at {table.form}); "
            f"convert it, or {NAME_THE_COLUMNS}"
        )
    stems = {_stem(table.name(column)) for column in signals} - {""}
    rest = sorted(set(range(table.width)) - set(signals))
    for column in rest:
        if _stem(table.name(column)) in stems and not blank[:, column].all():
            problem = "{} is no power in dBm, though the name is a station's"
            raise table.error_at(
                ~blank[:, column], column, f"{problem}; {MARK_IT}, or else {NAME_THE_COLUMNS}"
            )
    _check_alike(table, signals, heard)
    _check_shape(table, signals, rest)
    return sorted(signals + [c for c in rest if blank[:, c].all() and _is_unheard_station(table, c, signals)])


def _is_signal(table: Table, column: int, heard: Floats, blank: Bools) -> bool:
    plausible = (heard >= -MAX_DB) & (heard <= _STRONGEST_USUAL_DBM)
    texts = np.count_nonzero(table.is_text[:, column] & ~blank)
    if _is_named(table.name(column), f"{_COORDINATES} {_OTHER_MEASURES}"):
        lettered = sum(len(name) == 1 and name.lower() not in "xyzt" for name in table.header or []) > 1
        if plausible.any() and lettered and len(table.name(column)) == 1:
            raise InputError(
                f"{table.file}: {table.label(column)} may be a station or a coordinate; {NAME_THE_COLUMNS}"
            )
        return False
    if not plausible.any():
        if len(heard) > texts and ((heard < 0) & (heard > _STRONGEST_USUAL_DBM)).all():
            raise table.error_at(
                ~blank, column, f"{{}} is very strong for a power in dBm; {NAME_THE_COLUMNS}"
            )
        return False
    like_degrees = len(heard) > 1 and np.ptp(heard) < 0.5 and _decimals(heard) > 3
    return not like_degrees or "dbm" in words(table.name(column))


def _is_named(name: str, vocabulary: str) -> bool:
    """Whether a name says what the column measures. With a number or a word like "AP", it is a station's."""
    said = set(words(name))
    if said & set(_NEVER_POWER.split()):
        return True
    if any(word.isdigit() for word in said) or (
        said & set(_STATIONS.split()) and not said & set(_COORDINATES.split())
    ):
        return False
    return bool(said & set(vocabulary.split()))


def _stem(name: str) -> str:
    """What the names of numbered stations share: "wap#" for WAP001."""
    return re.sub(r"\d+", "#", name.lower()) if re.search(r"\d", name) and re.search(r"[^\W\d]", name) else ""


def _decimals(values: Floats) -> int:
    """How many decimals the values need, up to 6."""
    return next((places for places in range(6) if np.allclose(values, values.round(places), 0, 1e-9)), 6)


def _is_unheard_station(table: Table, column: int, signals: list[int]) -> bool:
    if table.name(column):
        return not _is_named(table.name(column), f"{_COORDINATES} {_OTHER_MEASURES} {_LABELS}")
    return not table.header and (any(table.cells[:, column]) or signals[0] < column < signals[-1])


def _check_alike(table: Table, signals: list[int], heard: list[Floats]) -> None:
    """With no header, a column far more precise than the others may well be a coordinate."""
    decimals = {column: _decimals(heard[column]) for column in signals if len(heard[column]) > 2}
    if not table.header and decimals and max(decimals.values()) - min(decimals.values()) >= 3:
        column = max(decimals, key=decimals.__getitem__)
        raise InputError(
            f"{table.file}: {table.label(column)} may be a signal or a coordinate; {NAME_THE_COLUMNS}"
        )


def _check_shape(table: Table, signals: list[int], rest: list[int]) -> None:
    """Refuse tables that would read well enough, but as another network."""
    split = all(c + 1 in rest and all(cell.isdigit() for cell in table.cells[:, c + 1]) for c in signals)
    if table.form == "commas" and not table.header and split:
        example = ",".join(table.cells[0, signals[0] :][:2])
        raise InputError(
            f"{table.file}: its commas may be decimal commas, as in {example}; "
            f"save it with semicolons between cells, or {NAME_THE_COLUMNS}"
        )
    of_stations = [
        c for c in rest if set(words(table.name(c))) - {"id", "name"} in ({w} for w in _STATIONS.split())
    ]
    repeating = [c for c in rest if 1 < len(set(table.cells[:, c])) <= len(table.cells) / 2]
    if (len(signals) == 1 and (of_stations or len(repeating) > 1)) or 0 in of_stations:
        raise InputError(
            f"{table.file} seems to have a row per station or per reading; it needs a row per user "
            f"and a column per station. If it has, {NAME_THE_COLUMNS}"
        )
