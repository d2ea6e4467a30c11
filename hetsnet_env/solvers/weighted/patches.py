"""A bound for a network that is too large to solve, from overlapping groups of stations, called patches.

Each station's rate is split into shares, called stakes, that sum to 1. Each stake goes to one patch. A patch
is solved exactly for its stakes, as if no other station transmitted. For any split, no association is worth
more than the sum of those optima. The patches are disjoint at first. Subgradient steps then move each
station's stake towards the patches in which it earns least.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from hetsnet_env.radio.actions import action_table
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.weighted.fair_score import RATE_FLOOR
from hetsnet_env.solvers.weighted.problem import Problem, user_rates
from hetsnet_env.solvers.weighted.rivals import rivalry, row_of_rivals, shortlists
from hetsnet_env.solvers.weighted.search import rounded_up, search, searchable
from hetsnet_env.support.arrays import Bools, Floats, Ints

_LONGEST = 128  # stations in a patch
_RIVALS = 13  # that a patch may take in with one mode; fewer with more, for the same work
_OVERRUN = 500  # how many times its first work a patch may take once it has grown, before it is split
_STEPS = 2_000_000  # in a first patch, times seconds over stations: this leaves time for some 30 rounds
_PLAIN_STEPS = 300_000_000  # the same, for a single round of disjoint patches in a quarter of the time
_STEP, _MOMENTUM, _BRAKE, _LEAST_STEP = 0.7, 0.5, 0.9, 0.02


class Patches:
    """The patches of a network, at first as large as the search solves in `steps`."""

    def __init__(self, problem: Problem, steps: int, deadline: Deadline) -> None:
        self._problem, self._steps, self._deadline = problem, steps, deadline
        self._lists = shortlists(problem)
        self._lost = rivalry(problem, self._lists.users, self._lists.worth)
        pieces = list(self._pieces(problem, np.sign(self._lists.links) * 1.0, steps))
        members = np.array([np.isin(np.arange(len(self._lost)), stations) for stations, _, _ in pieces])
        self._stakes, self._allowed = members * 1.0, self._with_rivals(members)
        self.disjoint = rounded_up(sum(optimum for _, optimum, _ in pieces), len(self._lost))

    def bounds(self, reached: float, reweigh: bool = False) -> Iterator[float]:
        """Yield valid bounds until they stop falling or the time is up. `reached` is a known value.

        With `reweigh`, they bound the weighted sum of r + 0.01. The weights then change too, while their
        product stays the same. That is all that a bound on fairness needs.
        """
        problem, least, step = self._problem, math.inf, _STEP
        drift, tilt = np.zeros_like(self._stakes), np.zeros_like(problem.weights)
        while self._deadline.left and step > _LEAST_STEP:
            bound, earned, had = self._solve(problem)
            bound += reweigh * RATE_FLOOR * float(problem.weights.sum())
            yield rounded_up(bound, sum(problem.powers.shape))
            step, least = step * (_BRAKE if bound >= least else 1), min(least, bound)
            slope = self._allowed * (earned - earned.sum(axis=0) / np.maximum(self._allowed.sum(axis=0), 1))
            had += RATE_FLOOR * problem.weights
            excess = reweigh * (had - had.mean())  # the slope by the logarithms of the weights
            if not (steepness := (slope**2).sum() + (excess**2).sum()):
                return
            length = step * (bound - reached) / steepness
            drift, tilt = slope + _MOMENTUM * drift, excess + _MOMENTUM * tilt
            self._stakes = _summing_to_one(self._stakes - length * drift, self._allowed)
            change = np.clip(-length * tilt, -1, 1)
            problem = problem._replace(weights=problem.weights * np.exp(change - change.mean()))

    def _solve(self, problem: Problem) -> tuple[float, Floats, Floats]:
        """The sum of the optima, what each station earns in each patch, and what each user has from all."""
        num_users = len(problem.weights)
        bound, earned, had = 0.0, np.zeros_like(self._stakes), np.zeros(num_users)
        for stakes, earnings in zip(self._stakes, earned, strict=True):
            for _, optimum, actions in self._pieces(problem, stakes, _OVERRUN * self._steps):
                senders = np.flatnonzero(actions != num_users)
                users = action_table(num_users, len(problem.powers)).user[actions[senders]]
                earnings[senders] = (problem.weights * user_rates(problem, actions)[0])[users]
                had[users] += (stakes * earnings)[senders]
                bound += optimum
        return bound, earned, had

    def _pieces(self, problem: Problem, stakes: Floats, steps: int) -> Iterator[tuple[Ints, float, Ints]]:
        """Disjoint pieces that cover the stations with a stake: their stations, optimum and actions."""
        waiting = np.flatnonzero(stakes)
        while len(waiting) and self._deadline.left:
            order = row_of_rivals(self._lost, waiting, stakes, _LONGEST)
            while len(order) > 1 and not searchable(problem, self._lists.links[order]):
                order = order[len(order) // 2 :]
            count, optimum, actions = self._deadline.run_kernel(
                partial(search, problem, order, stakes), steps
            )
            if not count:
                break
            yield order[-count:], optimum, actions
            waiting = np.setdiff1d(waiting, order[-count:])
        if len(waiting):  # out of time: as if each were alone
            alone = float(stakes[waiting] @ shortlists(problem).worth[waiting, 0])
            yield waiting, alone, np.full(len(stakes), len(problem.weights))

    def _with_rivals(self, members: Bools) -> Bools:
        """`members[patch, station]`, with each patch grown by its strongest rivals."""
        grown, count = members.copy(), round(_RIVALS / math.log2(len(self._problem.powers) + 1))
        for patch in grown:
            pull = (self._lost[patch] ** 2).sum(axis=0) * ~patch
            nearest = np.argsort(-pull)[:count]
            patch[nearest] |= pull[nearest] > 0
        return grown & members.any(axis=0)


def patch_bounds(
    problem: Problem, reached: float, deadline: Deadline, reweigh: bool = False
) -> Iterator[float]:
    """`Patches.bounds` until the deadline, which must be finite, with patches of a size that suits it."""
    seconds = min(deadline.left, 1e6) / problem.powers.shape[2]
    if seconds and not reweigh:
        yield Patches(problem, 1000 + int(_PLAIN_STEPS * seconds), deadline).disjoint
    steps = 1000 + int(_STEPS * seconds)
    while deadline.left and steps < 2**50:
        yield from Patches(problem, steps, deadline).bounds(reached, reweigh)
        steps *= 8


def _summing_to_one(stakes: Floats, allowed: Bools) -> Floats:
    """The nearest stakes that are allowed, not negative, and sum to 1 for each station."""
    stakes = np.where(allowed, stakes, stakes.min() - 1)
    stakes -= stakes.max(axis=0)  # so that the largest is kept, however long the step
    sums = np.cumsum(-np.sort(-stakes, axis=0), axis=0)
    excess = ((sums - 1) / np.arange(1, len(stakes) + 1)[:, None]).max(axis=0)
    kept = allowed * np.maximum(stakes - excess, 0)
    return kept / np.where(allowed.any(axis=0), kept.sum(axis=0), 1)
