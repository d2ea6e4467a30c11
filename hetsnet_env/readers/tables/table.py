"""A table: named columns of equal length."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.grid import Grid
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed, note


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a file."""

    file: str
    form: str  # such as "commas"
    header: list[str] | None
    grid: Grid
    skipped: Sequence[int] = ()  # lines that hold titles, comments or totals
    ragged: str | None = None  # what to say of rows that end early, where they may not
    counted_in: str = "line"
    title: str = ""  # the name of the variable that held it

    @classmethod
    def of_rows(cls, file: str, form: str, header: list[str] | None, rows: Iterable[Iterable[Any]]) -> Self:
        """From rows of any values, where None is a blank."""
        cells = (["" if value is None else str(value) for value in row] for row in rows)
        if not len(grid := Grid.collect(file, enumerate(cells, 1))):
            raise InputError(f"{file} has no rows of data")
        return cls(file, form, header, grid, counted_in="row")

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def width(self) -> int:
        return self.grid.codes.shape[1]

    def cells(self, column: int) -> NDArray[np.object_]:
        return self.grid.words[self.grid.codes[:, column]]

    def values(self, column: int) -> Floats:
        """The numbers, with NaN for blanks and text."""
        return self.grid.numbers[self.grid.codes[:, column]]

    def is_text(self, column: int) -> Bools:
        return self.grid.is_text[self.grid.codes[:, column]]

    def first_texts(self, column: int, count: int) -> list[str]:
        """A sample of the cells that are neither numbers nor blanks."""
        return self.grid.words[self.grid.codes[self.is_text(column), column][:count]].tolist()

    def name(self, column: int) -> str:
        """The column's name in the header, or nothing."""
        return self.header[column] if self.header else ""

    def label(self, column: int) -> str:
        """What messages call a column."""
        return f"column {column + 1}" + (f" ({self.name(column):.40})" if self.name(column) else "")

    def labels(self, columns: Iterable[int]) -> str:
        return listed([self.label(column) for column in columns])

    def error(self, problem: str, *columns: int) -> InputError:
        """An error about the table, or about the columns that are the subject of `problem`."""
        return InputError(f"{self.file}: {self.labels(columns)}{' ' * bool(columns)}{problem}")

    def error_at(self, wrong: Bools, column: int, problem: str) -> InputError:
        """An error about the first `wrong` cell of a column. `{}` in `problem` stands for the cell."""
        row = int(wrong.argmax())
        said = problem.replace("{}", f"{self.cells(column)[row]:.40}")
        place = f"{self.counted_in} {self.grid.lines[row]}, {self.label(column)}"
        return InputError(f"{self.file}, {place}: {said}")

    def check_whole_rows(self) -> None:
        if self.ragged:
            raise InputError(self.ragged)

    def with_values(self, values: Mapping[int, Floats]) -> Self:
        """The table with other numbers in some columns. Messages still quote the cells as written."""
        grid, codes = self.grid, self.grid.codes.copy()
        codes[:, list(values)] = len(grid.words) + np.arange(len(values) * len(self)).reshape(-1, len(self)).T
        words = np.concatenate([grid.words, *map(self.cells, values)])
        numbers = np.concatenate([grid.numbers, *values.values()])
        is_text = np.concatenate([grid.is_text, *map(self.is_text, values)])
        return replace(self, grid=replace(grid, words=words, numbers=numbers, is_text=is_text, codes=codes))

    def describe(self) -> str:
        """How the file was understood."""
        if self.counted_in != "line":
            return self.form
        skipped = f"; line {listed(list(map(str, self.skipped)))} skipped as no data" if self.skipped else ""
        return f"{self.form}, {'a' if self.header else 'no'} header{skipped}"

    def note_left_out(self, used: Iterable[int]) -> None:
        if left_out := sorted(set(range(self.width)) - set(used)):
            note(f"{self.file}: left out {self.labels(left_out)}")
