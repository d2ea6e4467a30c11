"""The options with which a user says how to read a table, or chooses draws."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from hetsnet_env.readers.tables.table import Table
from hetsnet_env.support.checks import InputError, check_choice, check_positive
from hetsnet_env.support.notes import listed

Selection: TypeAlias = str | float | Iterable[str | float]
Combine: TypeAlias = Literal["median", "mean", "max"]


class TableOptions(NamedTuple):
    """The options for a table. `read_rss` explains them."""

    columns: Selection | None = None
    missing: Selection | None = None
    station_column: Selection | None = None
    user_column: Selection | None = None
    combine: Combine | None = None
    grid_m: float | None = None

    def check(self) -> bool:
        """Refuse a bad value, and say whether any option is given."""
        if self.combine is not None:
            check_choice("combine", self.combine, get_args(Combine))
        if self.grid_m is not None:
            check_positive("grid_m", self.grid_m)
        return any(option is not None for option in self)


def select_columns(table: Table, option: str, columns: Selection) -> list[int]:
    """The indices of columns given by numbers from 1, ranges ("1-7"), names or patterns ("WAP*")."""
    whole_name = isinstance(columns, str) and columns in (table.header or [])
    items = [str(columns)] if whole_name else items_of(option, columns)
    if table.form == "pandas" and table.header and items and set(items) <= set(table.header):
        return list(dict.fromkeys(map(table.header.index, items)))  # labels, even if they are numbers
    chosen = list(dict.fromkeys(column for item in items for column in _matching(table, item)))
    if not chosen:
        raise InputError(f"{option} is empty; give numbers such as 1-7, names, or a pattern such as 'AP*'")
    return chosen


def select_draws(called: str, draws: Selection, count: int) -> list[int]:
    """The indices of draws given by numbers from 1, ranges or "all"."""
    items = [f"1-{count}" if item == "all" else item for item in items_of("draws", draws)]
    spans = [_span(item) for item in items]
    if not spans or not all(span and span[0] >= 0 and span[-1] < count for span in spans):
        raise InputError(
            f"draws must be 'all', or numbers and ranges within 1-{count} for {called}, not {draws!r:.60}"
        )
    return list(dict.fromkeys(index for span in spans for index in span or ()))


def items_of(name: str, selection: Any) -> list[str]:
    """The items of a list, or of text with commas between them."""
    if isinstance(selection, str):
        return [item.strip() for item in selection.split(",") if item.strip()]
    items = list(selection) if isinstance(selection, Iterable) else [selection]
    if any(isinstance(item, bool) or not isinstance(item, str | int | float | np.number) for item in items):
        raise InputError(f"{name} must be text, a number or a list of these, not {selection!r:.60}")
    return list(map(str, items))


def _span(item: str) -> range | None:
    """The indices, from 0, of a number or a range that counts from 1."""
    span = re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item)
    return range(int(span[1]) - 1, int(span[2] or span[1])) if span else None


def _matching(table: Table, item: str) -> Iterable[int]:
    if (span := _span(item)) is not None:
        if not span or span[0] < 0 or span[-1] >= table.width:
            raise InputError(f"columns {item} is out of range: {table.file} has columns 1 to {table.width}")
        return span
    if not table.header:
        raise table.error(f"there is no header, so give columns by number (1 to {table.width}), not {item!r}")
    names = list(enumerate(table.header))
    found = [i for i, name in names if name == item]
    found = found or [i for i, name in names if fnmatchcase(name.lower(), item.lower())]
    if not found and re.search(r"[\^$+\\|]|\.\*", item):
        with suppress(re.error):
            found = [i for i, name in names if re.match(item, name)]
    if not found:
        raise InputError(f"no column of {table.file} matches {item!r}; it has {listed(table.header)}")
    return found
