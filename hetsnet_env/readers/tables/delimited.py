"""From delimited text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice, pairwise
from pathlib import Path

from hetsnet_env.readers.tables.cells import POINT, clean, is_number, number
from hetsnet_env.readers.tables.grid import BLOCK_CELLS, Block, Grid, check_extent
from hetsnet_env.support.checks import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}  # likeliest first
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 50, 2**18
_SPACED_CELL = re.compile(rf'"[^"]*"|{POINT.pattern}(?!\S)|\S+(?: dBm\b)?')


def read_delimited(path: Path, text: str) -> tuple[Grid, str]:
    """The rows, and what separates their cells."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?$', text, re.IGNORECASE | re.MULTILINE):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _find_delimiter(text[-_SAMPLE_CHARACTERS:].split("\n"))
    if delimiter == "\t" and _is_aligned(text.split("\n", 500)[:500]):  # the first lines are enough
        delimiter = " "
    height, cells = text.count("\n") + 1, text.count(delimiter) if delimiter != " " else 0
    check_extent(path.name, height, cells)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # which is smaller than a StringIO
    if delimiter == " ":
        return Grid.collect(path.name, enumerate((_cut(line, " ") for line in lines), 1)), "spaces"
    blocks = _blocks(path, lines, delimiter, 1 + BLOCK_CELLS * height // (cells + height))
    return Grid.from_blocks(path.name, blocks), DELIMITERS.get(delimiter, repr(delimiter))


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that most rows have, and that gives about as many numbers as any other."""
    sample = [line for line in lines if not line.startswith("#") and re.search(r"\d", line)][-_SAMPLE_LINES:]
    sample, digits = [POINT.sub("0", line) for line in sample], {}  # the spaces in a point separate nothing
    for delimiter in DELIMITERS:
        if delimiter == " " or 2 * sum(delimiter in line for line in sample) >= len(sample):
            cells = [clean(cell).strip('"') for line in sample for cell in _cut(line, delimiter)]
            digits[delimiter] = sum(len(cell) for cell in cells if is_number(cell))
    return next(delimiter for delimiter, count in digits.items() if count >= 0.6 * max(digits.values()))


def _is_aligned(lines: list[str]) -> bool:
    """Whether spaces separate numbers too, and any run of tabs and spaces gives rows of one length."""
    rows = [line for line in lines if "\t" in line and not line.startswith(("#", "%"))]
    cells = (cell.split() for line in lines for cell in line.split("\t") if number(cell) is None)
    joined = any(len(parts) > 1 and all(number(part) is not None for part in parts) for parts in cells)
    padded = len({row.count("\t") for row in rows}) > 1 and any(" \t" in row or "\t " in row for row in rows)
    return (joined or padded) and len({len(row.split()) for row in rows}) == 1


def _cut(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' not in line and "dBm" not in line and "(" not in line:
        return line.split()
    if delimiter == " ":
        return [cell[0].strip('"') for cell in _SPACED_CELL.finditer(line)]
    return re.findall(rf'"[^"]*"|[^{re.escape(delimiter)}]+', line)


def _blocks(path: Path, lines: Iterable[str], delimiter: str, size: int) -> Iterator[Block]:
    reader, first = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, size))
        except csv.Error as error:
            line = _starts(path, rows, first, delimiter)[-1]
            raise InputError(f"{path.name}, line {line}: {error}; is a quote not closed?") from None
        if not rows:
            return
        after = reader.line_num + 1
        is_plain = after - first == len(rows)  # no row has several lines
        yield range(first, after) if is_plain else _starts(path, rows, first, delimiter)[:-1], rows
        first = after


def _starts(path: Path, rows: list[list[str]], first: int, delimiter: str) -> list[int]:
    """The line on which each row starts, and the next, where quoted cells may have several."""
    starts = list(accumulate((1 + "".join(cells).count("\n") for cells in rows), initial=first))
    for (line, after), cells in zip(pairwise(starts), rows, strict=True):
        if after - line > 1 and _swallows_rows(cells, delimiter):
            raise InputError(f"{path.name}, line {line}: a quote is not closed")
    return starts


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds rows of numbers, rather than a note or a name."""
    return any(
        is_number(clean(piece)) for cell in cells if "\n" in cell and delimiter in cell
        for line in cell.split("\n") for piece in line.split(delimiter)
    )  # fmt: skip
