"""The most users that can be served at once, with power levels."""

import math
from dataclasses import replace

import numpy as np

from hetsnet_env.radio.actions import action_table
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted.best import best_weighted, searched
from hetsnet_env.solvers.weighted.problem import Problem, check_size
from hetsnet_env.support.arrays import Floats, frozen
from hetsnet_env.support.clock import clock

_CPSAT_SBS = 60  # past this, patches make more of a time limit than CP-SAT does
_AUTO_STEPS = 50_000_000  # of the search before CP-SAT takes over: about half a second


def most_served(
    powers: Floats, noise: float, beta: float, method: str, time_limit: float | None
) -> Solution[int]:
    """The association that serves the most users, given `powers[K, M, N]`."""
    check_size(powers)
    _, num_users, num_sbs = powers.shape
    problem, deadline = counting(powers, noise, beta), Deadline(time_limit)
    best = Solution(0, min(num_users, num_sbs), np.full(num_sbs, num_users))
    both = method == "auto" and (time_limit is None or num_sbs <= _CPSAT_SBS)
    if both:
        best = best.merged(_counted(searched(problem, deadline.share(0.3), np.floor, _AUTO_STEPS)))
    if not best.proven and (both or method == "cpsat"):
        best = _cpsat(powers, noise, beta, best, deadline.share(0.7))
    if not best.proven:
        best = best.merged(_counted(best_weighted(problem, deadline, whole=True)))
    return best


def counting(powers: Floats, noise: float, beta: float) -> Problem:
    """The problem in which every won link is worth exactly 1: rates are capped below the threshold's."""
    cap = 2.0 ** math.floor(math.log2(math.log1p(beta)))
    return Problem(powers, float(noise), float(beta), cap, np.full(powers.shape[1], 1 / cap))


def _counted(found: Solution[float]) -> Solution[int]:
    return Solution(int(found.value), int(min(found.bound, len(found.actions))), found.actions)


def _cpsat(powers: Floats, noise: float, beta: float, start: Solution, deadline: Deadline) -> Solution:
    """CP-SAT sees each level of a station as a station of its own."""
    with clock.paused():
        from hetsnet_env.solvers.served.cpsat import solve_cpsat

    num_levels, num_users, num_sbs = powers.shape
    columns = frozen(powers.transpose(1, 2, 0).reshape(num_users, -1))
    table = action_table(num_users, num_levels)
    users, levels = table.user[start.actions], table.level[start.actions]
    spread = np.where(levels[:, None] == np.arange(num_levels), users[:, None], num_users).ravel()
    found = solve_cpsat(columns, noise, beta, replace(start, actions=spread), deadline, num_levels)
    chosen = found.actions.reshape(num_sbs, num_levels)
    return replace(found, actions=table.encode(chosen.min(axis=1), chosen.argmin(axis=1)))
