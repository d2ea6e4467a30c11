"""Exact search over sets of stations.

Interference depends on which stations transmit, not on whom they serve. A set is feasible when its
links that hold contain a matching that covers it, and every subset of a feasible set is feasible.

That allows a Russian-doll search. With the stations in a row, it solves the last one alone, then the last
two, and so on. Each step can add at most one to the optimum, and the optima already known bound it.
"""

import numpy as np

from hetsnet_env.solvers.links import usable_links
from hetsnet_env.solvers.matching import assign
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_EDGE_FIRST = 0.1  # how far the order prefers stations with few rivals, which lie at the edge of a network


@kernel
def search(received: Floats, noise: float, beta: float, budget: Ints) -> tuple[int, int, Ints]:
    """The best value found, a bound, and the actions.

    It stops after `budget[0]` steps of work. Another thread may lower that number to stop it sooner.
    """
    num_users, num_sbs = received.shape
    first, user, headroom = usable_links(received, noise, beta)
    order = search_order(received, first, user, headroom)
    count = len(order)
    ceiling = min(count, num_users)

    # At each depth: the links still alive, grouped by station, with the interference that each can yet bear.
    # The groups of the `depth` chosen stations come first, and then those of the candidates.
    link_user = np.empty((ceiling + 1, len(user)), np.int64)
    slack = np.empty((ceiling + 1, len(user)))
    place = np.empty((ceiling + 1, count), np.int64)  # each group's index in `order`
    starts = np.zeros((ceiling + 1, count + 1), np.int64)
    groups = np.zeros(ceiling + 1, np.int64)
    cursor = np.zeros(ceiling + 1, np.int64)  # the next candidate to try
    for index in range(count):
        place[0, index] = index
        at = starts[0, index]
        for link in range(first[order[index]], first[order[index] + 1]):
            link_user[0, at], slack[0, at] = user[link], headroom[link]
            at += 1
        starts[0, index + 1] = at
    groups[0] = count

    optimum_from = np.zeros(count + 1, np.int64)
    best, work = 0, 0
    actions = np.full(num_sbs, num_users)
    active = np.zeros(num_sbs, np.bool_)
    for doll in range(count - 1, -1, -1):
        optimum_from[doll] = best + 1
        depth, cursor[0] = 0, doll
        while depth > 0 or cursor[0] == doll:
            pick = cursor[depth]
            left = groups[depth] - pick
            if depth + left <= best or depth + optimum_from[place[depth, pick]] <= best:
                depth -= 1
                continue
            work += starts[depth, groups[depth]]
            if work > budget[0]:
                return best, min(ceiling, best + doll + 1), actions
            cursor[depth] += 1
            groups[depth + 1] = _add(
                received, order, link_user, slack, place, starts, groups[depth], depth, pick
            )
            if groups[depth + 1] <= best:
                continue
            if depth == best or beta < 1:  # from 0 dB up, no two links to one user can hold
                active[:] = False
                for group in range(depth + 1):
                    active[order[place[depth + 1, group]]] = True
                served, found = assign(received, noise, beta, active)
                work += num_users * num_sbs
                if served <= depth:
                    continue
                if served > best:
                    best, actions = served, found
                    break
            depth += 1
            cursor[depth] = depth
        optimum_from[doll] = best
        if best == ceiling:
            break
    return best, best, actions


@kernel
def _add(
    received: Floats,
    order: Ints,
    link_user: Ints,
    slack: Floats,
    place: Ints,
    starts: Ints,
    groups: int,
    depth: int,
    pick: int,
) -> int:
    """Fill the next depth with candidate `pick` chosen, and return its number of groups.

    Later candidates stay if they keep a link of their own, and leave one to every chosen station.
    """
    below = depth + 1
    added = order[place[depth, pick]]
    kept = at = 0
    for step in range(depth + groups - pick):
        group = step if step < depth else pick + step - depth
        for link in range(starts[depth, group], starts[depth, group + 1]):
            m = link_user[depth, link]
            link_user[below, at] = m
            slack[below, at] = slack[depth, link] - received[m, added] * (group != pick)
            at += slack[below, at] >= 0
        fits = at > starts[below, kept]
        if group > pick:
            candidate = order[place[depth, group]]
            chosen = depth
            while fits and chosen >= 0:  # the newest first: it is the likeliest to object
                fits = False
                for link in range(starts[below, chosen], starts[below, chosen + 1]):
                    fits |= slack[below, link] >= received[link_user[below, link], candidate]
                chosen -= 1
        elif not fits:  # only by rounding
            return 0
        if fits:
            place[below, kept] = place[depth, group]
            kept += 1
            starts[below, kept] = at
        at = starts[below, kept]
    return kept


@kernel
def search_order(received: Floats, first: Ints, user: Ints, headroom: Floats) -> Ints:
    """The stations that have a link, ordered so that each run of them is a patch of strong rivals.

    Few stations of such a patch can transmit together, which makes the bounds tight.
    """
    num_sbs = received.shape[1]
    harm = np.ones((num_sbs, num_sbs))  # [n, k]: the least share of a link of n that k uses up
    for sbs in range(num_sbs):
        for link in range(first[sbs], first[sbs + 1]):
            scale = 1 / max(headroom[link], 1e-300)
            for other in range(num_sbs):
                harm[sbs, other] = min(harm[sbs, other], received[user[link], other] * scale)
    waiting = np.flatnonzero(first[1:] > first[:-1])
    pull = np.zeros(num_sbs)  # towards those placed, less a little of that towards all
    for one in waiting:
        for rival in waiting:
            pull[one] -= _EDGE_FIRST * max(harm[one, rival], harm[rival, one])
    for last in range(len(waiting) - 1, 0, -1):
        nearest = 0
        for index in range(last + 1):
            if pull[waiting[index]] > pull[waiting[nearest]]:
                nearest = index
        waiting[last], waiting[nearest] = waiting[nearest], waiting[last]
        for rival in waiting[:last]:
            pull[rival] += max(harm[waiting[last], rival], harm[rival, waiting[last]])
    return waiting
