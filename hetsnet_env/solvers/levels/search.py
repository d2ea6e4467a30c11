"""Exact search over the stations' levels, for the best weighted sum of rates.

A station that joins only lowers the others' rates, so two groups are worth no more together than apart.
That allows a Russian-doll search, as for the paper's game: solve the last station alone, then the last two,
and so on. The stations yet to be decided are worth at most their known optimum, and at most their best
links under the interference of those chosen.
"""

from typing import NamedTuple

import numpy as np

from hetsnet_env.solvers.levels.pairing import best_users
from hetsnet_env.solvers.levels.problem import Problem, quick_rate
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_LENIENCY = 1 + 1e-11  # of the threshold, since the search adds interference in its own order
_TIE = 1 + 4e-14  # a branch that can gain only by rounding is cut
_ROUNDING = 2e-13  # what a bound allows for that and for its own sums: relative, and for each station

MAX_SEARCH_SIZE = 30_000_000  # usable links x levels x stations, which its memory follows


def searchable(problem: Problem, links: Ints) -> bool:
    """Whether the search has room for stations with these numbers of usable links."""
    num_levels, num_users, _ = problem.powers.shape
    return int(links.sum()) * num_levels * min(len(links), num_users) <= MAX_SEARCH_SIZE


def rounded_up(optimum: float, num_sbs: int) -> float:
    """A true bound from what the search found for this many stations."""
    return optimum * (1 + _ROUNDING * (num_sbs + 1))


class _Tree(NamedTuple):
    """An *option* is a station at one level. Each depth has the options still alive, with their links.

    The `depth` chosen options come first, and then the candidates, in the order of their stations.
    """

    heard: Floats  # [option, user]: the power delivered
    place: Ints  # [option]: its station's index in the order
    stake: Floats  # [option]: its station's
    option: Ints  # [depth, index]
    starts: Ints  # [depth, index]: where its links begin
    user: Ints  # [depth, link]
    met: Floats  # [depth, link]: the noise, and the interference of the chosen
    worth: Floats  # [depth, index]: of its best link
    favourite: Ints  # [index]: that link's user, at the newest depth
    clearest: Floats  # [user]: room to work in
    reach: Floats  # [depth, index]: the most that the candidates from here on can add


@kernel
def search(problem: Problem, order: Ints, stakes: Floats, budget: Ints) -> tuple[int, float, Ints]:
    """How many of the last stations of `order` it solved, and their optimum. Then the best actions found.

    Station n's rate counts `stakes[n]`, which is at most 1.
    It stops after `budget[0]` steps of work. Another thread may lower that number to stop it sooner.
    """
    num_levels, num_users, num_sbs = problem.powers.shape
    tree = _root(problem, order, stakes)
    place, option, worth, reach = tree.place, tree.option, tree.worth, tree.reach
    depths = len(option)
    alive, cursor = np.empty(depths, np.int64), np.empty(depths, np.int64)
    senders, levels = np.empty(depths, np.int64), np.empty(depths, np.int64)
    chosen_worth, optimum_from = np.zeros(depths), np.zeros(len(order))
    actions, found = np.empty(num_sbs, np.int64), np.empty(num_sbs, np.int64)
    actions[:] = num_users
    best, work, alive[0] = 0.0, 0, len(place)
    ceiling = _most_for_users(problem, tree, 0, len(place))
    for doll in range(len(order) - 1, -1, -1):
        known, depth, cursor[0] = best, 0, doll * num_levels
        limit = min(known + worth[0, cursor[0]], ceiling)
        while limit > best * _TIE and (depth > 0 or cursor[0] < (doll + 1) * num_levels):
            pick, below = cursor[depth], depth + 1
            if depth and chosen_worth[depth] + reach[depth, pick] <= best * _TIE:
                depth -= 1
                continue
            if work > budget[0]:
                return len(order) - 1 - doll, known, actions
            cursor[depth] += 1
            alive[below], total, steps = _choose(problem, tree, depth, alive[depth], pick, best * _TIE)
            work += steps
            if not alive[below]:
                continue
            _fill_reach(place, option[below], worth[below], optimum_from, below, alive[below], reach[below])
            if total + reach[below, below] <= best * _TIE:
                continue
            if (
                num_users < len(order) - doll
                and _most_for_users(problem, tree, below, alive[below]) <= best * _TIE
            ):
                continue
            if total > best * _TIE or (problem.beta < 1 and _repeats(tree.favourite, below)):
                _in_station_order(option[below], below, order, num_levels, senders, levels)
                total = best_users(problem, senders[:below], levels, stakes, found)
                work += below * below * num_users
                if total > best:
                    best, actions, found = total, found, actions
            depth, cursor[below], chosen_worth[below] = below, below, total
        optimum_from[doll] = best
        for index in range(doll * num_levels, (doll + 1) * num_levels):
            reach[0, index] = best
    return len(order), best, actions


