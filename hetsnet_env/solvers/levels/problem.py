"""The one problem behind all three objectives: the association with the best weighted sum of rates."""

from typing import NamedTuple

import numpy as np

from hetsnet_env.power import action_of, link_of
from hetsnet_env.sinr import link_rate, meets_threshold
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

OFF = -1  # the level of a silent station


class Problem(NamedTuple):
    """`powers[k, m, n]` is what station n delivers at user m at level k, and m's rate counts `weights[m]`."""

    powers: Floats
    noise: float
    beta: float
    max_rate: float
    weights: Floats


@kernel
def won_rate(problem: Problem, senders: Ints, levels: Ints, sbs: int, user: int) -> float:
    """The rate from `sbs` to `user` by the SINR rule, or 0. `senders` are all who transmit, in order."""
    signal = problem.powers[levels[sbs], user, sbs]
    if not meets_threshold(signal, 0.0, problem.noise, problem.beta):
        return 0.0
    interference = 0.0
    for other in senders:
        interference += problem.powers[levels[other], user, other] * (other != sbs)
    if not meets_threshold(signal, interference, problem.noise, problem.beta):
        return 0.0
    return link_rate(signal, interference, problem.noise, problem.max_rate)


@kernel
def user_rates(problem: Problem, actions: Ints) -> Floats:
    """Each user's rate under a valid association."""
    _, num_users, num_sbs = problem.powers.shape
    users, levels = np.empty(num_sbs, np.int64), np.empty(num_sbs, np.int64)
    for sbs in range(num_sbs):
        users[sbs], level = link_of(actions[sbs], num_users)
        levels[sbs] = OFF if users[sbs] == num_users else level
    rates, senders = np.zeros(num_users), transmitting(levels)
    for sbs in senders:
        rates[users[sbs]] = won_rate(problem, senders, levels, sbs, users[sbs])
    return rates


@kernel
def transmitting(levels: Ints) -> Ints:
    """The stations that are not OFF."""
    senders, count = np.empty(len(levels), np.int64), 0
    for sbs in range(len(levels)):
        senders[count] = sbs
        count += levels[sbs] != OFF
    return senders[:count]


@kernel
def best_users(problem: Problem, levels: Ints, actions: Ints) -> float:
    """The most that stations at these levels are worth if each must win; -inf if they cannot.

    It fills `actions`. This is the Hungarian method, by shortest augmenting paths.
    """
    num_users, senders = len(problem.weights), transmitting(levels)
    worth = np.empty((len(senders), num_users))
    price, surplus = np.zeros(num_users), np.zeros(len(senders))
    owner, mate = np.full(num_users, OFF), np.full(len(senders), OFF)
    distance, came_from = np.empty(num_users), np.empty(num_users, np.int64)
    seen = np.empty(num_users, np.bool_)
    for start in range(len(senders)):
        for user in range(num_users):
            rate = won_rate(problem, senders, levels, senders[start], user)
            worth[start, user] = problem.weights[user] * rate if rate > 0 else -np.inf
            distance[user], seen[user] = np.inf, False
        row, end, length = start, OFF, 0.0
        while row != OFF:
            reached, length = length, np.inf
            for user in range(num_users):
                if not seen[user]:
                    through = reached + surplus[row] + price[user] - worth[row, user]
                    if through < distance[user]:
                        distance[user], came_from[user] = through, row
                    if distance[user] < length:
                        end, length = user, distance[user]
            if length == np.inf:
                return -np.inf
            seen[end], row = True, owner[end]
        surplus[start] -= length
        for user in range(num_users):
            if seen[user] and user != end:
                price[user] += length - distance[user]
                surplus[owner[user]] -= length - distance[user]
        while end != OFF:
            row = owner[end] = came_from[end]
            mate[row], end = end, mate[row]
    total = 0.0
    actions[:] = num_users
    for row, sbs in enumerate(senders):
        actions[sbs] = action_of(mate[row], levels[sbs], num_users)
        total += worth[row, mate[row]]
    return total
