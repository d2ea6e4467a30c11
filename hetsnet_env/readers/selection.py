"""The `columns` and `missing` options, with which a user overrules the reader."""

import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any, TypeAlias

import numpy as np

from hetsnet_env.readers.cells import is_number, number
from hetsnet_env.readers.table import Table
from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed

Selection: TypeAlias = str | float | Iterable[str | float]


def select_columns(table: Table, columns: Selection) -> list[int]:
    """The indices of columns given by numbers from 1, ranges ("1-7"), names or patterns ("WAP*")."""
    whole_name = isinstance(columns, str) and columns in (table.header or [])
    items = [str(columns)] if whole_name else _items("columns", columns)
    chosen = list(dict.fromkeys(column for item in items for column in _matching(table, item)))
    if not chosen:
        raise InputError("columns is empty; give numbers such as 1-7, names, or a pattern such as 'AP*'")
    return chosen


def marked_missing(table: Table, missing: Selection) -> Bools:
    """The cells that hold one of the numbers or words in `missing`."""
    items = _items("missing", missing)
    marked = np.isin(table.values, np.array([number(item) for item in items if is_number(item)], float))
    words = {item.lower() for item in items}
    marked[table.is_text] = [cell.lower() in words for cell in table.cells[table.is_text]]
    return marked


def _items(name: str, selection: Any) -> list[str]:
    if isinstance(selection, str):
        return [item.strip() for item in selection.split(",") if item.strip()]
    items = list(selection) if isinstance(selection, Iterable) else [selection]
    if not all(
        isinstance(item, str | int | float | np.number) and not isinstance(item, bool) for item in items
    ):
        raise InputError(f"{name} must be text, a number or a list of these, not {selection!r:.60}")
    return list(map(str, items))


def _matching(table: Table, item: str) -> Iterable[int]:
    if span := re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item):
        first, last = int(span[1]), int(span[2] or span[1])
        if not 1 <= first <= last <= table.width:
            raise InputError(f"columns {item} is out of range: {table.file} has columns 1 to {table.width}")
        return range(first - 1, last)
    if not table.header:
        raise InputError(
            f"{table.file} has no header, so give columns by number (1 to {table.width}), not {item!r}"
        )
    names = list(enumerate(table.header))
    found = [i for i, name in names if name == item] or [
        i for i, name in names if fnmatchcase(name.lower(), item.lower())
    ]
    if not found and re.search(r"[\^$+\\|]|\.\*", item):
        with suppress(re.error):
            found = [i for i, name in names if re.match(item, name)]
    if not found:
        raise InputError(f"no column of {table.file} matches {item!r}; it has {listed(table.header)}")
    return found
