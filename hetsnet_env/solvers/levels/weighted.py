"""The best weighted sum of rates, within a time limit."""

from functools import partial

import numpy as np

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.levels.problem import Problem
from hetsnet_env.solvers.levels.search import search
from hetsnet_env.solvers.links import usable_links
from hetsnet_env.solvers.search import search_order
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats

_GLANCE = np.array([2_000_000])  # steps of the search: milliseconds, too short to need a clock
_UNLIMITED = 2**62


def best_rates(
    powers: Floats, noise: float, beta: float, max_rate: float, time_limit: float | None
) -> Solution:
    """The association with the greatest sum of rates, given `powers[K, M, N]`."""
    problem = Problem(powers, float(noise), float(beta), float(max_rate), np.ones(powers.shape[1]))
    return best_weighted(problem, Deadline(time_limit))


def best_weighted(problem: Problem, deadline: Deadline) -> Solution:
    """The best association that can be found by the deadline, and a bound."""
    received = problem.powers[0]
    order = search_order(received, *usable_links(received, problem.noise, problem.beta))
    best = Solution(*search(problem, order, _GLANCE))
    if not best.proven:
        best = best.merged(Solution(*deadline.run_kernel(partial(search, problem, order), _UNLIMITED)))
    return best
