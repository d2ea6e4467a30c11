"""The games written anew from their definitions, in exact arithmetic and by brute force."""

from fractions import Fraction
from itertools import product
from math import inf, log2

import numpy as np

import hetsnet_env as hn


def exact_payoffs(network, actions, game="G"):
    silence, paid = network.num_users, []
    for sbs, user in enumerate(actions):
        if user == silence:
            paid.append(0)
            continue
        heard = [Fraction(power) for power in network.received[user]]
        interference = sum(heard[other] for other, a in enumerate(actions) if other != sbs and a != silence)
        holds = heard[sbs] >= Fraction(network.beta) * (Fraction(network.noise) + interference)
        collides = list(actions).count(user) > 1
        if collides and game != "G1":
            paid.append(-2 if game == "G2" else -1)
        else:
            paid.append(1 if holds else -1)
    return paid


def exact_rates(network, actions, levels_db=(0,), max_rate=7.4):
    """Each station's payoff when wins pay rates. Ties are exact at levels in whole tens of dB."""
    silence = network.num_users
    links = [links_of(action, silence, len(levels_db))[:2] for action in actions]
    scales = [
        Fraction(10) ** (levels_db[k] // 10)
        if levels_db[k] % 10 == 0
        else Fraction(10 ** (levels_db[k] / 10))
        for _, k in links
    ]
    users, paid = [user for user, _ in links], []
    for sbs, user in enumerate(users):
        if user == silence or users.count(user) > 1:
            paid.append(0 if user == silence else -1)
            continue
        heard = [
            Fraction(p) * scale if u != silence else 0
            for p, scale, u in zip(network.received[user], scales, users, strict=True)
        ]
        sinr = heard[sbs] / (Fraction(network.noise) + sum(heard) - heard[sbs])
        wins = sinr >= Fraction(network.beta)
        paid.append(min(log2(1 + sinr), max_rate or inf) if wins else -1)
    return paid


def all_payoffs(network, game="G"):
    choices = range(network.num_users + (game == "G"))
    return {
        profile: exact_payoffs(network, profile, game) for profile in product(choices, repeat=network.num_sbs)
    }


def all_equilibria(table):
    choices = {profile[0] for profile in table}
    return [
        profile
        for profile, paid in table.items()
        if all(
            table[(*profile[:sbs], other, *profile[sbs + 1 :])][sbs] <= paid[sbs]
            for sbs in range(len(profile))
            for other in choices
        )
    ]


def small_network(seed):
    """Up to 4 x 4, with a power per station and a threshold on either side of 0 dB. Half are full of ties."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 5, 2)
    if seed % 2:
        return hn.Network(
            rng.integers(0, 5, shape), rng.choice([1, 2], shape[1]), 1, rng.choice([0.25, 0.5, 1, 2])
        )
    gains = rng.exponential(size=shape) * 10 ** rng.uniform(-1.5, 1.5, shape)
    return hn.Network(gains, rng.uniform(1, 10, shape[1]), rng.uniform(0.5, 2), 10 ** rng.uniform(-1, 1))


NO_EQUILIBRIUM = hn.Network([[1, 0.25, 0.3], [0.3, 1, 0.25], [0.25, 0.3, 1]], power=4, noise=1, beta=2)


def links_of(action, num_users, num_levels):
    """The user, the level and the band of an action."""
    if action <= num_users:
        return action, 0, 0
    mode, user = divmod(action - num_users - 1, num_users)
    band, level = divmod(mode + 1, num_levels)
    return user, level, band


def band_rates(network, actions, levels_db=(0,)):
    """As `exact_rates`, with bands. The levels are whole tens of dB."""
    links = [links_of(action, network.num_users, len(levels_db)) for action in actions]
    users, paid = [user for user, _, _ in links], []
    for sbs, (user, _, band) in enumerate(links):
        if user == network.num_users:
            paid.append(0)
            continue
        powers = network.band_received[band, user].tolist()
        heard = [
            power / 10 ** (-levels_db[level] // 10) * (its_band == band and its_user != network.num_users)
            for power, (its_user, level, its_band) in zip(powers, links, strict=True)
        ]
        signal = heard.pop(sbs)
        sinr = signal / (network.noise + sum(heard))
        paid.append(min(log2(1 + sinr), 7.4) if sinr >= network.beta and users.count(user) == 1 else -1)
    return paid


def small_network_with_bands(seed):
    """Up to 4 stations, 3 users and 3 bands. A third are full of ties, and a third have equal bands."""
    rng = np.random.default_rng(seed)
    num_bands, num_users = rng.integers(2, 4), rng.integers(1, 4)
    shape = (num_bands, num_users, rng.integers(1, 5 if num_bands * num_users <= 6 else 4))
    if seed % 3 == 0:
        return hn.Network(rng.integers(0, 5, shape), 1, 1, rng.choice([0.25, 0.5, 1, 2]), num_bands=num_bands)
    gains = rng.exponential(size=shape) * 10 ** rng.uniform(-1, 1, shape[1:])
    beta = 10 ** rng.uniform(-1, 1)
    return hn.Network(gains if seed % 3 == 1 else gains[0], 10, 1, beta, num_bands=num_bands)
