"""From an xlsx workbook to the rows of the sheet that holds the data."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hetsnet_env.readers.archives import Source
from hetsnet_env.readers.files import MAX_EXPANDED_BYTES, check_bytes, parsing
from hetsnet_env.readers.markup import check_entities
from hetsnet_env.readers.tables.cells import clean, number
from hetsnet_env.readers.tables.grid import Grid, check_extent
from hetsnet_env.support.checks import InputError, check_choice


class _Sheet:
    """A sheet's rows, and what its formulas gave."""

    def __init__(self, file: str, values: Any, formulas: Any) -> None:
        self.computed: list[float] = []  # NaN where a formula was never worked out
        self.unknown_row = 0  # the first with such a formula
        self.grid = Grid.collect(file, self._rows(file, values, formulas))

    def counts(self, low: float, high: float) -> tuple[int, int]:
        """How many numbers from `low` to `high` were typed, and how many formulas give, or may give, one."""
        numbers, computed = self.grid.numbers, np.array(self.computed)
        known = int(((computed >= low) & (computed <= high)).sum())
        typed = int(((numbers >= low) & (numbers <= high))[self.grid.codes].sum()) - known
        return typed, known + int(np.isnan(computed).sum())

    def _rows(self, file: str, values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
        values.reset_dimensions()  # some programs write a wrong size, which would cut the table short
        formulas.reset_dimensions()
        for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            check_extent(file, line, 0)
            texts = ["" if cell.value is None else str(cell.value) for cell in cells]
            for cell, formula, text in zip(cells, written, texts, strict=True):
                if formula.data_type != "f":
                    continue
                if cell.value is None and cell.data_type == "n":
                    self.computed.append(np.nan)
                    self.unknown_row = self.unknown_row or line
                elif text and (value := number(clean(text))) is not None:
                    self.computed.append(value)
            yield line, texts


def read_workbook(source: Source, usual: tuple[float, float]) -> tuple[Grid, str]:
    """The sheet that was asked for, or else the one with numbers in the `usual` range, and its name."""
    file, title = source.file.name, source.part
    with parsing(source.file, "xlsx workbook"):
        sheets = _sheets(source)
    if title is None:
        filled = _with_data(sheets, *usual) or _with_data(sheets, -np.inf, np.inf)
        filled = list(sheets) if len(sheets) == 1 else filled  # its positions may all be text
        if len(filled) != 1:
            fix = f"choose one, as in {file}:{filled[0]}" if filled else "it needs one"
            raise InputError(f"{file} has {len(filled)} sheets with numbers {filled}; {fix}")
        (title,) = filled
    if row := sheets[title].unknown_row:
        raise InputError(f"{file}, row {row}: a formula has no value; open and save it in a spreadsheet")
    grid = sheets[title].grid
    among = f" of {len(sheets)}" if len(sheets) > 1 else ""
    return replace(grid, lengths=np.full(len(grid), grid.codes.shape[1])), f"sheet {title!r}{among}"


def _with_data(sheets: dict[str, _Sheet], low: float, high: float) -> list[str]:
    """The sheets with data. Formulas count only if they are as many as the typed numbers on any sheet."""
    counts = {title: sheet.counts(low, high) for title, sheet in sheets.items()}
    most = max([1, *(typed for typed, _ in counts.values())])
    return [title for title, (typed, computed) in counts.items() if typed > 0 or computed >= most]


def _sheets(source: Source) -> dict[str, _Sheet]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        check_bytes(source.file, sum(member.file_size for member in archive.infolist()), MAX_EXPANDED_BYTES)
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                check_entities(source.file, archive.open(name))
    values, formulas = (
        load_workbook(io.BytesIO(source.content), read_only=True, data_only=only) for only in (True, False)
    )
    titles = [sheet.title for sheet in values.worksheets]
    if source.part is not None:
        check_choice("sheet", source.part, titles)
        titles = [source.part]
    return {title: _Sheet(source.file.name, values[title], formulas[title]) for title in titles}
