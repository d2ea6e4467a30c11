"""What each station adds to a slot, found from the changes in SINR that its silence would cause.

The result is that of playing the slot again without each station, in the games G and G2.
"""

import math

import numpy as np

from hetsnet_env.radio.links import Links
from hetsnet_env.radio.sinr import link_rate, meets_threshold
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_ONE = 1 << 32  # above any sum of the indices of stations
_DOUBT = 1e-9  # relative: far above the rounding in a sum of powers


def contributions(
    links: Links, actions: Ints, weights: Floats, pays_rates: bool = False, concave: bool = False
) -> Floats:
    """`[B, N]`: how much more all wins are worth together than if the station were silent.

    A win is worth its payoff times `weights[B, M]` at its user. If `concave`, it is worth log(1 + that).
    """
    networks, rules = links.networks, links.rules
    table = rules.action_table(links.num_users)
    meanings = table.user, np.where(table.user == links.num_users, -1, table.band)
    modes, cap = table.band * rules.num_levels + table.level, rules.rate_cap if pays_rates else 0.0
    return _contributions(
        links.powers, networks.noise, networks.beta, actions, *meanings, modes, weights, cap, concave
    )


@kernel
def _contributions(
    powers: Floats,
    noise: Floats,
    beta: Floats,
    actions: Ints,
    user_of: Ints,
    band_of: Ints,
    mode_of: Ints,
    weights: Floats,
    rate_cap: float,
    concave: bool,
) -> Floats:
    """Silence has the band -1. A `rate_cap` of 0 says that every win pays 1.

    Interference is added up in the order of `sinr.interference_at`, so ties with the threshold fall alike.
    """
    count, _, num_users, num_sbs = powers.shape
    added, heard, flat = np.zeros((count, num_sbs)), np.empty(num_sbs), powers.reshape(count, -1)
    stations, bands = np.uint64(num_sbs), np.empty(num_sbs, np.int64)  # unsigned never wraps
    users, columns = np.empty(num_sbs, np.uint64), np.empty(num_sbs, np.uint64)  # `columns` index `flat`
    takers = np.zeros(num_users + 1, np.int64)  # of each user: their number times _ONE, plus their indices
    hopeful = np.empty(num_sbs + 1, np.uint64)  # the stations that could win if one other were silent
    for b in range(np.uint64(count)):
        for sbs in range(stations):
            action = np.uint64(actions[b, sbs])
            users[sbs], bands[sbs] = user_of[action], band_of[action]
            columns[sbs] = np.uint64(mode_of[action] * num_users) * stations + sbs
            takers[users[sbs]] += _ONE + np.int64(sbs)
        num_hopeful, least = np.uint64(0), (1 - _DOUBT) * beta[b] * noise[b]
        for sbs in range(stations):  # with no branch to mispredict
            signal = flat[b, columns[sbs] + users[sbs] * stations * (bands[sbs] >= 0)]
            hopeful[num_hopeful] = sbs
            num_hopeful += np.uint64((bands[sbs] >= 0) & (takers[users[sbs]] < 3 * _ONE) & (signal >= least))
        for link in range(num_hopeful):
            sbs = hopeful[link]
            user, total, loudest = users[sbs], 0.0, 0.0
            alone, signal = takers[user] < 2 * _ONE, flat[b, columns[sbs] + user * stations]
            rival = sbs if alone else np.uint64(takers[user] - 2 * _ONE) - sbs
            for other in range(stations):
                interferes = (bands[other] == bands[sbs]) & (other != sbs) & (other != rival)
                heard[other] = flat[b, columns[other] + user * stations] * interferes
                total, loudest = total + heard[other], max(loudest, heard[other])
            holds = meets_threshold(signal, total, noise[b], beta[b])
            worth = _worth(signal, total, noise[b], weights[b, user], rate_cap, concave) * holds
            added[b, rival] += worth if alone else -worth  # its own win, or the one that its rival spoils
            excess = max((total + noise[b]) * (1 - _DOUBT) - signal / beta[b], 0.0)  # of the interference
            if alone & (loudest > excess) & ((rate_cap > 0) | (not holds)):
                for other in range(stations):
                    if heard[other] > excess:
                        rest = total - heard[other]
                        if not holds or heard[other] > rest:  # the subtraction is not precise enough
                            rest = 0.0
                            for third in range(stations):
                                rest += heard[third] * (third != other)
                        if holds or meets_threshold(signal, rest, noise[b], beta[b]):
                            better = _worth(signal, rest, noise[b], weights[b, user], rate_cap, concave)
                            added[b, other] -= better - worth
        for sbs in range(stations):
            takers[users[sbs]] = 0
    return added


@kernel
def _worth(signal: float, rest: float, noise: float, weight: float, rate_cap: float, concave: bool) -> float:
    worth = weight * link_rate(signal, rest, noise, rate_cap) if rate_cap else weight
    return math.log1p(worth) if concave else worth
