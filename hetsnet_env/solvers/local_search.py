"""A good association for a network too large to solve, by a random walk over associations."""

import numpy as np

from hetsnet_env.solvers.links import usable_links
from hetsnet_env.solvers.matching import FREE, assign
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_SETBACK_CHANCE = 0.002  # of accepting a move that serves one user fewer
_DRIFT = 1e-9  # running totals may be off by this much of the noise; a record is checked with the rule


@kernel
def local_search(
    received: Floats, noise: float, beta: float, bound: int, rng: np.random.Generator, budget: Ints
) -> tuple[int, Ints]:
    """The best value and actions within `budget[0]` moves. It stops early on reaching `bound`.

    A move switches one station on. Whoever it disturbs changes user or falls silent.
    """
    num_users, num_sbs = received.shape
    first, user, headroom = usable_links(received, noise, beta)
    headroom = headroom + _DRIFT * noise
    from_sbs = np.ascontiguousarray(received.T)
    total = np.zeros(num_users)  # the power at each user from all who transmit
    link = np.full(num_sbs, FREE)  # each station's link
    trial = link.copy()
    size = best = move = 0
    actions = np.full(num_sbs, num_users)
    taken_at = np.full(num_users, -1)  # the last move in which each user had a station
    evicted = np.empty(3, np.int64)
    while best < bound and (move < budget[0] or move < 2 * num_sbs):  # even with no time, find something
        move += 1
        added = int(rng.random() * num_sbs)
        if link[added] != FREE or first[added] == first[added + 1]:
            continue
        allowed = 2 if rng.random() < _SETBACK_CHANCE else 1
        for sbs in range(num_sbs):
            trial[sbs] = link[sbs]
            if link[sbs] != FREE:
                taken_at[user[link[sbs]]] = move
        dropped = _switch_on(
            from_sbs, first, user, headroom, total, trial, taken_at, move, added, allowed, evicted
        )
        if dropped > allowed:
            continue
        link, trial = trial, link
        total += from_sbs[added]
        for sbs in evicted[:dropped]:
            total -= from_sbs[sbs]
        size += 1 - dropped
        if size > best or dropped > 1:  # now and then, clear what the subtractions left behind
            total[:] = 0
            for sender in np.flatnonzero(link != FREE):
                total += from_sbs[sender]
        if size > best:
            served, found = assign(received, noise, beta, link != FREE)
            if served > best:
                best, actions = served, found
    return best, actions


@kernel
def _switch_on(
    from_sbs: Floats,
    first: Ints,
    user: Ints,
    headroom: Floats,
    total: Floats,
    link: Ints,
    taken_at: Ints,
    move: int,
    added: int,
    allowed: int,
    evicted: Ints,
) -> int:
    """Give `added` a link and mend the others'. Returns how many were evicted, giving up past `allowed`."""
    own, least = FREE, np.inf
    for option in range(first[added], first[added + 1]):
        load = total[user[option]] / headroom[option]
        if load < least:
            own, least = option, load
    if own == FREE:
        return allowed + 1
    target, dropped = user[own], 0
    excess = total[target] - headroom[own]
    while excess > 0 or taken_at[target] == move:
        rival, loudest = FREE, -1.0
        for sbs in range(len(link)):
            if link[sbs] != FREE:
                loudness = np.inf if user[link[sbs]] == target else from_sbs[sbs, target]
                if loudness > loudest:
                    rival, loudest = sbs, loudness
        if dropped == allowed or rival == FREE:
            return allowed + 1
        taken_at[user[link[rival]]] = -1
        link[rival], evicted[dropped] = FREE, rival
        excess -= from_sbs[rival, target]
        dropped += 1
    taken_at[target] = move

    for sbs in range(len(link)):
        kept, option = link[sbs], link[sbs]
        untried = first[sbs]
        while option != FREE:  # its present link first, and then those to free users
            m = user[option]
            interference = total[m] - from_sbs[sbs, m] + from_sbs[added, m]
            for index in range(dropped):
                interference -= from_sbs[evicted[index], m]
            if interference <= headroom[option] and (option == kept or taken_at[m] != move):
                taken_at[m] = move
                break
            option = untried if untried < first[sbs + 1] else FREE
            untried += 1
        link[sbs] = option
        if option == FREE and kept != FREE:
            if dropped == allowed:
                return allowed + 1
            evicted[dropped] = sbs
            dropped += 1
    link[added] = own
    return dropped
