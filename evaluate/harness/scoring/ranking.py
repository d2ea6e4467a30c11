"""Ratios, comparisons and ranks, from the scores and optima of single episodes."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from evaluate.harness.scoring import stats
from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.objectives import MAX_RATE, Objective
from hetsnet_env.results import Board, Comparison, Score
from hetsnet_env.solvers.weighted import RATE_FLOOR
from hetsnet_env.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Reference:
    """What is known of each episode's optimum: it is at least `best`, and at most `bound`.

    Attributes:
        by_bound: whether a ratio's one value is taken against the bound, rather than the best found.
        step: what one user is worth; see `stats.unseen`.
    """

    best: ArrayLike
    bound: ArrayLike
    by_bound: bool = False
    step: float = 1.0

    @classmethod
    def of(cls, objective: Objective, num_users: int, best: ArrayLike, bound: ArrayLike) -> Self:
        """A user is worth 1, or a good link's rate, or what a fair score loses if it gets no rate."""
        step = 1.0
        if objective.pays_rates:
            step = min(objective.rate_cap, MAX_RATE, float(np.max(bound)))
        if objective.spans_episode:
            step = float(np.asarray(bound).mean()) * (1 - (1 + MAX_RATE / RATE_FLOOR) ** (-1 / num_users))
        return cls(best, bound, objective.spans_episode, step)

    def bottom(self, *scores: ArrayLike) -> Floats:
        """What to divide by. A policy that beats the solver has found a better association itself."""
        solved = np.where(np.equal(self.best, 0) | self.by_bound, self.bound, self.best)
        return _most(solved, *scores)

    def measure(self, scores: ArrayLike) -> dict[str, Any]:
        """The fields of a `Score` that compare `scores[runs, episodes]` with the optimum."""
        scores = np.asarray(scores, float)
        most, found, bottom = _most(self.bound, scores), _most(self.best, scores), self.bottom(scores)
        ratios = [
            stats.ratio(scores, each, self.step) for each in (most, bottom, found if found.any() else most)
        ]
        runs = [stats.ratio(run, bottom).value for run in scores] if len(scores) > 1 else []
        return {
            "ratio": ratios[1].value,
            "ci": [max(min(each.low for each in ratios), 0.0), min(max(each.high for each in ratios), 1.0)],
            "ratio_range": [ratios[0].value, ratios[2].value],
            "runs": runs,
            "iqm": stats.interquartile_mean(runs) if runs else None,
        }


def reference_of(board: Board) -> Reference:
    """Of the scores that a board ranks by."""
    optimum = board.optimum
    return Reference.of(
        board.objective, board.config["num_users"], optimum.episode_values, optimum.episode_bounds
    )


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
        lead = stats.lead(*scores, reference.bottom(*scores), reference.step).within(-1, 1)
    else:  # a file of release 0.1 has no episodes to pair; this interval holds however the two are related
        lead = stats.Estimate(
            first.ratio - second.ratio, first.ci[0] - second.ci[1], first.ci[1] - second.ci[0]
        )
    return Comparison(first.name, second.name, lead.value, [lead.low, lead.high], lead.low > 0)


def _most(*rows: ArrayLike) -> Floats:
    return np.vstack(rows, dtype=float).max(axis=0)
