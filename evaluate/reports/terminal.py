"""Tables on standard output."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hetsnet_env.results import Board, Results, tables
from hetsnet_env.results.sweeps import tables_of
from hetsnet_env.support.notes import printable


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


def print_board(board: Board) -> None:
    """One scenario's leaderboard."""
    _print_ranking(tables.board_table(board))


def print_results(results: Results) -> None:
    """Every board, or the table of each sweep."""
    for index, table in enumerate(tables_of(results.boards)):
        print(end="\n" * bool(index))
        _print_ranking(table)


def _print_ranking(table: tables.Table) -> None:
    """Each level is named once."""
    above = ["", *(row[0] for row in table.rows)]
    rows = [[level * (level != last), *rest] for (level, *rest), last in zip(table.rows, above, strict=False)]
    rows += [["failed", *[""] * (table.text_columns - 2), failed.name] for failed in table.failures]
    print(printable(table.title), end="\n\n")
    print_table(table.headings, rows, table.text_columns)
    causes = [f"{failed.name} failed: {failed.error}" for failed in table.failures]
    print("", *map(printable, [*table.notes, *causes]), sep="\n")
