"""Ratios, comparisons and ranks, from the scores and optima of single episodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from evaluate.harness.scoring import stats
from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.objectives import is_users
from hetsnet_env.results import Board, Comparison, Score, SuiteScore
from hetsnet_env.results.board import LARGEST
from hetsnet_env.support.arrays import Floats

Row = TypeVar("Row", Score, SuiteScore)

_ROUNDING = 1e-6  # by which a score, summed in another order, may pass the bound


@dataclass(frozen=True, eq=False)
class Reference:
    """What is known of each episode's optimum: it is at least `best`, and at most `bound`.

    Both are empty if the objective has no optimum. With `of_all_slots`, they are means over the slots.
    """

    board: Board
    best: Floats
    bound: Floats
    of_all_slots: bool

    @property
    def divides(self) -> bool:
        """Whether scores can be divided by these optima; see `Board.has_ratios`."""
        return self.board.has_ratios and (self.board.objective.lowest_score >= 0 or self.bound.mean() > 0)

    def step(self, *scores: ArrayLike) -> float:
        """What the loss of one user costs; see `stats.unseen`."""
        size = self.bound if self.divides else np.vstack(scores, dtype=float)
        return self.board.objective.one_user(size, self.board.config["num_users"])

    def exceeded_by(self, scores: np.ndarray) -> bool:
        """Whether some episode's score is above its bound, which is a fault."""
        if not len(self.bound):
            return False
        unit = abs(self.bound).max() if is_users(self.board.objective) else 1
        return bool((scores > self.bound + _ROUNDING * (unit + abs(self.bound))).any())

    def denominators(self, *scores: ArrayLike) -> list[Floats]:
        """As `Objective.denominators`.

        A policy that beats the solver has found a better association itself.
        """
        if not self.divides:
            return [np.ones(self.board.config["episodes"])] * 3
        found = [_most(each, *scores) for each in self.board.objective.denominators(self.best, self.bound)]
        return [each if each.mean() > 0 else found[0] for each in found]

    def ratio(self, scores: ArrayLike) -> tuple[Any, list[float], list[float]]:
        """The ratio of `scores[runs, episodes]`, its interval and its range. It is None if there is none."""
        if not self.divides:
            return None, [], []
        step = self.step()
        if self.of_all_slots:
            step *= stats.still_unseen((self.bound - np.atleast_2d(scores).mean(axis=0)) / (step or 1))
        ratios = [stats.ratio(scores, bottom, step) for bottom in self.denominators(scores)]
        low = max(min(each.low for each in ratios), self.board.objective.lowest_score, -LARGEST)
        high = min(max(each.high for each in ratios), 1.0)
        return ratios[1].value, [low, high], sorted([ratios[0].value, ratios[2].value])

    def run_ratios(self, scores: Sequence[ArrayLike]) -> list[float]:
        """The ratio of each training run. There are none for a single policy."""
        bottom = self.denominators(*scores)[1]
        return [stats.ratio(run, bottom).value for run in scores] if self.divides and len(scores) > 1 else []

    def measure(self, scores: Sequence[ArrayLike]) -> dict[str, Any]:
        """The fields of a `Score` that depend on the optimum and on `scores[runs, episodes]`."""
        table = np.array(scores, float)
        spread = stats.ratio(table, np.ones(table.shape[1]), self.step(table)).within(-LARGEST, LARGEST)
        ratio, ci, ratio_range = self.ratio(table)
        return {
            "ratio": ratio,
            "ci": ci,
            "ratio_range": ratio_range,
            "score_ci": [spread.low, spread.high],
            **over_runs(self.run_ratios(scores)),
        }

    def measure_anytime(self, mean_scores: ArrayLike) -> dict[str, Any]:
        """The fields of a `Score` that depend on the optima of all slots."""
        ratio, ci, ratio_range = self.ratio(mean_scores)
        return {"anytime": ratio, "anytime_ci": ci, "anytime_range": ratio_range}


def reference_of(board: Board, anytime: bool = False) -> Reference:
    """The optima of the scores that a board ranks by, or with `anytime` those of all slots."""
    optimum = board.optimum
    best = optimum.episode_mean_values if anytime else optimum.episode_values
    bound = optimum.episode_mean_bounds if anytime else optimum.episode_bounds
    of_all_slots = board.objective.anytime(False, anytime)  # a score of the whole episode is its own anytime
    return Reference(board, np.array(best, float), np.array(bound, float), of_all_slots)


def over_runs(ratios: ArrayLike) -> dict[str, Any]:
    """The fields `runs`, `iqm` and `iqm_ci`, from `ratios[runs]` or `ratios[runs, tasks]`."""
    if not np.size(ratios):
        return {"runs": [], "iqm": None, "iqm_ci": []}
    iqm, *interval = stats.interquartile_mean(ratios)
    return {"runs": [float(np.mean(run)) for run in np.asarray(ratios)], "iqm": iqm, "iqm_ci": interval}


def ranked(board: Board) -> Board:
    """The board with its rows ranked. Pairs that it does not compare yet are compared."""
    known = {
        (pair.first, pair.second): stats.Estimate(pair.difference, *pair.ci) for pair in board.comparisons
    }
    scores, comparisons, across = rank_within_levels(
        board.scores,
        lambda first, second: known.get((first.name, second.name)) or _lead(first, second, board),
    )
    return replace(board, policies=[*scores, *board.failures], comparisons=comparisons, across_levels=across)


def rank_within_levels(
    rows: Sequence[Row], lead_of: Callable[[Row, Row], stats.Estimate]
) -> tuple[list[Row], list[Comparison], list[Comparison]]:
    """The rows in order, with their ranks and ties, and the comparisons within levels and across them."""
    rows = [replace(row, rank=1, tied_with=[]) for row in rows]
    rows.sort(key=lambda row: (list(map(str, LEVELS)).index(row.observe), -row.score))
    within: list[Comparison] = []
    across: list[Comparison] = []
    for pair in combinations(rows, 2):
        first, second = sorted(pair, key=lambda row: -row.score)
        lead, low, high = lead_of(first, second)
        comparison = Comparison(first.name, second.name, lead, [low, high], low > 0)
        if first.observe != second.observe:
            across.append(comparison)
            continue
        within.append(comparison)
        second.rank += first.score > second.score
        if low <= 0:
            first.tied_with.append(second.name)
            second.tied_with.append(first.name)
    return rows, within, across


def _lead(first: Score, second: Score, board: Board) -> stats.Estimate:
    if not (first.episode_scores and second.episode_scores):
        # A file of the first release has no episodes to pair. This interval holds however they are related.
        return stats.Estimate(
            first.ratio - second.ratio, first.ci[0] - second.ci[1], first.ci[1] - second.ci[0]
        )
    scores, reference = (np.array(first.episode_scores), np.array(second.episode_scores)), reference_of(board)
    most = 1 if board.objective.lowest_score >= 0 else LARGEST
    return stats.lead(*scores, reference.denominators(*scores)[1], reference.step(*scores)).within(
        -most, most
    )


def _most(*rows: ArrayLike) -> Floats:
    return np.vstack(rows, dtype=float).max(axis=0)
