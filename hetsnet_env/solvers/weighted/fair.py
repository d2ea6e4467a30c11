"""The fairest schedule, by column generation.

The score is concave in the users' mean rates r. With weights 1 / (r + 0.01), the best weighted association
of each slot either improves the schedule, or shows by duality that nothing does.
"""

import math
from dataclasses import replace

import numpy as np

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.solution import Schedule, Solution
from hetsnet_env.solvers.weighted.anneal import annealed
from hetsnet_env.solvers.weighted.best import best_weighted, check_provable, searched
from hetsnet_env.solvers.weighted.fair_score import RATE_FLOOR, fair_score
from hetsnet_env.solvers.weighted.patches import patch_bounds
from hetsnet_env.solvers.weighted.problem import Problem, check_size, checked, rates_alone, user_rates
from hetsnet_env.solvers.weighted.rivals import shortlists
from hetsnet_env.solvers.weighted.search import rounded_up
from hetsnet_env.solvers.weighted.shares import Mixture
from hetsnet_env.support.arrays import Floats, Ints

_AIM = 1e-4  # the gap at which it stops: a tenth of what counts as proven
_ROUNDING = 1 + 1e-10
_MOVES = 8  # of the annealing in a first guess, for each station and mode
_LOOSE = 1.25  # a bound this far above the value shows that a slot has too little time for the search


def fairest(
    powers: Floats, noise: float, beta: float, max_rate: float, time_limit: float | None, num_bands: int = 1
) -> Schedule:
    """The schedule with the best `fair_score`, given `powers[T, modes, M, N]`. Slots last equally long."""
    check_size(powers[0])
    num_slots, num_modes, num_users, num_sbs = powers.shape
    rule, deadline = (float(noise), float(beta), float(max_rate)), Deadline(time_limit)
    slots = [Problem(each, *rule, np.ones(num_users), num_bands) for each in powers]
    check_provable(slots[0], deadline)
    mixture, rng = Mixture(num_slots, num_users, num_sbs), np.random.default_rng(0)
    value, bound = 0.0, float(fair_score(np.mean([rates_alone(each) for each in slots], axis=0))) * _ROUNDING
    guessing, patience, misses, gain = deadline.share(0.4), _patience(*powers.shape[1:]), 0, bound
    while bound - value > _AIM * value and (deadline.left or not value):
        weights = 1 / (mixture.mean_rates + RATE_FLOOR)
        guess = (misses < patience and guessing.left > 0) or not deadline.left
        found, most, hurried = [], 0.0, False
        for slot in range(num_slots):
            problem = slots[slot]._replace(weights=weights)
            if guess:
                start, moves = mixture.any_of(slot, rng), _MOVES * num_modes * num_sbs * 2**misses
                actions = annealed(problem, shortlists(problem), start, moves, rng, guessing)
                best = checked(problem, actions, math.inf)
            elif num_slots > 1:
                share = deadline.share(1 / (num_slots - slot))
                if hurried:
                    best = _in_a_hurry(problem, mixture.any_of(slot, rng), rng, share)
                else:
                    best = best_weighted(problem, share)
                    hurried = best.bound > _LOOSE * best.value > 0
            elif not (best := searched(problem, deadline.share(0.7))).proven:
                bound = min(bound, _from_patches(problem, mixture.mean_rates, gain, deadline))
            found.append((best.actions, user_rates(problem, best.actions)[0]))
            most += best.value if guess else best.bound
            if not deadline.left and (value or best.value):
                break
        if not guess:  # the slots that the time did not reach get a quick bound, so that the round counts
            most += sum(_without_rivals(each._replace(weights=weights)) for each in slots[len(found) :])
        gain = (value + RATE_FLOOR) * (most / num_slots - float(weights @ mixture.mean_rates)) / num_users
        if not guess:
            bound = min(bound, (value + gain) * _ROUNDING)
        misses = misses + 1 if guess and gain <= _AIM * value else 0
        if bound - value > _AIM * value:
            mixture.add(found, max(0.02 * min(gain, value), 0.2 * _AIM * value) / (value + RATE_FLOOR))
            value = float(fair_score(mixture.mean_rates))
    return mixture.schedule(value, bound)


def _in_a_hurry(
    problem: Problem, start: Ints, rng: np.random.Generator, deadline: Deadline
) -> Solution[float]:
    """A guess, and a bound from patches. It leaves out the search, whose first glance has no time limit."""
    moves = _MOVES * len(problem.powers) * len(start)
    guess = checked(problem, annealed(problem, shortlists(problem), start, moves, rng, deadline), math.inf)
    return replace(
        guess, bound=min([_without_rivals(problem), *patch_bounds(problem, guess.value, deadline)])
    )


def _without_rivals(problem: Problem) -> float:
    """A bound on the best weighted sum: each station, or each user, has its best link to itself."""
    stations = shortlists(problem).worth[:, 0].sum()
    users = problem.weights @ rates_alone(problem)
    return rounded_up(float(min(stations, users)), sum(problem.powers.shape))


def _from_patches(problem: Problem, mean_rates: Floats, gain: float, deadline: Deadline) -> float:
    """A bound for a still network: with any weights, a geometric mean is at most the arithmetic one.

    A schedule that has much yet to `gain` starves some users, so the first weights take that as gained.
    """
    hoped = np.minimum(mean_rates + max(gain, 0), rates_alone(problem))
    unit = float(fair_score(hoped) + RATE_FLOOR) / len(hoped)  # the score for each unit of the weighted sum
    reached = float(fair_score(mean_rates) + RATE_FLOOR) / unit
    bounds = patch_bounds(problem._replace(weights=1 / (hoped + RATE_FLOOR)), reached, deadline, reweigh=True)
    return min(bounds, default=math.inf) * unit * _ROUNDING - RATE_FLOOR


def _patience(num_modes: int, num_users: int, num_sbs: int) -> int:
    """How many guesses in a row, each twice as long, may gain nothing before the search is asked.

    The search's time grows with users x ways to set the modes. Below 2^21 it is about as quick as a guess.
    """
    return min(int(num_sbs * math.log2(num_modes + 1) + math.log2(num_users) - 19) // 2, 8)
