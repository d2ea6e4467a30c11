"""The exact search for the paper's game with bands, in which each band of a station is a column."""

from functools import partial

import numpy as np

from hetsnet_env.solvers.columns import columns_of, gathered, side_by_side
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.loads import MAX_LOADS, link_loads
from hetsnet_env.solvers.served.order import search_order
from hetsnet_env.solvers.served.search import BRIEF, search
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints, frozen

_UNORDERED_SBS = 11  # up to here, ordering the stations takes longer than it saves


def search_bands(bands: Floats, noise: float, beta: float, deadline: Deadline, steps: int) -> Solution[int]:
    """What the search finds in this many steps, but at least a glance, from `bands[K, M, N]`."""
    num_bands, num_users, num_sbs = bands.shape
    most = min(num_users, num_sbs)
    if bands.size * num_bands * num_sbs > MAX_LOADS:
        return Solution(0, most, np.full(num_sbs, num_users))
    received, columns = side_by_side(bands), columns_of(num_sbs, num_bands, num_bands)
    row = (_order(bands, noise, beta)[:, None] * num_bands + np.arange(num_bands)).ravel()
    work = partial(
        search, received, noise, beta, columns.band, *link_loads(received, noise, beta, columns), row
    )
    value, users, optima = work(np.array([BRIEF]))
    if len(optima) <= len(row) and steps > BRIEF:
        longer = deadline.run_kernel(work, steps)
        if len(longer[2]) > len(optima):
            value, users, optima = longer
    solved = (len(optima) - 1) // num_bands  # stations
    bound = min(int(optima[solved * num_bands]) + num_sbs - solved, most)
    return Solution(value, bound, gathered(users, num_bands, num_users))


def _order(bands: Floats, noise: float, beta: float) -> Ints:
    """The stations in the order that suits one band with the strongest of each link's gains."""
    num_sbs = bands.shape[2]
    if num_sbs <= _UNORDERED_SBS:
        return np.arange(num_sbs)
    first, _, load = link_loads(frozen(bands.max(axis=0)), noise, beta, columns_of(num_sbs))
    return search_order(first, load)
