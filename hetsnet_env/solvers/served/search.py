"""Exact search over sets of stations.

Interference depends on which stations transmit, not on whom they serve. A set is feasible when its
links that hold contain a matching that covers it, and every subset of a feasible set is feasible.

That allows a Russian-doll search. With the stations in a row, it solves the last one alone, then the last
two, and so on. Each step can add at most one to the optimum, and the optima already known bound it.

With bands, a "station" here is one band of a station: see columns.py.
"""

import numpy as np

from hetsnet_env.solvers.matching import FREE, assign, augment, may_share
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.jit import kernel

BRIEF = 30_000_000  # steps: hundredths of a second, too few to need a clock
_ROUNDING = 2.0**-22  # more than one load can be off in single precision, once added to a sum of up to 1
_STEPS_PER_SET = 300  # besides one for each link; a step takes about a nanosecond


@kernel
def search(
    received: Floats,
    noise: float,
    beta: float,
    num_bands: int,
    alike: bool,
    first: Ints,
    user: Ints,
    load: Floats32,
    row: Ints,
    budget: Ints,
) -> tuple[int, Ints, Ints]:
    """The best value found, its actions, and the optima of the last 0, 1, 2... stations that it solved.

    It takes the links of `link_loads`, and stops after `budget[0]` steps of work. Another thread may lower
    that number to stop it sooner. The bands of a station must be adjacent in `row`, and in their order.
    `alike` says that all bands have the same powers. Only one way to number them is then tried.
    """
    num_users, num_sbs = received.shape
    shares = may_share(beta, num_bands)
    ceiling, num_links = min(num_sbs // num_bands, num_users), len(load)
    starts, target, adds = _in_order(first, user, load, row)
    maybe, surely = np.float32(1 + _ROUNDING * ceiling), np.float32(1 - _ROUNDING * ceiling)  # a link holds
    borne = np.zeros((ceiling + 1, num_links), np.float32)  # at each depth, the load on each link
    chosen, record = np.empty(ceiling + 1, np.int64), np.empty(ceiling, np.int64)  # places in the row
    optima = np.zeros(num_sbs + 1, np.int64)
    best = work = solved = 0
    while solved < num_sbs:
        doll = num_sbs - 1 - solved
        optima[solved + 1] = best + 1
        depth, place = 0, doll
        while (depth > 0 or place == doll) and best < ceiling and work <= budget[0]:
            if depth + optima[num_sbs - place] <= best:
                depth -= 1
                place = chosen[depth] + 1
                continue
            chosen[depth], place = place, place + 1
            if alike and _skips_a_band(chosen, depth, num_bands):
                continue
            if not _fits(starts, adds, borne, maybe, chosen, depth):
                continue
            for link in range(np.uint64(starts[doll]), np.uint64(num_links)):
                borne[depth + 1, link] = borne[depth, link] + adds[place - 1, link]
            work += _STEPS_PER_SET + num_links
            if shares:
                more = best - depth if num_bands > 1 else 0  # with one band, looking ahead does not pay
                work += 2 * (depth + more) * num_users
                places = chosen[: depth + 1]
                if not _matched(starts, target, borne[depth + 1], maybe, places, num_users, num_bands, more):
                    continue
            if depth < best:
                depth += 1
                continue
            if shares or not _fits(starts, adds, borne, surely, chosen, depth):  # the rule decides
                work += received.size
                if _served(received, noise, beta, num_bands, row, chosen[: depth + 1])[0] <= depth:
                    continue
            best += 1
            for level in range(best):
                record[level] = chosen[level]
            break
        if work > budget[0]:
            break
        solved += 1
        optima[solved] = best
    served, actions = _served(received, noise, beta, num_bands, row, record[:best])
    return served, actions, optima[: solved + 1 : num_bands].copy()


@kernel
def _in_order(first: Ints, user: Ints, load: Floats32, row: Ints) -> tuple[Ints, Ints, Floats32]:
    """The same links with stations numbered by their places in `row`, and `load` transposed."""
    starts, target = np.zeros(len(row) + 1, np.int64), np.empty(len(user), np.int64)
    adds = np.empty((len(row), len(load)), np.float32)
    at = 0
    for place in range(len(row)):
        for link in range(first[row[place]], first[row[place] + 1]):
            target[at] = user[link]
            for other in range(len(row)):
                adds[other, at] = load[link, row[other]]
            at += 1
        starts[place + 1] = at
    return starts, target, adds


@kernel
def _skips_a_band(chosen: Ints, depth: int, num_bands: int) -> bool:
    """Whether the newest station passes over an unused band. Equal bands are taken from the last one down."""
    lowest = num_bands
    for level in range(depth):
        lowest = min(lowest, chosen[level] % num_bands)
    return chosen[depth] % num_bands < lowest - 1


@kernel
def _fits(starts: Ints, adds: Floats32, borne: Floats32, most: np.float32, chosen: Ints, depth: int) -> bool:
    """Whether every chosen station keeps a link when the last of them joins."""
    joining = chosen[depth]
    for level in range(depth, -1, -1):  # the newest first: it is the likeliest to object
        link, end = np.uint64(starts[chosen[level]]), np.uint64(starts[chosen[level] + 1])
        while link < end and borne[depth, link] + adds[joining, link] > most:
            link += np.uint64(1)
        if link == end:
            return False
    return True


@kernel
def _matched(
    starts: Ints,
    target: Ints,
    borne: Floats32,
    most: np.float32,
    places: Ints,
    num_users: int,
    num_bands: int,
    more: int,
) -> bool:
    """Whether the links that hold give a user of its own to each of these stations, and to `more` later ones.

    Without that look ahead, a lack of users would be found anew for every choice of bands.
    """
    later = range((places[-1] // num_bands + 1) * num_bands, (len(starts) - 1) * (more > 0), num_bands)
    holds = np.zeros((len(places) + len(later), num_users), np.bool_)
    user_of, owner = np.full(len(holds), FREE), np.full(num_users, FREE)
    for level in range(len(places)):
        for link in range(starts[places[level]], starts[places[level] + 1]):
            holds[level, target[link]] = borne[link] <= most
        if not augment(holds, level, user_of, owner):
            return False
    for level, place in enumerate(later, len(places)):
        for link in range(starts[place], starts[place + num_bands]):
            holds[level, target[link]] |= borne[link] <= most
        more -= augment(holds, level, user_of, owner)
        if not more:
            break
    return not more


@kernel
def _served(
    received: Floats, noise: float, beta: float, num_bands: int, row: Ints, places: Ints
) -> tuple[int, Ints]:
    """How many users the stations at these places serve under the SINR rule, and the actions."""
    active, band = np.zeros(len(row), np.bool_), np.zeros(len(row), np.int64)
    for place in places:
        active[row[place]], band[row[place]] = True, place % num_bands
    return assign(received, noise, beta, active, band)
