"""From delimited text or a workbook to rows of cells."""

import csv
import io
import re
import sys
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hetsnet_env.readers.cells import clean, is_number
from hetsnet_env.readers.files import check_bytes, decode, read_bytes
from hetsnet_env.support.checks import MAX_FILE_BYTES, MAX_LINKS, MAX_USERS, InputError, check_choice

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}  # likeliest first
_RULE = re.compile(r":?[-=]{3,}:?|:-+:?|-+:|```\w*")  # drawn lines and fences, as in Markdown
_SAMPLE_LINES = 50
_SPARE_ROWS = 1000  # for titles and notes


class Row(NamedTuple):
    line: int  # from 1, as an editor shows it
    cells: list[str]


def read_rows(path: Path, sheet: str | None) -> tuple[list[Row], str]:
    """The rows that hold anything, and a few words on the form of the file."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(path, content, sheet)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path.name} is an old Excel file or an archive; save or unpack it as CSV or xlsx")
    lines = re.split(r"\r*\n|\r", decode(path, content))
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _find_delimiter(lines)
    return _collect(path, _split(path, lines, delimiter)), DELIMITERS.get(delimiter, repr(delimiter))


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that most rows have, and that cuts out about as many numbers as any other does."""
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    sample = [line for line in filled if re.search(r"\d", line)][-_SAMPLE_LINES:]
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


def _split(path: Path, lines: list[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        yield from (Row(index, _cut(line, " ")) for index, line in enumerate(lines, 1))
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error("a quote is not closed")
            yield Row(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path.name}, line {first}: {error}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds rows of numbers, rather than a note or a name."""
    return any(
        is_number(clean(piece)) for cell in cells if "\n" in cell and delimiter in cell
        for line in cell.split("\n") for piece in line.split(delimiter)
    )  # fmt: skip


def _collect(path: Path, rows: Iterable[Row]) -> list[Row]:
    kept, size = [], 0
    for line, raw in rows:
        cells = [sys.intern(clean(cell)) for cell in raw]
        if any(cells) and not all(_RULE.fullmatch(cell) for cell in cells if cell):
            kept.append(Row(line, cells))
            size += len(cells)
        if len(kept) > MAX_USERS + _SPARE_ROWS or size > 1.1 * MAX_LINKS:
            raise InputError(f"{path.name} is past the limit of {MAX_USERS:,} rows or {MAX_LINKS:,} cells")
    return kept


def _workbook_rows(path: Path, content: bytes, sheet: str | None) -> tuple[list[Row], str]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            check_bytes(path, sum(member.file_size for member in archive.infolist()), 4 * MAX_FILE_BYTES)
            sheets = _sheets(path, content)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do
        raise InputError(f"{path.name} is not a readable xlsx workbook ({error}); save it again") from None
    if sheet is None:
        filled = [
            name for name, rows in sheets.items() if any(any(map(is_number, row.cells)) for row in rows)
        ]
        if len(filled) != 1:
            fix = f"choose one, as in {path.name}:{filled[0]}" if filled else "it needs one"
            raise InputError(f"{path.name} has {len(filled)} sheets with numbers {filled}; {fix}")
        (sheet,) = filled
    check_choice("sheet", sheet, sheets)
    width = max((len(row.cells) for row in sheets[sheet]), default=0)
    return [
        Row(line, cells + [""] * (width - len(cells))) for line, cells in sheets[sheet]
    ], f"sheet {sheet!r}"


def _sheets(path: Path, content: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
    )
    return {
        sheet.title: _collect(path, _sheet_rows(path, sheet, formulas[sheet.title]))
        for sheet in values.worksheets
    }


def _sheet_rows(path: Path, values: Any, formulas: Any) -> Iterator[Row]:
    values.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    formulas.reset_dimensions()
    for line, (cells, written) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        for cell, formula in zip(cells, written, strict=True):
            if cell.value is None and formula and cell.data_type == "n":
                raise InputError(
                    f"{path.name}, row {line}: a formula has no value; open and save it in a spreadsheet"
                )
        yield Row(line, ["" if cell.value is None else str(cell.value) for cell in cells])
