"""Finds the table among a file's rows: where its data begins and ends, and how wide it is."""

import re
from dataclasses import replace

import numpy as np

from hetsnet_env.readers.archives import ZIP, Source
from hetsnet_env.readers.files import decode
from hetsnet_env.readers.tables.cells import POINT, is_number, number
from hetsnet_env.readers.tables.delimited import read_delimited
from hetsnet_env.readers.tables.frames import PARQUET, read_frame, read_records
from hetsnet_env.readers.tables.grid import Grid, Row
from hetsnet_env.readers.tables.headings import UNIT, find_header, under
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.tables.workbook import read_workbook
from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.checks import InputError

_SAMPLE_ROWS = 200
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std|count):?", re.I
)


def read_table(source: Source, usual: tuple[float, float] = (-np.inf, np.inf)) -> Table:
    """Read any kind of table. Titles, comments, repeated headers and totals are set aside.

    Args:
        usual: the range of the numbers sought, which tells the sheet of data from one of notes.
    """
    file = source.file.name
    if source.frame is not None or source.content.startswith(PARQUET):
        return read_frame(source)
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file} is an old Excel file; save it as CSV or xlsx")
    if source.content.startswith(ZIP):
        rows, form = read_workbook(source, usual)
    elif re.match(r'\s*(\[\s*)?\{\s*"', text := decode(source.file, source.content)):
        return read_records(source.file, text)
    elif re.match(r"\s*<(\?xml|kml|!doctype|html)", text, re.IGNORECASE):
        raise InputError(f"{file} is XML, which is not read as a table; save it as CSV or xlsx")
    else:
        rows, form = read_delimited(source.file, text)
    written, rows = rows, _points_as_numbers(rows)
    numeric = _numeric_columns(rows)
    if not numeric:
        raise InputError(f"{file} holds no table of numbers; it needs a row per user, reading or site")
    start = _start_of_data(rows, numeric)
    above = [rows.row(index) for index in range(max(0, start - _SAMPLE_ROWS), start)]
    header, heading = find_header(above, numeric)
    is_data = _data_rows(file, rows, start, heading, numeric)
    skipped = [line for line in rows.lines[~is_data].tolist() if all(line != row.line for row in heading)]
    return _squared(Table(file, form, None, written.take(is_data), skipped), header)


def _points_as_numbers(rows: Grid) -> Grid:
    """A cell such as "POINT(8.4 47.2)" marks a row of data, as a number does."""
    is_point = rows.is_text.copy()
    is_point[rows.is_text] = [bool(POINT.fullmatch(word)) for word in rows.words[rows.is_text]]
    words, numbers = np.where(is_point, "0", rows.words), np.where(is_point, 0, rows.numbers)
    return replace(rows, words=words, numbers=numbers, is_text=rows.is_text & ~is_point)


def _numeric_columns(rows: Grid) -> list[int]:
    """The columns that hold numbers in the last rows, which lie below any title."""
    is_numeric = ~np.isnan(rows.numbers)
    sample = is_numeric[rows.codes[is_numeric[rows.codes].any(axis=1)][-_SAMPLE_ROWS:]]
    counts = sample.sum(axis=1)
    return np.flatnonzero(sample[2 * counts > counts.max(initial=0)].any(axis=0)).tolist()


def _start_of_data(rows: Grid, numeric: list[int]) -> int:
    """The first row that is no title or header. One such as "Floor, 3" is a title only above a header."""
    doubtful = None
    for index in range(len(rows)):
        row = rows.row(index)
        cells = under(row, numeric)
        numbers, texts = sum(map(is_number, cells)), sum(number(cell) is None for cell in cells)
        if _is_comment(row, numeric):
            continue
        if texts > numbers or not cells:
            doubtful = None if 2 * texts > len(numeric) else doubtful
        elif numbers == len(numeric) or number(next(filter(None, row.cells))) is not None:
            return index if doubtful is None else doubtful
        elif doubtful is None:
            doubtful = index
        elif index - doubtful > _SAMPLE_ROWS:
            break
    return len(rows) if doubtful is None else doubtful


