"""The optimum: the most users that can be served at once."""

from typing import Literal, get_args

import numpy as np

from hetsnet_env.network import Network
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.links import usable_links
from hetsnet_env.solvers.loads import MAX_LOADS, link_loads
from hetsnet_env.solvers.local_search import local_search
from hetsnet_env.solvers.order import search_order
from hetsnet_env.solvers.patches import patch_bound
from hetsnet_env.solvers.search import BRIEF, search
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, check_choice, check_positive
from hetsnet_env.support.clock import clock

Method = Literal["auto", "cpsat", "search"]
METHODS: tuple[Method, ...] = get_args(Method)

_SMALL = 300_000  # users x stations x stations: up to here, a glance at the whole often settles it
_GLANCE = np.array([BRIEF])
_STEPS: dict[Method, int] = {"search": 2**62, "auto": 2**30, "cpsat": 2**23}  # before CP-SAT takes over


def solve(network: Network, method: Method = "auto", time_limit: float | None = None) -> Solution[int]:
    """Find the association that serves the most users.

    Args:
        method: "search" is our own, "cpsat" is the reference, and "auto" gives it what the search leaves.
        time_limit: seconds, after which the result may be unproven. None goes on until it is proven.
    """
    check_solver(method, time_limit)
    return solve_arrays(network.received, network.noise, network.beta, method, time_limit)


def check_solver(method: str, time_limit: float | None) -> None:
    """Check the options of `solve`."""
    check_choice("solver method", method, METHODS)
    if time_limit is not None:
        check_positive("time_limit", time_limit)


def solve_arrays(
    received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
) -> Solution[int]:
    """`solve`, for one network of a batch."""
    num_users, num_sbs = received.shape
    small = received.size * num_sbs <= _SMALL
    glimpse = _glance(received, noise, beta) if small and method != "cpsat" else None
    if glimpse and glimpse.proven:
        return glimpse

    deadline = Deadline(time_limit)
    first, users, _ = usable_links(received, noise, beta)
    if method == "search" and time_limit is None and len(users) * num_sbs > MAX_LOADS:
        raise InputError(f"the search proves {MAX_LOADS:,} usable links x stations at most; set a time limit")
    usable_sbs, usable_users = np.count_nonzero(np.diff(first)), np.count_nonzero(np.bincount(users))
    if method == "auto" and usable_sbs > 2 * usable_users:  # the search cannot see a lack of users
        method = "cpsat"

    best = Solution(0, int(min(usable_sbs, usable_users)), np.full(num_sbs, num_users))
    best = best.merged(glimpse or best)
    if not best.proven:
        best = local_search(received, noise, beta, best, deadline.share(0.25))
    if not best.proven and not (small and method == "cpsat"):
        best = patch_bound(received, noise, beta, best, deadline, _STEPS[method])
    if not best.proven and deadline.left and method != "search":
        with clock.paused():
            from hetsnet_env.solvers.cpsat import solve_cpsat

        best = solve_cpsat(received, noise, beta, best, deadline)
    return best


def _glance(received: Floats, noise: float, beta: float) -> Solution[int]:
    first, user, load = link_loads(received, noise, beta)
    num_sbs = received.shape[1]
    row = search_order(first, load) if num_sbs > 13 else np.arange(num_sbs)  # ordering takes longer
    value, actions, optima = search(received, noise, beta, first, user, load, row, _GLANCE)
    unreached = num_sbs + 1 - len(optima)
    return Solution(value, min(int(optima[-1]) + unreached, len(received)), actions)
