"""A board as it looks by the anytime ratio, so that the same tables and figures can show that ratio."""

from dataclasses import replace

from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.results.board import Board


def has_anytime(board: Board) -> bool:
    """Whether every row has an interval and a rank for its anytime ratio. Earlier releases kept neither."""
    return all(row.anytime_ci and row.anytime_rank for row in board.scores)


def by_anytime(board: Board) -> Board:
    """A copy in which the anytime ratio, with its interval and its ranks, stands in place of the ratio."""
    rows = [
        replace(
            row,
            ratio=row.anytime,
            ci=row.anytime_ci,
            ratio_range=row.anytime_range,
            rank=row.anytime_rank or 1,
            tied_with=row.anytime_tied_with,
            runs=[],
        )
        for row in board.scores
    ]
    rows.sort(key=lambda row: (list(map(str, LEVELS)).index(row.observe), row.rank))
    return replace(board, policies=[*rows, *board.failures], comparisons=board.anytime_comparisons)