def _data_rows(file: str, rows: Grid, start: int, heading: list[Row], numeric: list[int]) -> Bools:
    is_data, marked = np.arange(len(rows)) >= start, rows.is_text.copy()
    marked[rows.is_text] = [word.startswith(("#", "%", "//")) for word in rows.words[rows.is_text]]
    for index in np.flatnonzero(marked[rows.codes[:, 0]]).tolist():
        is_data[index] &= not _is_comment(rows.row(index), numeric)
    for _, cells in heading:
        column = next(column for column, cell in enumerate(cells) if cell)
        for index in np.flatnonzero((rows.words == cells[column])[rows.codes[:, column]]).tolist():
            is_data[index] &= rows.row(index).cells != cells
    data = np.flatnonzero(is_data)
    if heading and len(data) and _ends_heading(rows, is_data, heading):
        is_data[data[0]], data = False, data[1:]
    footers = []
    while len(data) and _is_footer(last := rows.row(data[-1]), numeric):
        footers.append(last)
        is_data[data[-1]], data = False, data[:-1]
    if len(footers) == 1 and {"Max", "Min"} & set(footers[0].cells):
        raise InputError(f"{file}, line {footers[0].line} may be a total or a name; remove or rename it")
    if not len(data):
        raise InputError(f"{file} has no rows of data")
    return is_data


def _squared(table: Table, header: Row | None) -> Table:
    """Give the table one width, and its names. Rows that end early are padded, and the table says so."""
    data, filled = table.grid, table.grid.filled_lengths()
    counts = np.bincount(data.lengths)
    width = int(data.lengths[counts[data.lengths].argmax()])  # the commonest, and of those the first
    names, fault = header.cells if header else None, None
    if header and names:
        if len(names) == width - 1 and (filled == data.lengths).any() and _has_row_names(table):
            names = ["", *names]
        elif any(names[width:]) or (len(names) < width and (filled > len(names)).any()):
            fault = f"{table.file}, line {header.line}: {len(names)} names above rows of {width} cells; "
            fault += "give each column one name, quote cells that hold the delimiter, and remove any title"
    if not fault and (odd := (data.lengths < filled[data.lengths == width].max()) | (filled > width)).any():
        fault = f"{table.file}, line {data.lines[odd][0]}: {data.lengths[odd][0]} cells, but other rows have "
        fault += f"{width} (split at {table.form}); complete or remove the row, and write NaN for a blank"
    if fault:
        if not names or filled.max() > len(names):
            raise InputError(fault)
        width = int(filled.max())
    names = names and (names + [""] * width)[:width]
    return replace(table, header=names, grid=replace(data, codes=data.codes[:, :width]), ragged=fault)


def _has_row_names(table: Table) -> bool:
    """Whether rows begin with a name that has no heading, as R writes them."""
    labels = table.cells(0)
    return len(set(labels)) == len(labels) and not any(label.startswith("-") for label in labels)


def _is_comment(row: Row, numeric: list[int]) -> bool:
    """A line that begins with a comment sign, unless that is part of a name, as in "#12"."""
    marked = re.match(r"(#|%|//)(?!\d|.*!$)", row.cells[0]) and number(row.cells[0]) is None
    return bool(marked) and (0 in numeric or not any(map(is_number, under(row, numeric))))


def _ends_heading(rows: Grid, is_data: Bools, heading: list[Row]) -> bool:
    """Whether the first row is the name of pandas's index, or units such as "-" where no blank is a dash."""
    first = rows.row(int(is_data.argmax()))
    if len(heading) > 1 and not any(first.cells[1:]) and not re.search(r"\d", first.cells[0]):
        return True
    return all(map(UNIT.fullmatch, first.cells)) and not (rows.words == "-")[rows.codes[is_data][1:]].any()


def _is_footer(row: Row, numeric: list[int]) -> bool:
    """A total, or a lone sentence under a table of several columns."""
    filled = [cell for cell in row.cells if cell]
    alone = len(filled) == 1 and len(numeric) > 1 and (0 in numeric or len(row.cells) == 1)
    is_sentence = " " in filled[0] and re.search(r"[^\W\d]{4}", filled[0])
    return bool(_SUMMARY.fullmatch(filled[0]) or (alone and is_sentence))
