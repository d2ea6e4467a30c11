"""A board as text cells, which the terminal, Markdown and HTML all show."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from hetsnet_env.results.board import Board, Score
from hetsnet_env.support.notes import printable

HEADINGS = (
    "Level",
    "Rank",
    "Policy",
    "Served",
    "Ratio",
    "95% interval",
    "Anytime",
    "Equil.",
    "Settles",
    "Collide",
    "µs",
)
TEXT_COLUMNS = 3  # these are set left, and the numbers after them right


def title(board: Board) -> str:
    """What was played."""
    config = board.config
    sizes = f"{config['num_sbs']} stations, {config['num_users']} users, {config['slots']} slots"
    return f"{config['scenario']}: {sizes}, {config['episodes']} episodes, seed {config['seed']}"


def optimum_line(board: Board) -> str:
    """The optimum, or what is known of it."""
    optimum, solver = board.optimum, board.config["solver"]
    if not optimum.bound:
        return "Optimum: 0 users, proven. No link can hold, so ratios say nothing; check the units."
    if optimum.proven == 1:
        return f"Optimum: {optimum.mean:.3f} users, proven (solver {solver})."
    return (
        f"Optimum not proven: best found {optimum.mean:.3f} users, bound {optimum.bound:.3f} "
        f"({int(100 * optimum.proven)}% proven, solver {solver}). "
        "Ratios run from the bound to the best found."
    )


def footnotes(board: Board) -> list[str]:
    """The lines under the table, but for failures."""
    ties = ["≈ marks ranks that a paired 95% interval cannot separate."] * any(
        row.tied_with for row in board.scores
    )
    return [optimum_line(board), *ties]


def rows(board: Board) -> list[list[str]]:
    """The cells under `HEADINGS`, for each entrant that has a score."""
    ranks = {row.name: row.rank for row in board.scores}
    return [_cells(row, sorted({ranks[name] for name in row.tied_with})) for row in board.scores]


def span(ends: Sequence[float]) -> str:
    """A range, or one number if its ends meet."""
    return f"{ends[0]:.3f}" if ends[0] == ends[1] else f"{ends[0]:.3f}-{ends[1]:.3f}"


def as_markdown(boards: Sequence[Board]) -> str:
    """Every board."""
    parts = []
    for board in boards:
        failures = [[row.name, row.error] for row in board.failures]
        parts += [f"## {_escaped(title(board))}", markdown_table(HEADINGS, rows(board), TEXT_COLUMNS)]
        parts += [
            " ".join(footnotes(board)),
            *[markdown_table(("Failed", "Cause"), failures, 2)] * bool(failures),
        ]
    return "\n\n".join(parts) + "\n"


def markdown_table(headings: Sequence[str], cells: Iterable[Sequence[str]], text_columns: int) -> str:
    """A table in which every cell stays text."""
    rule = ["---" if column < text_columns else "--:" for column in range(len(headings))]
    return "\n".join(
        f"| {' | '.join(row)} |" for row in [headings, rule, *(map(_escaped, row) for row in cells)]
    )


def _cells(row: Score, tied_ranks: list[int]) -> list[str]:
    microseconds = row.seconds_per_decision * 1e6
    return [
        row.observe,
        f"{row.rank}" + (f" ≈{','.join(map(str, tied_ranks))}" if tied_ranks else ""),
        row.name,
        f"{row.associated:.2f}",
        span(row.ratio_range),
        f"{row.ci[0]:.3f}-{row.ci[1]:.3f}",
        span(row.anytime_range),
        f"{row.equilibrium_rate:.3f}",
        f"{row.settle_slots:.1f}",
        f"{row.collision_rate:.3f}",
        f"{microseconds:.2f}" if microseconds < 100 else f"{microseconds:.0f}",
    ]


def _escaped(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)
