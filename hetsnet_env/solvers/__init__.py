"""The optimum: the most users that can be served at once."""

from functools import partial
from typing import Literal, get_args

import numpy as np

from hetsnet_env.network import Network
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.links import usable_links
from hetsnet_env.solvers.local_search import local_search
from hetsnet_env.solvers.search import search, search_order
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, frozen
from hetsnet_env.support.checks import InputError, check_choice, check_positive
from hetsnet_env.support.clock import clock

Method = Literal["auto", "cpsat", "search"]
METHODS: tuple[Method, ...] = get_args(Method)

MAX_SEARCH_SIZE = 50_000_000  # usable links x stations, which its memory follows
_SMALL_LINKS = 400  # up to here, nothing is worth doing before an exact method
_SEARCH_FIRST_SBS = 70  # up to here, the search usually proves the optimum before CP-SAT does
_GLANCE = np.array([2_000_000])  # steps of the search: milliseconds, too short to need a clock
_AUTO_STEPS = 1_500_000_000  # seconds
_UNLIMITED = 2**62
_PATCH_SBS = 48
_PATCH_STEPS = 50_000_000


def solve(network: Network, method: Method = "auto", time_limit: float | None = None) -> Solution:
    """Find the association that serves the most users.

    Args:
        method: "cpsat" is the reference, "search" is quicker up to some 70 stations, and "auto" picks.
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
) -> Solution:
    """`solve`, for one network of a batch."""
    if received.size <= _SMALL_LINKS and method != "cpsat":
        value, bound, actions = search(received, noise, beta, _GLANCE)
        if value == bound:
            return Solution(value, bound, actions)

    deadline = Deadline(time_limit)
    num_users, num_sbs = received.shape
    first, users, _ = usable_links(received, noise, beta)
    usable_sbs = int(np.count_nonzero(np.diff(first)))
    searchable = len(users) * num_sbs <= MAX_SEARCH_SIZE
    if method == "search" and not searchable:
        raise InputError(f"the search takes {MAX_SEARCH_SIZE:,} usable links x stations at most; use 'auto'")
    best = Solution(0, min(usable_sbs, len(set(users.tolist()))), np.full(num_sbs, num_users))

    if method == "search":
        best = best.merged(_search(received, noise, beta, deadline.share(0.7), _UNLIMITED))
    elif method == "auto" and searchable and usable_sbs <= _SEARCH_FIRST_SBS:
        steps = _AUTO_STEPS if usable_sbs <= 2 * num_users else _GLANCE[0]  # it cannot see a lack of users
        best = best.merged(_search(received, noise, beta, deadline.share(0.5), steps))
    if not best.proven and received.size > _SMALL_LINKS:
        walk = partial(local_search, received, noise, beta, best.bound, np.random.default_rng(0))
        value, actions = deadline.share(0.4).run_kernel(walk, 100 * usable_sbs * min(usable_sbs, num_users))
        best = best.merged(Solution(value, best.bound, actions))
    if not best.proven and searchable and min(usable_sbs, num_users) > _PATCH_SBS:
        best = best.merged(
            Solution(0, _patch_bound(received, noise, beta, deadline.share(0.5)), best.actions)
        )
    if not best.proven and method != "search":
        with clock.paused():
            from hetsnet_env.solvers.cpsat import solve_cpsat

        best = solve_cpsat(received, noise, beta, best, deadline)
    return best


def _search(received: Floats, noise: float, beta: float, deadline: Deadline, steps: int) -> Solution:
    return Solution(*deadline.run_kernel(partial(search, received, noise, beta), steps))


def _patch_bound(received: Floats, noise: float, beta: float, deadline: Deadline) -> int:
    """A bound from patches of neighbouring stations: together they do no better than each does alone."""
    order = search_order(received, *usable_links(received, noise, beta))
    patches = np.array_split(order, -(-len(order) // _PATCH_SBS))
    return sum(
        _search(frozen(received[:, patch]), noise, beta, deadline, _PATCH_STEPS).bound for patch in patches
    )
