"""Tables on standard output."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hetsnet_env.results import Board, tables
from hetsnet_env.support.notes import printable


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """Cells are never read as markup, and never cut short: a narrow terminal wraps the lines instead."""
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 0, 0, 1)
    )
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="left" if column < text_columns else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000, highlight=False).print(table)


def print_board(board: Board) -> None:
    """One scenario's leaderboard, with each level named once."""
    rows = tables.rows(board)
    for index in range(len(rows) - 1, 0, -1):
        if rows[index][0] == rows[index - 1][0]:
            rows[index][0] = ""
    rows += [["failed", "", failed.name] for failed in board.failures]
    print(printable(tables.title(board)), end="\n\n")
    print_table(tables.HEADINGS, rows, tables.TEXT_COLUMNS)
    print("", *tables.footnotes(board), sep="\n")
    for failed in board.failures:
        print(printable(f"{failed.name} failed: {failed.error}"))
