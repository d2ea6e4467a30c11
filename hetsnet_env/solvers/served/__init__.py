"""The optimum of the paper's game: the most users that can be served at once, at one power."""

from dataclasses import replace
from functools import partial

import numpy as np

from hetsnet_env.solvers import Method
from hetsnet_env.solvers.columns import columns_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.matching import assign
from hetsnet_env.solvers.served.group import Group, strongest
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.solvers.served.loads import MAX_LOADS
from hetsnet_env.solvers.served.local_search import local_search
from hetsnet_env.solvers.served.patches import patch_bound
from hetsnet_env.solvers.served.search import BRIEF
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.clock import clock

_SMALL = 300_000  # users x columns x stations: up to here, a glance at the whole often settles it
_GLANCE = np.array([BRIEF])
_STEPS: dict[Method, int] = {"search": 2**62, "auto": 2**30, "cpsat": 2**23}  # before CP-SAT takes over


def most_served(
    received: Floats, noise: float, beta: float, method: Method, time_limit: float | None, num_bands: int = 1
) -> Solution[int]:
    """The association that serves the most users, given `received[M, N * K]`.

    Each band of a station is a column, and the actions are those of the columns.
    "auto" runs the search first, and then CP-SAT if the optimum is not yet proven.
    """
    num_users, num_columns = received.shape
    num_sbs = num_columns // num_bands
    small = received.size * num_sbs <= _SMALL
    glimpse = _searched(received, noise, beta, num_bands, _GLANCE) if small and method != "cpsat" else None
    if glimpse and glimpse.proven:
        return glimpse

    deadline = Deadline(time_limit)
    first, users, _ = usable_links(strongest(received, num_bands), noise, beta)
    if method == "search" and time_limit is None and len(users) * num_bands * num_columns > MAX_LOADS:
        most = MAX_LOADS // num_bands**2
        raise InputError(f"the search proves at most {most:,} usable links x stations; set a time limit")
    usable_sbs, usable_users = np.count_nonzero(np.diff(first)), np.count_nonzero(np.bincount(users))
    if method == "auto" and usable_sbs > 2 * usable_users:  # the search cannot see a lack of users
        method = "cpsat"

    best = Solution(0, int(min(usable_sbs, usable_users)), np.full(num_columns, num_users))
    best = best.merged(glimpse or best)
    if num_bands > 1:  # with bands, the users are often what runs out
        best = replace(best, bound=min(best.bound, _without_interference(received, noise, beta, num_bands)))
    if not best.proven:
        best = local_search(received, noise, beta, best, deadline.share(0.25), num_bands)
    if not best.proven and num_bands > 1 and small and method != "cpsat":  # patches count a shared user twice
        whole = partial(_searched, received, noise, beta, num_bands)
        best = best.merged(deadline.share(0.5).run_kernel(whole, _STEPS[method]))
    if not best.proven and not (small and method == "cpsat"):
        best = patch_bound(received, noise, beta, best, deadline, _STEPS[method], num_bands)
    if not best.proven and deadline.left and method != "search":
        with clock.paused():
            from hetsnet_env.solvers.served.cpsat import solve_cpsat

        best = solve_cpsat(received, noise, beta, best, deadline, columns_of(num_sbs, num_bands, num_bands))
    return best


def _without_interference(received: Floats, noise: float, beta: float, num_bands: int) -> int:
    """The most users that could be served if each station had a band to itself."""
    powers = strongest(received, num_bands)
    stations = columns_of(powers.shape[1]).station
    return assign(powers, noise, beta, np.ones(len(stations), bool), stations)[0]


def _searched(received: Floats, noise: float, beta: float, num_bands: int, budget: Ints) -> Solution[int]:
    group, num_sbs = Group(received, noise, beta, num_bands), received.shape[1] // num_bands
    row = group.order() if num_sbs > 13 else np.arange(num_sbs)  # ordering takes longer
    value, actions, optima = group.search(row, budget)
    unreached = num_sbs + 1 - len(optima)
    return Solution(value, min(int(optima[-1]) + unreached, len(received)), actions)
