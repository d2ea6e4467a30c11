"""The nodes of the exact search: which stations may yet join those chosen, and what they can be worth."""

from typing import NamedTuple

import numpy as np

from hetsnet_env.solvers.weighted.problem import Problem, levels_of, quick_rate
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_LENIENCY = 1 + 1e-11  # of the threshold, since the search adds interference in its own order


class Tree(NamedTuple):
    """An *option* is a station in one mode. Each depth has the options still alive, with their links.

    The `depth` chosen options come first, and then the candidates, in the order of their stations.
    """

    heard: Floats  # [option, user]: the power delivered
    place: Ints  # [option]: its station's index in the order
    band: Ints  # [option]
    stake: Floats  # [option]: its station's
    option: Ints  # [depth, index]
    starts: Ints  # [depth, index]: where its links begin
    user: Ints  # [depth, link]
    met: Floats  # [depth, link]: the noise, and the interference of the chosen on its band
    worth: Floats  # [depth, index]: of its best link
    favourite: Ints  # [index]: that link's user, at the newest depth
    clearest: Floats  # [user]: room to work in
    reach: Floats  # [depth, index]: the most that the candidates from here on can add


@kernel
def root(problem: Problem, order: Ints, stakes: Floats) -> Tree:
    """The tree with nothing chosen. With J modes, option `place * J + j` is `order[place]` in mode j."""
    powers, noise, beta, max_rate, weights, _ = problem
    num_modes, num_users, _ = powers.shape
    options, links = len(order) * num_modes, 0
    band, num_levels = np.empty(options, np.int64), levels_of(problem)
    heard, place, stake = np.empty((options, num_users)), np.empty(options, np.int64), np.empty(options)
    for own in range(options):
        place[own], stake[own] = own // num_modes, stakes[order[own // num_modes]]
        band[own] = own % num_modes // num_levels
        for m in range(num_users):
            heard[own, m] = powers[own % num_modes, m, order[own // num_modes]]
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
    return Tree(
        heard,
        place,
        band,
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
def choose(
    problem: Problem, tree: Tree, depth: int, alive: int, pick: int, target: float
) -> tuple[int, float, int]:
    """Fill the next depth with candidate `pick` chosen. Later ones stay if they and all chosen keep a link.

    Returns how many options are alive, or 0 if they cannot pass `target`; what the chosen are worth if each
    has its favourite user; and the work done.
    """
    heard, place, band, stake, option, starts, user, met, worth, favourite, _, reach = tree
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
        harmed = (step != depth) & (band[own] == band[added])
        work += 4 + starts[depth, index + 1] - starts[depth, index]
        for link in range(starts[depth, index], starts[depth, index + 1]):
            m = user[depth, link]
            user[below, at], met[below, at] = m, met[depth, link] + heard[added, m] * harmed
            at += heard[own, m] * margin >= met[below, at]
        fits, other = at > first, depth
        while fits and step > depth and other >= 0:  # the newest first: it is the likeliest to object
            fits = band[option[below, other]] != band[own]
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
def fill_reach(
    place: Ints, option: Ints, worth: Floats, optimum_from: Floats, first: int, alive: int, reach: Floats
) -> None:
    """Bound what the candidates from each place on can add, by their best options and the known optima."""
    reach[alive] = beyond = 0.0
    for index in range(alive - 1, first - 1, -1):
        here = place[option[index]]
        if index + 1 < alive and place[option[index + 1]] != here:
            beyond = reach[index + 1]
        reach[index] = min(max(worth[index] + beyond, reach[index + 1]), optimum_from[here])


@kernel
def most_for_users(problem: Problem, tree: Tree, depth: int, alive: int) -> float:
    """A bound that is tight when there are few users: each user gets its best link that is still alive."""
    clearest, total = tree.clearest, 0.0
    clearest[:] = 0.0
    for index in range(alive):
        for link in range(tree.starts[depth, index], tree.starts[depth, index + 1]):
            m = tree.user[depth, link]
            clearest[m] = max(clearest[m], tree.heard[tree.option[depth, index], m] / tree.met[depth, link])
    for m in range(len(clearest)):
        total += problem.weights[m] * quick_rate(clearest[m], problem.max_rate)
    return total
