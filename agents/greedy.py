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
    """From silence, makes the change of one station's user or power that gains most, until none gains."""

    def plan(self, links: Links, weights: Floats) -> Ints:
        networks, worth = links.networks, self.objective.win_range
        actions = np.full((self.num_envs, self.num_sbs), self.silence)
        _climb(links.powers, networks.noise, networks.beta, weights, worth, actions)
        return self.without_failures(links, actions)


Worth = tuple[float, float]  # a win pays its rate, cut to this range


@kernel
def _climb(powers: Floats, noise: Floats, beta: Floats, weights: Floats, worth: Worth, actions: Ints) -> None:
    count, _, num_users, num_sbs = powers.shape
    others = np.empty((num_sbs, num_users))
    for b in range(count):
        value = 0.0
        while True:
            others_power(powers[b], actions[b], others)
            best, mover, move = value * (1 + _LEAST_GAIN), -1, 0
            for sbs in range(num_sbs):
                found, action = _best_change(
                    powers[b], noise[b], beta[b], weights[b], worth, actions[b], others, sbs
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
    actions: Ints,
    others: Floats,
    sbs: int,
) -> tuple[float, int]:
    """The most that the network is worth if `sbs` alone changes, and the action that gives it."""
    num_levels, silence, num_sbs = powers.shape
    _, present = link_of(actions[sbs], silence)
    best, best_action = -1.0, silence
    free = np.ones(silence + 1, np.bool_)
    for level in range(-1, num_levels):  # silence first
        rest = 0.0
        for other in range(num_sbs):
            user, own_level = link_of(actions[other], silence)
            if other != sbs and user != silence:
                free[user] = False
                met = max(others[other, user] - powers[present, user, sbs] * (actions[sbs] != silence), 0.0)
                met += powers[level, user, sbs] * (level >= 0)
                rest += weights[user] * _link_worth(powers[own_level, user, other], met, noise, beta, worth)
        if level < 0:
            best = rest
            continue
        for user in range(silence):
            if free[user]:
                own = weights[user] * _link_worth(
                    powers[level, user, sbs], others[sbs, user], noise, beta, worth
                )
                if own > 0 and rest + own > best:
                    best, best_action = rest + own, action_of(user, level, silence)
    return best, best_action


@kernel
def _link_worth(signal: float, interference: float, noise: float, beta: float, worth: Worth) -> float:
    if not meets_threshold(signal, interference, noise, beta):
        return 0.0
    (low, high), rate = worth, link_rate(signal, interference, noise, np.inf)
    return min(max(rate, low), high) + _TIE_BREAK * rate
