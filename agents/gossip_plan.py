"""The plan of `gossip`: the association with the highest expected worth, given what has been heard."""

import math
from typing import NamedTuple

import numpy as np

from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

OFF = -1  # the mode of a silent station, and its band
_HEAT = 0.3  # the temperature of the annealing, as a share of what the mean link is worth
_HOPELESS = 0.25  # of the threshold: a link with a lower estimate is not looked at
_GOOD_ENOUGH = 0.95  # a station keeps a user who is worth this share of the most that another could be


class Belief(NamedTuple):
    """What all stations of B episodes know."""

    power: Floats  # [B, N, K, M]: the estimate of each link's power over the noise
    variance: Floats  # [B, N, K, M]: of its natural logarithm
    weights: Floats  # [B, M]: how much a win counts at each user
    up: Bools  # [B, N]
    band_of: Ints  # each mode's band, and last that of OFF
    share_of: Floats  # each mode's share of the full power, and last that of OFF
    beta: float
    win_range: tuple[float, float]


class Plan(NamedTuple):
    """An association in each of B episodes. Every array is `[B, N]`."""

    modes: Ints
    users: Ints  # M for a silent station
    chances: Floats  # that each link holds
    payoffs: Floats  # what each link is expected to win


@kernel
def improve(plan: Plan, belief: Belief, episodes: Ints, dice: Floats, interest: Floats) -> None:
    """Anneal the plans of these episodes, with one move for each row of `dice` but the first.

    A move changes the mode of one station, and may silence another. Then each station in turn takes its best
    free user. The logarithm of a link's SINR is taken to have a logistic distribution around its estimate.
    `interest[B, N, K, M]` grows by how much the worth of the plans that were tried depends on each link.
    """
    power, variance, weights, up, band_of, share_of, beta, (low, high) = belief
    _, num_sbs, num_bands, num_users = power.shape
    modes, users, bands = (
        np.empty(num_sbs, np.int64),
        np.empty(num_sbs, np.int64),
        np.empty(num_sbs, np.int64),
    )
    sent, parts, chances, payoffs = np.empty((4, num_sbs))
    total, free = np.empty((num_bands, num_users)), np.empty(num_users, np.bool_)
    for b in episodes:
        accepted, value, best = plan.modes[b].copy(), -1.0, -1.0
        for move in range(len(dice)):
            for sbs in range(num_sbs):
                modes[sbs] = accepted[sbs] if up[b, sbs] else OFF
            mover, mode = int(dice[move, 0] * num_sbs), int(dice[move, 1] * (len(band_of) - 1))
            if move and up[b, mover]:
                if accepted[mover] == OFF and dice[move, 2] < 0.5:
                    modes[int(2 * dice[move, 2] * num_sbs)] = OFF
                modes[mover] = OFF if mode == accepted[mover] else mode

            total[:], free[:], offer, links = 1, True, 0.0, 0
            for sbs in range(num_sbs):
                bands[sbs], sent[sbs] = band_of[modes[sbs]], share_of[modes[sbs]]
                for user in range(num_users * (modes[sbs] != OFF)):
                    total[bands[sbs], user] += sent[sbs] * power[b, sbs, bands[sbs], user]
            for sbs in range(num_sbs):
                band, most = bands[sbs], 0.0
                users[sbs], chances[sbs], payoffs[sbs] = num_users, 0.0, 0.0
                for user in range(num_users * (band != OFF)):
                    signal, weight = sent[sbs] * power[b, sbs, band, user], weights[b, user] * free[user]
                    met = max(total[band, user] - signal, 1.0)
                    if signal < _HOPELESS * beta * met:
                        continue
                    rate = min(math.log2(1 + signal / met), high) if low < high else high
                    if weight * rate * _GOOD_ENOUGH <= most:
                        continue
                    spread = 0.0
                    for other in range(num_sbs):  # by how much each power moves the logarithm of the SINR
                        heard = sent[other] * power[b, other, band, user] * (bands[other] == band)
                        parts[other] = 1.0 if other == sbs else heard / met
                        spread += parts[other] ** 2 * variance[b, other, band, user]
                    slope = math.pi / math.sqrt(3 * spread)
                    chance = 1 / (1 + (beta * met / signal) ** slope)
                    pull = weight * chance * (rate * (1 - chance) * slope + (rate < high))
                    for other in range(num_sbs):
                        interest[b, other, band, user] += pull * parts[other]
                    if weight * rate * chance > most:
                        most = weight * rate * chance
                        users[sbs], chances[sbs], payoffs[sbs] = user, chance, rate * chance
                if most:
                    offer, links, free[users[sbs]] = offer + most, links + 1, False
                else:
                    modes[sbs] = OFF

            if not move or offer >= value * (1 + _HEAT / max(links, 1) * math.log(dice[move, 3])):
                for sbs in range(num_sbs):
                    accepted[sbs] = modes[sbs]
                    if offer > best:
                        plan.modes[b, sbs], plan.users[b, sbs] = modes[sbs], users[sbs]
                        plan.chances[b, sbs], plan.payoffs[b, sbs] = chances[sbs], payoffs[sbs]
                value, best = offer, max(best, offer)
