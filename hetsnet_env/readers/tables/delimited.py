"""From delimited text to rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hetsnet_env.readers.tables.cells import clean, is_number
from hetsnet_env.readers.tables.grid import Grid, check_extent
from hetsnet_env.support.checks import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}  # likeliest first
_SAMPLE_LINES, _SAMPLE_WIDTH = 50, 20_000


def read_delimited(path: Path, text: str) -> tuple[Grid, str]:
    """The rows, and what parts their cells."""
    check_extent(path.name, max(text.count("\n"), text.count("\r") // 2), 0)
    lines = re.split(r"\r{0,3}\n|\r", text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _find_delimiter(lines)
    check_extent(path.name, len(lines), text.count(delimiter) if delimiter != " " else 0)
    return Grid.collect(path.name, _split(path, lines, delimiter)), DELIMITERS.get(delimiter, repr(delimiter))


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that most rows have, and that cuts out about as many numbers as any other does."""
    numbered = (line for line in reversed(lines) if not line.startswith("#") and re.search(r"\d", line))
    sample = [line[-_SAMPLE_WIDTH:] for line in islice(numbered, _SAMPLE_LINES)]
    digits = {}
    for delimiter in DELIMITERS:
        if delimiter == " " or 2 * sum(delimiter in line for line in sample) >= len(sample):
            cells = [clean(cell).strip('"') for line in sample for cell in _cut(line, delimiter)]
            digits[delimiter] = sum(len(cell) for cell in cells if is_number(cell))
    return next(delimiter for delimiter, count in digits.items() if count >= 0.6 * max(digits.values()))


def _cut(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: dBm\b)?', line)]
    return re.findall(rf'"[^"]*"|[^{re.escape(delimiter)}]+', line)


def _split(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        yield from ((index, _cut(line, " ")) for index, line in enumerate(lines, 1))
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error("a quote is not closed")
            yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path.name}, line {first}: {error}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds rows of numbers, rather than a note or a name."""
    return any(
        is_number(clean(piece)) for cell in cells if "\n" in cell and delimiter in cell
        for line in cell.split("\n") for piece in line.split(delimiter)
    )  # fmt: skip
