"""Rows of cells in little memory: a cell is the index of a word, and a word is parsed once."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.cells import clean, number
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError

MAX_ROWS = 5_000_000
MAX_CELLS = 60_000_000

_BLOCK_CELLS = 2**18  # words are shared within a block, so that no dictionary grows with the file
_RULE = re.compile(r":?[-=]{3,}:?|:-+:?|-+:|```\w*")  # drawn lines and fences, as in Markdown


class Row(NamedTuple):
    line: int  # from 1, as an editor shows it
    cells: list[str]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold anything. Short ones are padded with word 0, which is empty."""

    words: NDArray[np.object_]  # not all distinct
    numbers: Floats  # of each word; NaN for blanks and text
    is_text: Bools  # of each word
    codes: NDArray[np.int32]  # [rows, columns]
    lengths: Ints  # of each row, as it was written
    lines: Ints

    @classmethod
    def collect(cls, file: str, rows: Iterable[tuple[int, list[str]]]) -> Grid:
        words, codes, lines, counts = [""], array("i"), array("q"), array("q")
        for block in _blocks(rows, lines, counts):
            code_of = {word: code for code, word in enumerate(dict.fromkeys(block), len(words))}
            codes.extend(map(code_of.__getitem__, block))
            words.extend(map(clean, code_of))
            check_extent(file, len(lines), len(codes))
        lengths = np.array(counts, np.int64)
        width = int(lengths.max(initial=1))
        check_extent(file, len(lengths), len(lengths) * width)
        padded = np.zeros((len(lengths), width), np.int32)
        padded[np.arange(width) < lengths[:, None]] = codes

        parsed = (np.inf if (value := number(word)) is None else value for word in words)
        numbers = np.fromiter(parsed, float, len(words))
        is_text = np.isinf(numbers)
        numbers[is_text] = np.nan
        texts = np.array(words, dtype=object)
        filled = texts != ""
        filled[is_text] = [not _RULE.fullmatch(word) for word in texts[is_text]]
        grid = cls(texts, numbers, is_text, padded, lengths, np.array(lines, np.int64))
        return grid.take(filled[padded].any(axis=1))

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Row:
        return Row(int(self.lines[index]), self.words[self.codes[index, : self.lengths[index]]].tolist())

    def take(self, rows: NDArray[Any] | slice) -> Grid:
        return replace(self, codes=self.codes[rows], lengths=self.lengths[rows], lines=self.lines[rows])

    def filled_lengths(self) -> Ints:
        """The length of each row without the empty cells at its end."""
        return self.codes.shape[1] - (self.words != "")[self.codes[:, ::-1]].argmax(axis=1)


def check_extent(file: str, rows: int, cells: int) -> None:
    """Require a table within the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"{file} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def _blocks(
    rows: Iterable[tuple[int, list[str]]], lines: array[int], lengths: array[int]
) -> Iterator[list[str]]:
    """The cells of many rows at a time. Each row's line and length are appended on the way."""
    block: list[str] = []
    for line, cells in rows:
        if cells:
            block += cells
            lines.append(line)
            lengths.append(len(cells))
        if len(block) > _BLOCK_CELLS:
            yield block
            block = []
    yield block
