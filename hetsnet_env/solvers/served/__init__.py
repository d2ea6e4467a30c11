"""The optimum of the paper's game: the most users that can be served at once, at one power."""

import numpy as np

from hetsnet_env.solvers import Method
from hetsnet_env.solvers.columns import columns_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.solvers.served.loads import MAX_LOADS, link_loads
from hetsnet_env.solvers.served.local_search import local_search
from hetsnet_env.solvers.served.order import search_order
from hetsnet_env.solvers.served.patches import patch_bound
from hetsnet_env.solvers.served.search import BRIEF, search
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.clock import clock

_SMALL = 300_000  # users x stations x stations: up to here, a glance at the whole often settles it
_GLANCE = np.array([BRIEF])
_STEPS: dict[Method, int] = {"search": 2**62, "auto": 2**30, "cpsat": 2**23}  # before CP-SAT takes over


def most_served(
    received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
) -> Solution[int]:
    """The association that serves the most users, given `received[M, N]`.

    "auto" runs the search first, and then CP-SAT if the optimum is not yet proven.
    """
    num_users, num_sbs = received.shape
    small = received.size * num_sbs <= _SMALL
    glimpse = _glance(received, noise, beta) if small and method != "cpsat" else None
    if glimpse and glimpse.proven:
        return glimpse

    deadline = Deadline(time_limit)
    first, users, _ = usable_links(received, noise, beta)
    if method == "search" and time_limit is None and len(users) * num_sbs > MAX_LOADS:
        raise InputError(f"the search proves at most {MAX_LOADS:,} usable links x stations; set a time limit")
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
            from hetsnet_env.solvers.served.cpsat import solve_cpsat

        best = solve_cpsat(received, noise, beta, best, deadline)
    return best


def _glance(received: Floats, noise: float, beta: float) -> Solution[int]:
    columns = columns_of(num_sbs := received.shape[1])
    first, user, load = link_loads(received, noise, beta, columns)
    row = search_order(first, load) if num_sbs > 13 else np.arange(num_sbs)  # ordering takes longer
    value, actions, optima = search(received, noise, beta, columns.band, first, user, load, row, _GLANCE)
    unreached = num_sbs + 1 - len(optima)
    return Solution(value, min(int(optima[-1]) + unreached, len(received)), actions)
