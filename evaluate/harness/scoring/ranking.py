"""Ratios, comparisons and ranks, from the scores and optima of single episodes."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evaluate.harness.scoring import stats
from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.results import Board, Comparison, Score
from hetsnet_env.support.arrays import Floats

_ROUNDING = 1e-6  # by which a score, summed in another order, may pass the bound


@dataclass(frozen=True, eq=False)
class Reference:
    """What is known of each episode's optimum: it is at least `best`, and at most `bound`.

    Both are empty if the objective has no optimum.
    """

    board: Board
    best: Floats
    bound: Floats

    def step(self, *scores: ArrayLike) -> float:
        """What the loss of one user costs; see `stats.unseen`."""
        size = self.bound if len(self.bound) else np.vstack(scores, dtype=float)
        return self.board.objective.one_user(size, self.board.config["num_users"])

    def exceeded_by(self, scores: np.ndarray) -> bool:
        """Whether some episode's score is above its bound, which is a fault."""
        return bool(len(self.bound) and (scores > self.bound + _ROUNDING * (1 + abs(self.bound))).any())

    def denominators(self, *scores: ArrayLike) -> list[Floats]:
        """As `Objective.denominators`.

        A policy that beats the solver has found a better association itself.
        """
        if not self.board.has_ratios:
            return [np.ones(self.board.config["episodes"])] * 3
        found = [_most(each, *scores) for each in self.board.objective.denominators(self.best, self.bound)]
        return [each if each.mean() > 0 else found[0] for each in found]

    def measure(self, scores: ArrayLike) -> dict[str, Any]:
        """The fields of a `Score` that compare `scores[runs, episodes]` with the optimum."""
        if not self.board.has_ratios:
            return {"ratio": None, "ci": [], "ratio_range": []}
        scores, step = np.asarray(scores, float), self.step()
        bottoms = self.denominators(scores)
        ratios = [stats.ratio(scores, bottom, step) for bottom in bottoms]
        runs = [stats.ratio(run, bottoms[1]).value for run in scores] if len(scores) > 1 else []
        lowest = max(self.board.objective.lowest_score, -stats.LARGEST)
        return {
            "ratio": ratios[1].value,
            "ci": [
                max(min(each.low for each in ratios), lowest),
                min(max(each.high for each in ratios), 1.0),
            ],
            "ratio_range": sorted([ratios[0].value, ratios[2].value]),
            "runs": runs,
            "iqm": stats.interquartile_mean(runs) if runs else None,
        }


def reference_of(board: Board, best: Floats | None = None, bound: Floats | None = None) -> Reference:
    """For the scores that a board ranks by, or else for those that have these optima."""
    if best is None or bound is None:
        best, bound = (
            np.array(board.optimum.episode_values, float),
            np.array(board.optimum.episode_bounds, float),
        )
    return Reference(board, best, bound)


def ranked(board: Board) -> Board:
    """Its rows in order, ranked within their levels. Pairs that it does not compare yet are compared."""
    scores = [replace(row, rank=1, tied_with=[]) for row in board.scores]
    scores.sort(key=lambda row: (list(map(str, LEVELS)).index(row.observe), -row.score))
    known = {(pair.first, pair.second): pair for pair in board.comparisons}
    comparisons = []
    for first, second in combinations(scores, 2):
        if first.observe == second.observe:
            pair = known.get((first.name, second.name)) or _compare(first, second, board)
            comparisons.append(pair)
            second.rank += first.score > second.score
            if not pair.separated:
                first.tied_with.append(second.name)
                second.tied_with.append(first.name)
    return replace(board, policies=[*scores, *board.failures], comparisons=comparisons)


def _compare(first: Score, second: Score, board: Board) -> Comparison:
    if first.episode_scores and second.episode_scores:
        scores = np.array(first.episode_scores), np.array(second.episode_scores)
        reference = reference_of(board)
        most = 1 if board.objective.lowest_score >= 0 else stats.LARGEST
        lead = stats.lead(*scores, reference.denominators(*scores)[1], reference.step(*scores)).within(
            -most, most
        )
    else:  # a file of release 0.1 has no episodes to pair; this interval holds however the two are related
        lead = stats.Estimate(
            first.ratio - second.ratio, first.ci[0] - second.ci[1], first.ci[1] - second.ci[0]
        )
    return Comparison(first.name, second.name, lead.value, [lead.low, lead.high], lead.low > 0)


def _most(*rows: ArrayLike) -> Floats:
    return np.vstack(rows, dtype=float).max(axis=0)
