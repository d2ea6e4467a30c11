"""A good association for a network too large to solve, by a random walk over associations.

With bands, a "station" here is one band of a station: see columns.py.
"""

import numpy as np

from hetsnet_env.radio.sinr import link_holds
from hetsnet_env.solvers.columns import columns_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.matching import FREE
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_SETBACK_CHANCE = 0.004  # of a move that may silence any number: a few frail links can shut out many
_DRIFT = 1e-9  # running totals may be off by this much of the noise; a record is checked with the rule
_MOVES_PER_PAIR = 100  # of stations
_LEG = 10_000_000  # moves x (stations + users) between looks at the clock: hundredths of a second


def local_search(
    received: Floats, noise: float, beta: float, best: Solution[int], deadline: Deadline, num_bands: int = 1
) -> Solution[int]:
    """Improve on `best`. It makes one short walk even if no time is left, so there is always an answer."""
    first, user, headroom = usable_links(received, noise, beta)
    headroom = headroom + _DRIFT * noise
    usable, from_sbs = np.flatnonzero(np.diff(first)), np.ascontiguousarray(received.T)
    link, rng = np.full(len(from_sbs), FREE), np.random.default_rng(0)
    band = columns_of(len(link) // num_bands, num_bands, num_bands).band
    moves = _MOVES_PER_PAIR * len(usable) * min(len(usable), len(received))
    leg = min(moves, _LEG // sum(received.shape))
    for _ in range(0, moves, leg):
        added, allowed = rng.choice(usable, leg), np.where(rng.random(leg) < _SETBACK_CHANCE, len(link), 1)
        record = _walk(from_sbs, band, first, user, headroom, link, added, allowed, best.bound)
        value, actions = _checked(received, noise, beta, band, user, record)
        best = best.merged(Solution(value, best.bound, actions))
        if best.proven or not deadline.left:
            break
    return best


@kernel
def _checked(
    received: Floats, noise: float, beta: float, band: Ints, user: Ints, link: Ints
) -> tuple[int, Ints]:
    """How many of these links hold under the SINR rule, and their actions."""
    active, actions, served = link != FREE, np.full(len(link), len(received)), 0
    for sbs in range(len(link)):
        if active[sbs]:
            active[sbs] = link_holds(
                received, noise, beta, active & (band == band[sbs]), user[link[sbs]], sbs
            )
        if active[sbs]:
            actions[sbs], served = user[link[sbs]], served + 1
    return served, actions


@kernel
def _walk(
    from_sbs: Floats,
    band: Ints,
    first: Ints,
    user: Ints,
    headroom: Floats,
    link: Ints,
    added: Ints,
    allowed: Ints,
    bound: int,
) -> Ints:
    """Walk on from each station's `link`, in place, and return the best links that the walk met.

    A move switches on the next station of `added`. Each station whose link then fails changes its user or
    falls silent. The move is kept if at most `allowed` stations fall silent.
    """
    num_sbs, num_users = from_sbs.shape
    total = np.empty((band[-1] + 1, num_users))  # the power at each user from all who transmit on a band
    trial, record = link.copy(), link.copy()
    size = best = np.count_nonzero(link != FREE)
    taken_at = np.full(num_users, -1)  # the last move in which each user had a station
    evicted = np.empty(num_sbs, np.int64)
    for move in range(len(added)):
        if move % (8 * num_sbs) == 0:  # clear what the subtractions left behind
            total[:] = 0
            for sbs in range(num_sbs):
                if link[sbs] != FREE:
                    _add(total, band, from_sbs, sbs, 1.0)
        if link[added[move]] != FREE or best >= bound:
            continue
        for sbs in range(num_sbs):
            trial[sbs] = link[sbs]
            if link[sbs] != FREE:
                taken_at[user[link[sbs]]] = move
        dropped = _switch_on(
            from_sbs,
            band,
            first,
            user,
            headroom,
            total,
            trial,
            taken_at,
            move,
            added[move],
            allowed[move],
            evicted,
        )
        if dropped > allowed[move]:
            continue
        for sbs in range(num_sbs):
            link[sbs] = trial[sbs]
        _add(total, band, from_sbs, added[move], 1.0)
        for sbs in evicted[:dropped]:
            _add(total, band, from_sbs, sbs, -1.0)
        size += 1 - dropped
        if size > best:
            best, record = size, link.copy()
    return record


@kernel
def _add(total: Floats, band: Ints, from_sbs: Floats, sbs: int, sign: float) -> None:
    """Add a station's powers to the totals of its band, or take them away."""
    its_band = band[sbs]
    for m in range(total.shape[1]):
        total[its_band, m] += sign * from_sbs[sbs, m]


@kernel
def _switch_on(
    from_sbs: Floats,
    band: Ints,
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
    """Give `added` a link, and repair the other links.

    Returns how many stations fell silent. It stops as soon as that number is above `allowed`.
    """
    its_band, num_bands, dropped = band[added], len(total), 0
    for sbs in range(added - its_band, added - its_band + num_bands):  # the station leaves its other band
        if link[sbs] != FREE:
            taken_at[user[link[sbs]]] = -1
            link[sbs], evicted[0], dropped = FREE, sbs, 1
    own, least = FREE, np.inf
    for option in range(first[added], first[added + 1]):
        load = total[its_band, user[option]] / headroom[option]
        if num_bands > 1 and taken_at[user[option]] == move:  # on another band, so the load may not show it
            load += 1
        if load < least:
            own, least = option, load
    if own == FREE:
        return allowed + 1
    target = user[own]
    excess = total[its_band, target] - headroom[own]
    while excess > 0 or taken_at[target] == move:
        rival, loudest = FREE, -1.0
        for sbs in range(len(link)):
            if link[sbs] != FREE:
                heard = from_sbs[sbs, target] if band[sbs] == its_band else -1.0
                loudness = np.inf if user[link[sbs]] == target else heard
                if loudness > loudest:
                    rival, loudest = sbs, loudness
        if dropped == allowed or rival == FREE:
            return allowed + 1
        taken_at[user[link[rival]]] = -1
        link[rival], evicted[dropped] = FREE, rival
        excess -= from_sbs[rival, target] * (band[rival] == its_band)
        dropped += 1
    taken_at[target] = move

    for station in range(len(link) // num_bands):
        sbs = station * num_bands + its_band  # the other bands have met no new interference
        kept, option = link[sbs], link[sbs]
        untried = first[sbs]
        while option != FREE:  # its present link first, and then those to free users
            m = user[option]
            interference = total[its_band, m] - from_sbs[sbs, m] + from_sbs[added, m]
            for index in range(dropped):
                if band[evicted[index]] == its_band:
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
