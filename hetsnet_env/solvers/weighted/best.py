"""Finds the best weighted sum of rates within a time limit, and decides which method runs when."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted.anneal import annealed
from hetsnet_env.solvers.weighted.patches import patch_bounds
from hetsnet_env.solvers.weighted.problem import Problem, checked, rates_alone
from hetsnet_env.solvers.weighted.rivals import rivalry, row_of_rivals, shortlists
from hetsnet_env.solvers.weighted.search import MAX_SEARCH_SIZE, rounded_up, search, searchable
from hetsnet_env.support.checks import InputError

_GLANCE = np.array([2_000_000])  # steps of the search: milliseconds, too short to need a clock
_GLANCE_SECONDS = 0.02
_UNLIMITED = 2**62
_REACH = 0.14  # of the stations solved at a glance: about how many more each doubling of the time solves
_MOVES = 1000  # of the annealing, for each station and mode


def best_weighted(problem: Problem, deadline: Deadline, whole: bool = False) -> Solution[float]:
    """The best association found by the deadline, and a bound. `whole` says that all values are integers."""
    rounded: Callable[[float], float] = np.floor if whole else float
    best = searched(problem, deadline.share(0.7), rounded)
    if best.proven:
        return best
    powers, lists, rng = problem.powers, shortlists(problem), np.random.default_rng(0)
    moves = _MOVES * len(powers) * int(np.count_nonzero(lists.links))
    actions = annealed(problem, lists, best.actions, moves, rng, deadline.share(0.25))
    apart = min(lists.worth[:, 0].sum(), problem.weights @ rates_alone(problem))
    best = best.merged(checked(problem, actions, rounded(rounded_up(float(apart), sum(powers.shape)))))
    bounds = patch_bounds(problem, best.value, deadline)
    while not best.proven and (bound := next(bounds, None)) is not None:
        best = replace(best, bound=min(best.bound, rounded(bound)))
    return best


def check_provable(problem: Problem, deadline: Deadline) -> None:
    """Refuse a network that is too large for the exact search, unless there is a time limit."""
    if deadline.left == math.inf and not searchable(problem, shortlists(problem).links):
        raise InputError(
            f"a proof takes {MAX_SEARCH_SIZE:,} usable links x bands x levels x stations at most; "
            "set a time limit"
        )


def searched(
    problem: Problem, deadline: Deadline, rounded: Callable[[float], float] = float, steps: int = _UNLIMITED
) -> Solution[float]:
    """The result of the exact search. It stops early if it clearly cannot finish before the deadline."""
    _, num_users, num_sbs = problem.powers.shape
    lists, stakes = shortlists(problem), np.ones(num_sbs)
    if not searchable(problem, lists.links):
        if steps == _UNLIMITED:
            check_provable(problem, deadline)
        return Solution(0.0, math.inf, np.full(num_sbs, num_users))
    lost = rivalry(problem, lists.users, lists.worth)
    order = row_of_rivals(lost**2, lists.links.nonzero()[0], stakes, num_sbs)  # the closest rivals count most
    count, optimum, actions = search(problem, order, stakes, _GLANCE)
    if count < len(order) <= max(count, 1) * (1 + _REACH * math.log2(1 + deadline.left / _GLANCE_SECONDS)):
        longer = deadline.run_kernel(partial(search, problem, order, stakes), steps)
        if longer[0] > count:
            count, optimum, actions = longer
    if count < len(order):
        optimum += float(lists.worth[order[: len(order) - count], 0].sum())
    return checked(problem, actions, rounded(rounded_up(optimum, len(order))))