@kernel
def _root(problem: Problem, order: Ints, stakes: Floats) -> _Tree:
    """The tree with nothing chosen. Option `place * K + k` is station `order[place]` at level k."""
    powers, noise, beta, max_rate, weights = problem
    num_levels, num_users, _ = powers.shape
    options, links = len(order) * num_levels, 0
    heard, place, stake = np.empty((options, num_users)), np.empty(options, np.int64), np.empty(options)
    for own in range(options):
        place[own], stake[own] = own // num_levels, stakes[order[own // num_levels]]
        for m in range(num_users):
            heard[own, m] = powers[own % num_levels, m, order[own // num_levels]]
            links += heard[own, m] * (_LENIENCY / beta) >= noise
    depths = min(len(order), num_users) + 2
    by_option, by_link = (depths, options + 1), (depths, links + 1)
    option, starts = np.empty(by_option, np.int64), np.empty(by_option, np.int64)
    user, met = np.empty(by_link, np.int64), np.empty(by_link)
    worth, reach = np.empty(by_option), np.empty(by_option)
    for depth in range(depths):
        starts[depth, 0] = 0
    for own in range(options):
        at, value = starts[0, own], 0.0
        for m in range(num_users):
            if heard[own, m] * (_LENIENCY / beta) >= noise:
                user[0, at], met[0, at] = m, noise
                value = max(value, weights[m] * quick_rate(heard[own, m] / noise, max_rate))
                at += 1
        option[0, own], starts[0, own + 1], worth[0, own] = own, at, value * stake[own]
    return _Tree(
        heard,
        place,
        stake,
        option,
        starts,
        user,
        met,
        worth,
        np.empty(options, np.int64),
        np.empty(num_users),
        reach,
    )


@kernel
def _choose(
    problem: Problem, tree: _Tree, depth: int, alive: int, pick: int, target: float
) -> tuple[int, float, int]:
    """Fill the next depth with candidate `pick` chosen. Later ones stay if they and all chosen keep a link.

    Returns how many options are alive, or 0 if they cannot pass `target`; what the chosen are worth if each
    has its favourite user; and the work done.
    """
    heard, place, stake, option, starts, user, met, worth, favourite, _, reach = tree
    weights, margin, below = problem.weights, _LENIENCY / problem.beta, depth + 1
    added, later = option[depth, pick], pick + 1
    while later < alive and place[option[depth, later]] == place[added]:
        later += 1
    kept = work = 0
    chosen = passed = station = 0.0  # the worth of the chosen, of candidates so far, and of the present one
    for step in range(below + alive - later):
        index = step if step < depth else pick if step == depth else later + step - below
        own = option[depth, index]
        if step > depth and place[own] != place[option[depth, index - 1]]:
            passed, station = passed + station, 0.0
            if chosen + passed + reach[depth, index] <= target:
                return 0, chosen, work
        first = at = starts[below, kept]
        work += 4 + starts[depth, index + 1] - starts[depth, index]
        for link in range(starts[depth, index], starts[depth, index + 1]):
            m = user[depth, link]
            user[below, at], met[below, at] = m, met[depth, link] + heard[added, m] * (step != depth)
            at += heard[own, m] * margin >= met[below, at]
        fits, other = at > first, depth
        while fits and step > depth and other >= 0:  # the newest first: it is the likeliest to object
            fits = False
            for link in range(starts[below, other], starts[below, other + 1]):
                m = user[below, link]
                fits |= heard[option[below, other], m] * margin >= met[below, link] + heard[own, m]
            other -= 1
        if not fits:
            if step <= depth:
                return 0, chosen, work
            continue
        value = clearest = heaviest = 0.0
        for link in range(first, at):
            m = user[below, link]
            sinr = heard[own, m] / met[below, link]
            if sinr > clearest or weights[m] > heaviest:
                offer = weights[m] * quick_rate(sinr, problem.max_rate)
                if offer >= value:
                    value, clearest, heaviest, favourite[kept] = offer, sinr, weights[m], m
        value *= stake[own]
        option[below, kept], worth[below, kept], starts[below, kept + 1] = own, value, at
        kept += 1
        if step <= depth:
            chosen += value
        else:
            station = max(station, value)
    return kept, chosen, work


@kernel
def _fill_reach(
    place: Ints, option: Ints, worth: Floats, optimum_from: Floats, first: int, alive: int, reach: Floats
) -> None:
    """From the last candidate back: a station adds its best option at most, and no run passes its optimum."""
    reach[alive] = beyond = 0.0
    for index in range(alive - 1, first - 1, -1):
        here = place[option[index]]
        if index + 1 < alive and place[option[index + 1]] != here:
            beyond = reach[index + 1]
        reach[index] = min(max(worth[index] + beyond, reach[index + 1]), optimum_from[here])


@kernel
def _most_for_users(problem: Problem, tree: _Tree, depth: int, alive: int) -> float:
    """A bound for when users are scarce: each has its clearest link that is still alive."""
    clearest, total = tree.clearest, 0.0
    clearest[:] = 0.0
    for index in range(alive):
        for link in range(tree.starts[depth, index], tree.starts[depth, index + 1]):
            m = tree.user[depth, link]
            clearest[m] = max(clearest[m], tree.heard[tree.option[depth, index], m] / tree.met[depth, link])
    for m in range(len(clearest)):
        total += problem.weights[m] * quick_rate(clearest[m], problem.max_rate)
    return total


@kernel
def _repeats(users: Ints, count: int) -> bool:
    """Whether two of the first `count` are the same. From 0 dB up, no two links to one user can hold."""
    found = False
    for one in range(count):
        for other in range(one):
            found |= users[one] == users[other]
    return found


@kernel
def _in_station_order(
    options: Ints, count: int, order: Ints, num_levels: int, senders: Ints, levels: Ints
) -> None:
    """Fill `senders` and `levels` from the first `count` options."""
    for index in range(count):
        sbs, at = order[options[index] // num_levels], index
        while at and senders[at - 1] > sbs:
            senders[at], levels[at] = senders[at - 1], levels[at - 1]
            at -= 1
        senders[at], levels[at] = sbs, options[index] % num_levels
