"""Rows of cells in little memory: a cell is the index of a word, and a word is parsed once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.cells import parse_all
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError

MAX_ROWS = 5_000_000
MAX_CELLS = 60_000_000

BLOCK_CELLS = 2**13

_REMEMBERED_WORDS = 2**17  # so that the dictionary does not grow with the file
_RULE = re.compile(r":?[-=]{3,}:?|:-+:?|-+:|```\w*")  # drawn lines and fences, as in Markdown


Block: TypeAlias = tuple[Sequence[int], list[list[str]]]  # the line of each row, and its cells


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
    def collect(cls, file: str, rows: Iterable[tuple[int, list[str]]]) -> Self:
        """From each row's line and cells."""
        return cls.from_blocks(file, _blocks(rows))

    @classmethod
    def from_blocks(cls, file: str, blocks: Iterable[Block]) -> Self:
        words, numbers = [""], [np.array([np.nan])]
        codes, lengths, lines = [np.empty(0, np.int32)], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        height, width, code_of = 0, 1, defaultdict[str, int](count(1).__next__)
        for at, rows in blocks:
            lines.append(np.fromiter(at, np.int64, len(at)))
            lengths.append(np.fromiter(map(len, rows), np.int64, len(rows)))
            height, width = height + len(rows), max(width, lengths[-1].max(initial=0))
            check_extent(file, height, height * width)
            if len(code_of) > _REMEMBERED_WORDS:
                code_of.clear()
            known = len(code_of)
            codes.append(np.fromiter(map(code_of.__getitem__, chain.from_iterable(rows)), np.int32))
            fresh, values = parse_all(list(islice(reversed(code_of), len(code_of) - known))[::-1])
            words += fresh
            numbers.append(values)
        length, number = np.concatenate(lengths), np.concatenate(numbers)
        padded = np.zeros((height, width), np.int32)
        padded[np.arange(width) < length[:, None]] = np.concatenate(codes)

        texts, is_text = np.array(words, dtype=object), np.isinf(number)
        number[is_text] = np.nan
        filled = texts != ""
        filled[is_text] = [not rule for rule in map(_RULE.fullmatch, texts[is_text])]
        grid = cls(texts, number, is_text, padded, length, np.concatenate(lines))
        return grid.take(filled[padded].any(axis=1))

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Row:
        return Row(int(self.lines[index]), self.words[self.codes[index, : self.lengths[index]]].tolist())

    def take(self, rows: NDArray[Any] | slice) -> Self:
        return replace(self, codes=self.codes[rows], lengths=self.lengths[rows], lines=self.lines[rows])

    def filled_lengths(self) -> Ints:
        """The length of each row without the empty cells at its end."""
        return self.codes.shape[1] - (self.words != "")[self.codes[:, ::-1]].argmax(axis=1)


def check_extent(file: str, rows: int, cells: int) -> None:
    """Require a table within the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"{file} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def _blocks(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Block]:
    lines, block, size = [], [], 0
    for line, cells in rows:
        if cells:
            lines.append(line)
            block.append(cells)
            size += len(cells)
        if size > BLOCK_CELLS:
            yield lines, block
            lines, block, size = [], [], 0
    yield lines, block
