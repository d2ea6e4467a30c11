"""Which cells mean that a station was not heard."""

from collections.abc import Sequence

import numpy as np

from hetsnet_env.readers.selection import Selection, items_of
from hetsnet_env.readers.tables.cells import is_number, number
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.checks import MAX_DB
from hetsnet_env.support.notes import listed, note

# No receiver could measure these.
MARKERS = (100, 127, 255, 999, 9999, 32767, 2**31 - 1, -200, -255, -999, -1000, -9999, -32768, -(2**31))
USUAL_DBM = (-MAX_DB, -10.0)
MARK_IT = "if it means not heard, pass --missing='{}'"
IF_SNR = "for SNRs in dB, name their columns with --columns, and pass --power-unit dbm --noise-dbm 0"

_STRONGEST_DBM = 60
_FLOOR_DBM = -90  # a floor is this weak; or else it is the weakest value, and at most:
_LOWEST_FLOOR_DBM = -75


class Missing:
    """The blanks and markers of one table, with those that the user adds."""

    def __init__(self, table: Table, given: Selection | None, markers: Sequence[float] = MARKERS) -> None:
        items = [] if given is None else [item.lower() for item in items_of("missing", given)]
        self._table, self._given, self._literal = table, given is not None, "none" in items
        grid = table.grid
        marks = np.array([*markers, *(number(item) for item in items if is_number(item))], float)
        self._words = (np.isnan(grid.numbers) & ~grid.is_text) | np.isin(grid.numbers, marks)
        if items:
            self._words[grid.is_text] = [word.lower() in items for word in grid.words[grid.is_text]]

    def blank(self, column: int) -> Bools:
        return self._words[self._table.grid.codes[:, column]]

    def add_floor(self, columns: list[int]) -> None:
        """Take a weak value that fills most cells of power to mean "too weak to measure"."""
        grid, file = self._table.grid, self._table.file
        counts = self._counts(columns)
        measured = (counts > 0) & ~self._words & ~grid.is_text
        levels, which = np.unique(grid.numbers[measured], return_inverse=True)
        filled = np.bincount(which, counts[measured])
        if self._literal or len(levels) < 2 or filled.max() < 3:
            return
        floor, share = levels[filled.argmax()], filled.max() / counts.sum()
        if floor > (_LOWEST_FLOOR_DBM if floor == levels[0] else _FLOOR_DBM):
            return
        said = f"{file}: {floor:g} fills {share:.0%} of the cells"
        if share > 0.5:
            self._words |= grid.numbers == floor
            note(f"{said}, so it is taken as not heard; if it is a power, pass --missing=none")
        elif filled.max() > 0.2 * filled.sum():
            note(f"{said}, and is read as a power; {MARK_IT.format(f'{floor:g}')}")

    def check(self, column: int, heard: Bools, trusted: bool) -> None:
        """Require that the `heard` cells are powers. `trusted` says that the user named the column."""
        table, values = self._table, self._table.values(column)
        if (text := heard & table.is_text(column)).any():
            raise table.error_at(text, column, f"'{{}}' is not a number; correct it or, {MARK_IT}")
        if (absurd := heard & ((values < -MAX_DB) | (values > _STRONGEST_DBM))).any():
            raise table.error_at(absurd, column, f"{{}} is no received power in dBm; fix it or, {MARK_IT}")
        if not trusted and (positive := heard & (values > 0)).any():
            problem = f"{{}} is positive; {MARK_IT}; {IF_SNR}; for dBm, --columns is enough"
            raise table.error_at(positive, column, problem)
        apart = not trusted and not ((values < -1) & (values > 2 * USUAL_DBM[1])).any()
        if not self._given and (mark := heard & ((values == 0) | ((values == -1) & apart))).any():
            problem = "{} may mean not heard (pass --missing={}) or {} dBm (pass --missing=none)"
            raise table.error_at(mark, column, problem)

    def note(self, columns: list[int], more: str = "") -> None:
        counts, words = self._counts(columns), self._table.grid.words
        if (found := self._words & (counts > 0)).any():
            marks = [repr(word) if word else "empty cells" for word in sorted(set(words[found]))]
            share = counts[found].sum() / counts.sum()
            note(f"{self._table.file}: {listed(marks)} taken as not heard ({share:.1%} of cells){more}")

    def _counts(self, columns: list[int]) -> np.ndarray:
        """How often each word stands in these columns."""
        return np.bincount(self._table.grid.codes[:, columns].ravel(), minlength=len(self._words))
