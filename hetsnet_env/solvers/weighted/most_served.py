"""The most users that can be served at once, with power levels."""

import math
from dataclasses import replace

import numpy as np

from hetsnet_env.solvers.columns import columns_of, gathered, side_by_side, spread
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted.best import best_weighted, searched
from hetsnet_env.solvers.weighted.problem import Problem, check_size
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.clock import clock

_CPSAT_SBS = 60  # past this, patches make more of a time limit than CP-SAT does
_AUTO_STEPS = 50_000_000  # of the search before CP-SAT takes over: about half a second


def most_served(
    powers: Floats, noise: float, beta: float, method: str, time_limit: float | None, num_bands: int = 1
) -> Solution[int]:
    """The association that serves the most users, given `powers[modes, M, N]`."""
    check_size(powers)
    _, num_users, num_sbs = powers.shape
    problem, deadline = counting(powers, noise, beta, num_bands), Deadline(time_limit)
    best = Solution(0, min(num_users, num_sbs), np.full(num_sbs, num_users))
    both = method == "auto" and (time_limit is None or num_sbs <= _CPSAT_SBS)
    if both:
        best = best.merged(_counted(searched(problem, deadline.share(0.3), np.floor, _AUTO_STEPS)))
    if not best.proven and (both or method == "cpsat"):
        best = _cpsat(problem, best, deadline.share(0.7))
    if not best.proven:
        best = best.merged(_counted(best_weighted(problem, deadline, whole=True)))
    return best


def counting(powers: Floats, noise: float, beta: float, num_bands: int = 1) -> Problem:
    """The problem in which every won link is worth exactly 1: rates are capped below the threshold's."""
    cap = 2.0 ** math.floor(math.log2(math.log1p(beta)))
    return Problem(powers, float(noise), float(beta), cap, np.full(powers.shape[1], 1 / cap), num_bands)


def _counted(found: Solution[float]) -> Solution[int]:
    return Solution(int(found.value), int(min(found.bound, len(found.actions))), found.actions)


def _cpsat(problem: Problem, start: Solution, deadline: Deadline) -> Solution:
    """CP-SAT sees each mode of a station as a station of its own."""
    with clock.paused():
        from hetsnet_env.solvers.served.cpsat import solve_cpsat

    powers, noise, beta, _, _, num_bands = problem
    num_modes, num_users, num_sbs = powers.shape
    start = replace(start, actions=spread(start.actions, num_modes, num_users))
    columns = columns_of(num_sbs, num_modes, num_bands)
    found = solve_cpsat(side_by_side(powers), noise, beta, start, deadline, columns)
    return replace(found, actions=gathered(found.actions, num_modes, num_users))
