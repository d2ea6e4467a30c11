"""Tables on standard output."""

import shutil
import textwrap
from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hetsnet_env.results import Results, tables
from hetsnet_env.results.tables import NO_SCORE
from hetsnet_env.support.notes import printable

_USUAL_WIDTH = 120  # where there is no terminal, and COLUMNS is not set
_GAP = 2  # between columns
_LESSER = ("µs", "Collide", "Equil.", "Sum rate", "Served", "5% rate", "Jain")  # the least comes first


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """Cells are never read as markup, and never cut short: a narrow terminal wraps the lines instead."""
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 0, 0, 1)
    )
    for column, heading in enumerate(headings):
        table.add_column(Text(printable(heading)), justify="left" if column < text_columns else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000, highlight=False).print(table)


def print_results(results: Results) -> None:
    """The suite's table, or that of each sweep or board, and then what made them."""
    for table in results.tables():
        _print_ranking(table)
        print()
        if table.differences:
            _print_ranking(table.differences)
    print(printable(results.origin))


def _print_ranking(table: tables.Table) -> None:
    """Lesser columns are left out until it fits. If it is still too wide, it goes on in further blocks."""
    above = ["", *(row[0] for row in table.rows)]
    rows = [[level * (level != last), *rest] for (level, *rest), last in zip(table.rows, above, strict=False)]
    if NO_SCORE not in above:  # the suite's table has rows for those that failed
        before, after = [""] * (table.text_columns - 2), [""] * (len(table.headings) - table.text_columns)
        rows += [["failed", *before, failed.name, *after] for failed in table.failures]
    table, width = table._replace(rows=rows), shutil.get_terminal_size((_USUAL_WIDTH, 0)).columns
    left_out: list[str] = []
    for heading in _LESSER:
        is_the_score = heading == "Served" and "Score" not in table.headings
        if heading in table.headings and not is_the_score and _width(table.without(left_out)) > width:
            left_out.append(heading)
    _print_text(table.title)
    for block in _blocks(table.without(left_out), width):
        print()
        print_table(block.headings, block.rows, block.text_columns)
    print()
    causes = [f"{failed.name} failed: {failed.error}" for failed in table.failures]
    hint = [f"A wider terminal, --json or --out also gives {', '.join(left_out[::-1])}."] * bool(left_out)
    for line in [*table.notes, *hint, *causes]:
        _print_text(line)


def _blocks(table: tables.Table, width: int) -> list[tables.Table]:
    """The table in parts that fit. Each has the level, the policy and at least one column of numbers."""
    numbers = table.headings[table.text_columns :]
    for count in range(len(numbers), 0, -1):
        first = table.without(numbers[count:])
        if _width(first) <= width or count == 1:
            rest = table.without(["Rank", *numbers[:count]])
            return [first, *(_blocks(rest, width) if numbers[count:] else [])]
    return [table]


def _width(table: tables.Table) -> int:
    columns = zip(table.headings, *table.rows, strict=True)
    return sum(max(map(cell_len, column)) + _GAP for column in columns) - _GAP


def _print_text(line: str) -> None:
    """In a terminal, lines break between words. In a file they stay whole."""
    width = shutil.get_terminal_size((10_000, 0)).columns
    print(textwrap.fill(printable(line), width, break_on_hyphens=False))
