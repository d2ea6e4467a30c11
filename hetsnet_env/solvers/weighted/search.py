"""Exact search over the stations' modes, for the best weighted sum of rates.

A station that joins only lowers the others' rates, so two groups are worth no more together than apart.
That allows a Russian-doll search, as for the paper's game: solve the last station alone, then the last two,
and so on. The stations yet to be decided are worth at most their known optimum, and at most their best
links under the interference of those chosen.
"""

import numpy as np

from hetsnet_env.solvers.matching import may_share
from hetsnet_env.solvers.weighted.pairing import best_users
from hetsnet_env.solvers.weighted.problem import Problem, levels_of
from hetsnet_env.solvers.weighted.tree import choose, fill_reach, most_for_users, root
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_TIE = 1 + 4e-14  # a branch that can gain only by rounding is cut
_ROUNDING = 2e-13  # what a bound allows for that and for its own sums: relative, and for each station

MAX_SEARCH_SIZE = 30_000_000  # usable links x modes x stations, which its memory follows


def searchable(problem: Problem, links: Ints) -> bool:
    """Whether stations with these numbers of usable links are within the size limit of the search."""
    num_modes, num_users, _ = problem.powers.shape
    return int(links.sum()) * num_modes * min(len(links), num_users) <= MAX_SEARCH_SIZE


def rounded_up(optimum: float, num_sbs: int) -> float:
    """A true bound from what the search found for this many stations."""
    return optimum * (1 + _ROUNDING * (num_sbs + 1))


@kernel
def search(problem: Problem, order: Ints, stakes: Floats, budget: Ints) -> tuple[int, float, Ints]:
    """How many of the last stations of `order` it solved, and their optimum. Then the best actions found.

    Station n's rate counts `stakes[n]`, which is at most 1.
    It stops after `budget[0]` steps of work. Another thread may lower that number to stop it sooner.
    """
    num_modes, num_users, num_sbs = problem.powers.shape
    tree = root(problem, order, stakes)
    place, option, worth, reach = tree.place, tree.option, tree.worth, tree.reach
    depths = len(option)
    alive, cursor = np.empty(depths, np.int64), np.empty(depths, np.int64)
    senders, modes = np.empty(depths, np.int64), np.empty(depths, np.int64)
    chosen_worth, optimum_from = np.zeros(depths), np.zeros(len(order))
    actions, found = np.empty(num_sbs, np.int64), np.empty(num_sbs, np.int64)
    actions[:] = num_users
    best, work, alive[0] = 0.0, 0, len(place)
    shares = may_share(problem.beta, problem.num_bands)
    alike = problem.num_bands > 1 and _bands_are_alike(problem, order)
    unused = np.zeros(depths, np.int64)  # at each depth, the band after the highest that is in use
    ceiling = most_for_users(problem, tree, 0, len(place))
    for doll in range(len(order) - 1, -1, -1):
        known, depth, cursor[0] = best, 0, doll * num_modes
        limit = min(known + worth[0, cursor[0] : cursor[0] + num_modes].max(), ceiling)
        while limit > best * _TIE and (depth > 0 or cursor[0] < (doll + 1) * num_modes):
            pick, below = cursor[depth], depth + 1
            if depth and chosen_worth[depth] + reach[depth, pick] <= best * _TIE:
                depth -= 1
                continue
            if work > budget[0]:
                return len(order) - 1 - doll, known, actions
            cursor[depth] += 1
            band = tree.band[option[depth, pick]]
            if alike and band > unused[depth]:  # equal bands are taken in their order
                continue
            unused[below] = max(unused[depth], band + 1)
            alive[below], total, steps = choose(problem, tree, depth, alive[depth], pick, best * _TIE)
            work += steps
            if not alive[below]:
                continue
            fill_reach(place, option[below], worth[below], optimum_from, below, alive[below], reach[below])
            if total + reach[below, below] <= best * _TIE:
                continue
            if (
                num_users < len(order) - doll
                and most_for_users(problem, tree, below, alive[below]) <= best * _TIE
            ):
                continue
            if total > best * _TIE or (shares and _repeats(tree.favourite, below)):
                _in_station_order(option[below], below, order, num_modes, senders, modes)
                total = best_users(problem, senders[:below], modes, stakes, found)
                work += below * below * num_users
                if total > best:
                    best, actions, found = total, found, actions
            depth, cursor[below], chosen_worth[below] = below, below, total
        optimum_from[doll] = best
        for index in range(doll * num_modes, (doll + 1) * num_modes):
            reach[0, index] = best
    return len(order), best, actions


@kernel
def _bands_are_alike(problem: Problem, stations: Ints) -> bool:
    """Whether these stations have the same powers on all bands. One way to number the bands then suffices."""
    powers, num_levels = problem.powers, levels_of(problem)
    for mode in range(num_levels, len(powers)):
        for user in range(powers.shape[1]):
            for sbs in stations:
                if powers[mode, user, sbs] != powers[mode - num_levels, user, sbs]:
                    return False
    return True


@kernel
def _repeats(users: Ints, count: int) -> bool:
    """Whether two of the first `count` are the same."""
    found = False
    for one in range(count):
        for other in range(one):
            found |= users[one] == users[other]
    return found


@kernel
def _in_station_order(
    options: Ints, count: int, order: Ints, num_modes: int, senders: Ints, modes: Ints
) -> None:
    """Fill `senders` and `modes` from the first `count` options."""
    for index in range(count):
        sbs, at = order[options[index] // num_modes], index
        while at and senders[at - 1] > sbs:
            senders[at], modes[at] = senders[at - 1], modes[at - 1]
            at -= 1
        senders[at], modes[at] = sbs, options[index] % num_modes
