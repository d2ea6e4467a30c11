"""The best users for stations whose modes are fixed: an assignment problem."""

import numpy as np

from hetsnet_env.radio.actions import action_of
from hetsnet_env.solvers.weighted.problem import Problem, won_rate
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_FREE = -1


@kernel
def best_users(problem: Problem, senders: Ints, modes: Ints, stakes: Floats, actions: Ints) -> float:
    """The most that `senders` are worth under the SINR rule if each must win; -inf if they cannot.

    It fills `actions`. This is the Hungarian method, by shortest augmenting paths. `senders` must be in
    station order.
    """
    num_users, count = len(problem.weights), len(senders)
    worth = np.empty((count, num_users))
    price, surplus, distance = np.empty(num_users), np.empty(count), np.empty(num_users)
    owner, mate = np.empty(num_users, np.int64), np.empty(count, np.int64)
    came_from, seen_by = np.empty(num_users, np.int64), np.empty(num_users, np.int64)
    for user in range(num_users):
        price[user], owner[user], seen_by[user] = 0.0, _FREE, _FREE
    for start in range(count):
        surplus[start], mate[start] = 0.0, _FREE
        for user in range(num_users):
            rate = won_rate(problem, senders, modes, start, user)
            worth[start, user] = (
                stakes[senders[start]] * problem.weights[user] * rate if rate > 0 else -np.inf
            )
            distance[user] = np.inf
        row, end, length = start, _FREE, 0.0
        while row != _FREE:
            reached, length = length, np.inf
            for user in range(num_users):
                if seen_by[user] != start:
                    through = reached + surplus[row] + price[user] - worth[row, user]
                    if through < distance[user]:
                        distance[user], came_from[user] = through, row
                    if distance[user] < length or (distance[user] == length and owner[user] == _FREE):
                        end, length = user, distance[user]
            if length == np.inf:
                return -np.inf
            seen_by[end], row = start, owner[end]
        surplus[start] -= length
        for user in range(num_users):
            if seen_by[user] == start and user != end:
                price[user] += length - distance[user]
                surplus[owner[user]] -= length - distance[user]
        while end != _FREE:
            row = owner[end] = came_from[end]
            mate[row], end = end, mate[row]
    total = 0.0
    actions[:] = num_users
    for row in range(count):
        actions[senders[row]] = action_of(mate[row], modes[row], num_users)
        total += worth[row, mate[row]]
    return total
