"""Bipartite matching between stations and users."""

import numpy as np

from hetsnet_env.radio.sinr import holding_links, link_holds
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

FREE = -1


@kernel
def augment(edges: Bools, start: int, left_mate: Ints, right_mate: Ints) -> bool:
    """Match the left vertex `start` along an augmenting path, if there is one.

    `edges[left, right]` is the graph. Whatever was matched, on either side, stays matched.
    """
    num_left, num_right = edges.shape
    for right in range(num_right):  # usually a neighbour is free, and there is nothing to allocate
        if edges[start, right] and right_mate[right] == FREE:
            left_mate[start], right_mate[right] = right, start
            return True
    came_from = np.full(num_right, FREE)
    queue = np.full(num_left, start)
    head, tail = 0, 1
    while head < tail:
        for right in range(num_right):
            if edges[queue[head], right] and came_from[right] == FREE:
                came_from[right] = queue[head]
                if right_mate[right] == FREE:
                    end = right
                    while end != FREE:
                        left = came_from[end]
                        right_mate[end] = left
                        left_mate[left], end = end, left_mate[left]
                    return True
                queue[tail] = right_mate[right]
                tail += 1
        head += 1
    return False


@kernel
def may_share(beta: float, num_bands: int) -> bool:
    """Whether two links to one user can hold. From 0 dB up they cannot, unless they are on two bands."""
    return beta < 1 or num_bands > 1


@kernel
def assign(received: Floats, noise: float, beta: float, active: Bools, band: Ints) -> tuple[int, Ints]:
    """How many active stations can each have a user of their own under the SINR rule, and their actions.

    The others are left silent, which only helps the rest: the actions are always a valid association.
    """
    num_users, num_sbs = received.shape
    actions, served = np.full(num_sbs, FREE), 0
    if not may_share(beta, band.max() + 1):  # only the loudest link can hold, so a station takes its first
        for user in range(num_users):
            loudest, most = FREE, 0.0
            for sbs in range(num_sbs):
                if received[user, sbs] * active[sbs] > most:
                    loudest, most = sbs, received[user, sbs]
            if most and actions[loudest] == FREE and link_holds(received, noise, beta, active, user, loudest):
                actions[loudest], served = user, served + 1
    else:
        holds, owner = holding_links(received, noise, beta, active, band), np.full(num_users, FREE)
        for sbs in range(num_sbs):
            if active[sbs]:
                served += augment(holds, sbs, actions, owner)
    for sbs in range(num_sbs):
        if actions[sbs] == FREE:
            actions[sbs] = num_users
    return served, actions
