"""Which figures some results have, and how to draw each."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from evaluate.reports import charts
from evaluate.reports.board_figures import learning_curves, rate_distribution, ratio_intervals, suite_scores
from evaluate.reports.styles import Styles, styles_of
from evaluate.reports.sweep_figures import anytime_by_value, have_anytime_ci, ratio_by_value, score_by_value
from hetsnet_env.results import Board, Results
from hetsnet_env.results.levels import OTHER_EPISODES
from hetsnet_env.results.sweeps import Series, series_of
from hetsnet_env.support.checks import InputError, check_choice, check_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FigureSpec:
    """A figure that is yet to be drawn. `index` is that of its board, or of its sweep."""

    kind: str
    index: int
    draw: Callable[[], Figure]

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        return f"{self.kind}-{self.index + 1}" if self.index else self.kind


def figure_specs(results: Results) -> list[FigureSpec]:
    """The figures of a report: the suite's, or those of each sweep, or else those of each board."""
    kinds = ["suite"] if results.suite else list(_OF_SWEEP if series_of(results.boards) else _OF_BOARD)
    return [
        FigureSpec(kind, index, partial(plot, results, kind, index))
        for kind in kinds
        for index, boards in enumerate(_subjects(results, kind))
        if any(board.scores for board in boards)
        and (kind != "rates" or "sum_rate" in boards[0].objective.columns)
        and (kind != "anytime" or (have_anytime_ci(boards) and any(map(_has_two_ratios, boards))))
        and (kind != "scores" or all(board.has_ratios for board in boards))  # or "sweep" shows the scores
    ]


def plot(results: Results, kind: str | None, index: int) -> Figure:
    """See `hetsnet_env.plot_results`."""
    kind = kind or ("suite" if results.suite else "sweep" if series_of(results.boards) else "ratios")
    check_choice("figure", kind, KINDS)
    if not (subjects := _subjects(results, kind)):
        needed = "sweep" if kind in _OF_SWEEP else kind
        raise InputError(f"these results have no {needed}; pass {needed}= to evaluate")
    check_whole("index", index, 0, len(subjects) - 1)
    boards, styles = subjects[index], styles_of(results.boards)
    if not any(board.scores for board in boards):
        raise InputError("there is nothing to draw, since every policy failed")
    if kind == "suite" and results.suite:
        return suite_scores(results.suite, styles)
    if kind in _OF_SWEEP:
        drawn = _OF_SWEEP[kind](Series(boards), styles)
    else:
        drawn = _OF_BOARD[kind](boards[0], styles)
    if names := sorted({row.name for board in boards for row in board.scores if row.uses_other_episodes}):
        lines = [f"{charts.literal(name, 30)} {OTHER_EPISODES}" for name in names]
        drawn.supxlabel("\n".join(lines), fontsize=charts.POINTS - 1, fontweight="bold")
    return drawn


_OF_SWEEP: dict[str, Callable[[Series, Styles], Figure]] = {
    "sweep": ratio_by_value,
    "anytime": anytime_by_value,
    "scores": score_by_value,
}
_OF_BOARD: dict[str, Callable[[Board, Styles], Figure]] = {
    "ratios": ratio_intervals,
    "curves": learning_curves,
    "rates": rate_distribution,
}
KINDS = (*_OF_BOARD, *_OF_SWEEP, "suite")


def _subjects(results: Results, kind: str) -> list[list[Board]]:
    """For each figure of this kind, the boards that it shows."""
    if kind == "suite":
        return [results.boards] * bool(results.suite)
    if kind in _OF_SWEEP:
        return [series.boards for series in series_of(results.boards)]
    return [[board] for board in results.boards]


def _has_two_ratios(board: Board) -> bool:
    return any(not math.isclose(row.anytime, row.ratio) for row in board.scores)
