"""Greedy power control in the manner of Gjendemsjø, Gesbert, Øien and Kiani (2008), with a choice of user."""

import numpy as np

from agents.planning import Planner
from hetsnet_env.radio.actions import action_of, link_of
from hetsnet_env.radio.links import Links, others_power
from hetsnet_env.radio.sinr import link_rate, meets_threshold
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_TIE_BREAK = 1e-7  # a win also counts this much of its uncapped rate, so that the stronger link is taken
_LEAST_GAIN = 1e-11  # relative; a smaller one may be rounding


class Greedy(Planner):
    """From silence, makes the best change of one station's user, power or band, until none gains."""

    def plan(self, links: Links, weights: Floats) -> Ints:
        networks, worth = links.networks, self.objective.win_range
        actions = np.full((self.num_envs, self.num_sbs), self.silence)
        powers = links.powers.reshape(self.num_envs, self.num_bands, -1, self.num_users, self.num_sbs)
        _climb(powers, networks.noise, networks.beta, weights, worth, actions)
        return self.without_failures(links, actions)


Worth = tuple[float, float]  # a win pays its rate, cut to this range


@kernel
def _climb(powers: Floats, noise: Floats, beta: Floats, weights: Floats, worth: Worth, actions: Ints) -> None:
    """Improve `actions`, given `powers[B, K, L, M, N]`."""
    count, num_bands, num_levels, num_users, num_sbs = powers.shape
    others, on_band = np.empty((num_bands, num_sbs, num_users)), np.empty(num_sbs, np.int64)
    links = np.empty((num_sbs, 3), np.int64)  # each station's user, band and power level
    for b in range(count):
        value = 0.0
        while True:
            for band in range(num_bands):
                for sbs in range(num_sbs):
                    user, mode = link_of(actions[b, sbs], num_users)
                    own_band, level = divmod(mode, num_levels)
                    links[sbs] = user, own_band, level
                    on_band[sbs] = action_of(user, level, num_users) if own_band == band else num_users
                others_power(powers[b, band], on_band, others[band])
            best, mover, move = value * (1 + _LEAST_GAIN), -1, 0
            for sbs in range(num_sbs):
                found, action = _best_change(
                    powers[b], noise[b], beta[b], weights[b], worth, links, others, sbs
                )
                if found > best:
                    best, mover, move = found, sbs, action
            if mover < 0:
                break
            value, actions[b, mover] = best, move


@kernel
def _best_change(
    powers: Floats,
    noise: float,
    beta: float,
    weights: Floats,
    worth: Worth,
    links: Ints,
    others: Floats,
    sbs: int,
) -> tuple[float, int]:
    """The most that the network is worth if `sbs` alone changes, and the action that gives it."""
    num_bands, num_levels, silence, num_sbs = powers.shape
    sends, present_band, present_level = links[sbs, 0] != silence, links[sbs, 1], links[sbs, 2]
    best, best_action = -1.0, silence
    free = np.ones(silence + 1, np.bool_)
    for mode in range(-1, num_bands * num_levels):  # silence first, which is on no band
        band, level = divmod(mode, num_levels)
        rest = 0.0
        for other in range(num_sbs):
            user, its_band, its_level = links[other, 0], links[other, 1], links[other, 2]
            if other != sbs and user != silence:
                free[user] = False
                sent = powers[its_band, present_level, user, sbs] * (sends & (present_band == its_band))
                met = max(others[its_band, other, user] - sent, 0.0)
                met += powers[its_band, level, user, sbs] * (band == its_band)
                signal = powers[its_band, its_level, user, other]
                rest += weights[user] * _link_worth(signal, met, noise, beta, worth)
        if mode < 0:
            best = rest
            continue
        for user in range(silence):
            if free[user]:
                signal = powers[band, level, user, sbs]
                own = weights[user] * _link_worth(signal, others[band, sbs, user], noise, beta, worth)
                if own > 0 and rest + own > best:
                    best, best_action = rest + own, action_of(user, mode, silence)
    return best, best_action


@kernel
def _link_worth(signal: float, interference: float, noise: float, beta: float, worth: Worth) -> float:
    if not meets_threshold(signal, interference, noise, beta):
        return 0.0
    (low, high), rate = worth, link_rate(signal, interference, noise, np.inf)
    return min(max(rate, low), high) + _TIE_BREAK * rate
