"""Finds the table among a file's rows: its header, if it has one, and its data."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.cells import is_number, number
from hetsnet_env.readers.files import PathLike, split_part
from hetsnet_env.readers.rows import Row, read_rows
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed

_UNIT = re.compile(r"[\[(]?(dbm?|m|deg|degrees|°|s|w|-|units?)?[\])]?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std|count):?", re.I
)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equal width, as text."""

    file: str
    form: str  # such as "commas"
    header: list[str] | None
    cells: NDArray[np.object_]  # [rows, columns]
    lines: list[int]  # of each row in the file
    skipped: list[int]  # lines that hold titles, comments or totals

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @cached_property
    def values(self) -> Floats:
        """The numbers, with NaN for blanks and text."""
        return np.array([list(map(number, row)) for row in self.cells], dtype=float)

    @cached_property
    def is_text(self) -> Bools:
        text = np.zeros(self.cells.shape, bool)
        unknown = np.isnan(self.values)
        text[unknown] = [number(cell) is None for cell in self.cells[unknown]]
        return text

    def name(self, column: int) -> str:
        """The column's name in the header, or nothing."""
        return self.header[column] if self.header else ""

    def label(self, column: int) -> str:
        """How messages call a column."""
        return f"column {column + 1}" + (f" ({self.name(column):.40})" if self.name(column) else "")

    def error_at(self, wrong: Bools, column: int, problem: str) -> InputError:
        """An error about the first `wrong` cell of a column. `{}` in `problem` stands for the cell."""
        row = int(wrong.argmax())
        said = problem.replace("{}", f"{self.cells[row, column]:.40}")
        return InputError(f"{self.file}, line {self.lines[row]}, {self.label(column)}: {said}")

    def with_first_row_as_header(self) -> Table:
        return replace(self, header=list(self.cells[0]), cells=self.cells[1:], lines=self.lines[1:])

    def describe(self) -> str:
        """How the file was understood."""
        skipped = f"; line {listed(list(map(str, self.skipped)))} skipped as no data" if self.skipped else ""
        return f"{self.form}, {'a' if self.header else 'no'} header{skipped}"


def read_table(path: PathLike) -> Table:
    """Read delimited text or a workbook. Titles, comments, repeated headers and totals are set aside."""
    file, sheet = split_part(path)
    rows, form = read_rows(file, sheet)
    numeric = _numeric_columns(rows)
    if not numeric:
        raise InputError(f"{file.name} holds no table of numbers; it needs a row per user or site")
    start = _start_of_data(rows, numeric)
    header = _header(rows[:start], numeric)
    data = [
        row
        for row in rows[start:]
        if not _is_comment(row, numeric) and row.cells != (header and header.cells)
    ]
    if header and data and _is_dashes_for_units(data):
        del data[0]
    footers = []
    while data and _is_footer(data[-1], numeric):
        footers.append(data.pop())
    if len(footers) == 1 and {"Max", "Min"} & set(footers[0].cells):
        raise InputError(f"{file.name}, line {footers[0].line} may be a total or a name; remove or rename it")
    if not data:
        raise InputError(f"{file.name} has no rows of data")

    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    names = _names(file.name, header, width, data) if header else None
    filled = max(_filled_width(row) for row in data if len(row.cells) == width)
    for row in data:
        if len(row.cells) < filled or _filled_width(row) > width:
            raise InputError(
                f"{file.name}, line {row.line}: {len(row.cells)} cells, where other rows have {width} "
                f"(split at {form}); complete or remove the row, and write NaN for a blank"
            )
    lines = [row.line for row in data]
    used = {*lines, header and header.line}
    grid = np.array([(row.cells + [""] * width)[:width] for row in data], dtype=object)
    return Table(file.name, form, names, grid, lines, [row.line for row in rows if row.line not in used])


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns that hold numbers in the last rows, which lie below any title."""
    sample = [row.cells for row in rows if not row.cells[0].startswith("#") or _count(row.cells) > 0][-200:]
    most = max(map(_count, sample), default=0)
    return sorted(
        {i for cells in sample if 2 * _count(cells) > most for i, cell in enumerate(cells) if is_number(cell)}
    )


def _count(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _under(row: Row, columns: list[int]) -> list[str]:
    return [row.cells[column] for column in columns if column < len(row.cells)]


def _filled_width(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells, 1) if cell)


def _start_of_data(rows: list[Row], numeric: list[int]) -> int:
    """The first row that is no title or header. One such as "Floor, 3" is a title only above a header."""
    doubtful = None
    for index, row in enumerate(rows):
        cells = _under(row, numeric)
        numbers, texts = _count(cells), sum(number(cell) is None for cell in cells)
        if _is_comment(row, numeric):
            continue
        if texts > numbers or not cells:
            doubtful = None if 2 * texts > len(numeric) else doubtful
        elif numbers == len(numeric) or number(next(filter(None, row.cells))) is not None:
            return index if doubtful is None else doubtful
        elif doubtful is None:
            doubtful = index
    return len(rows) if doubtful is None else doubtful


def _header(above: list[Row], numeric: list[int]) -> Row | None:
    """The last row above the data that names most columns, other than a row of units."""
    for line, cells in reversed(above):
        bare = cells[1:] if cells[0] in ("#", "%") and len(cells) > numeric[-1] + 1 else cells
        row = Row(line, [re.sub(r"^[#%]\s*", "", bare[0]) or bare[0], *bare[1:]])
        named = [name for name in _under(row, numeric) if name]
        units = all(map(_UNIT.fullmatch, named)) and len(above) > 1
        unnamed_index = not cells[0] and 0 in numeric
        if not units and 2 * len(named) > len(numeric) - unnamed_index:
            return row
    return None


def _names(file: str, header: Row, width: int, data: list[Row]) -> list[str]:
    names = header.cells
    if len(names) == width - 1 and any(row.cells[-1] for row in data):
        labels = [row.cells[0] for row in data]
        if len(set(labels)) == len(labels) and not any(label.startswith("-") for label in labels):
            return ["", *names]  # as R writes row names
    if any(names[width:]) or any(any(row.cells[len(names) : width]) for row in data):
        raise InputError(
            f"{file}, line {header.line}: {len(names)} names above rows of {width} cells; give each "
            "column one name, quote any cell that holds the delimiter, and remove the line if it is a title"
        )
    return (names + [""] * width)[:width]


def _is_comment(row: Row, numeric: list[int]) -> bool:
    """A line that begins with a comment sign, unless that is part of a name, as in "#12"."""
    marked = re.match(r"(#|%|//)(?!\d|.*!$)", row.cells[0]) and number(row.cells[0]) is None
    return bool(marked) and (0 in numeric or not _count(_under(row, numeric)))


def _is_dashes_for_units(data: list[Row]) -> bool:
    """Whether the first row is units such as "-", in a file that has no dash for a blank anywhere else."""
    return all(map(_UNIT.fullmatch, data[0].cells)) and not any("-" in row.cells for row in data[1:])


def _is_footer(row: Row, numeric: list[int]) -> bool:
    """A total, or a lone sentence under a table of several columns."""
    filled = [cell for cell in row.cells if cell]
    lone = (
        len(filled) == 1 and len(numeric) > 1 and " " in filled[0] and (0 in numeric or len(row.cells) == 1)
    )
    return bool(_SUMMARY.fullmatch(filled[0])) or (lone and bool(re.search(r"[^\W\d]{4}", filled[0])))
