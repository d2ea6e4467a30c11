from math import log2

import numpy as np
import pytest
from running import episodes_of

import hetsnet_env as hn
from agents import max_sinr
from hetsnet_env.policies.policy import begin, play_slot


def slots_of(networks, bias_db, **options):
    """For each slot, the users' mean rates before it, and its actions."""
    policy, episodes = (
        hn.make_policy("max-sinr", bias_db=bias_db),
        episodes_of(hn.Channels(networks), **options),
    )
    begin(policy, episodes, np.random.default_rng(0))
    while not episodes.done:
        mean_rates = episodes.mean_rates.copy()
        play_slot(policy, episodes, "full")
        yield mean_rates, episodes.actions.tolist()


def by_the_book(network, bias_db, mean_rates):
    best = [(0, network.num_users)] * network.num_sbs
    for user, powers in enumerate(network.received.tolist()):
        biased = [power * 10 ** (bias_db / 10 * (sbs >= 2)) for sbs, power in enumerate(powers)]
        sbs = biased.index(max(biased))
        sinr = powers[sbs] / (network.noise + sum(powers[:sbs] + powers[sbs + 1 :]))
        worth = min(log2(1 + sinr), 7.4) / (mean_rates[user] + 0.01)
        if sinr >= network.beta and worth > best[sbs][0]:
            best[sbs] = worth, user
    return [user for _, user in best]


@pytest.mark.parametrize(("bias_db", "beta_db"), [(0, 0), (9, -10), (18, -3)])
def test_it_plays_as_a_plain_loop_does(bias_db, beta_db):
    networks = hn.make_scenario("hetnet", beta_db=beta_db).start(np.random.default_rng(0), 6).networks
    for mean_rates, actions in slots_of(networks, bias_db, scenario="hetnet", objective="fair", slots=4):
        assert actions == [by_the_book(networks[b], bias_db, mean_rates[b]) for b in range(6)]


@pytest.mark.parametrize(
    ("power", "serving"), [([40, 20, 1], 2), ([40, 1, 1], 1), ([1, 40, 40], 0), ([5, 5, 5 - 1e-12], 0)]
)
def test_the_powers_say_which_stations_are_small(power, serving, capsys):
    max_sinr.note_once.cache_clear()
    network = hn.Network([np.divide([30, 20, 10], power)], power, beta=0.01)
    ((_, (actions,)),) = slots_of(hn.Networks.stack([network]).take([0]), 6, network=network, slots=1)
    assert actions == [int(sbs != serving) for sbs in range(3)]
    assert ("has no effect" in capsys.readouterr().err) == (power[0] == 5)
