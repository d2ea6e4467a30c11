import numpy as np
import pytest
from oracle import all_equilibria, all_payoffs, small_network

import hetsnet_env as hn


@pytest.mark.parametrize("game", ["G", "G1", "G2"])
def test_payoffs_and_equilibria_match_brute_force(game):
    for seed in range(60):
        network = small_network(seed)
        table = all_payoffs(network, game)
        stable = set(all_equilibria(table))
        for profile, paid in table.items():
            assert hn.payoffs(network, profile, game).tolist() == paid, (seed, profile)
            assert hn.is_equilibrium(network, profile, game) == (profile in stable), (seed, profile)


def test_a_link_exactly_at_the_threshold_holds():
    assert hn.payoffs(hn.Network([[2, 1], [1, 2]], power=1), [0, 1]).tolist() == [1, 1]


def test_faint_interference_is_not_lost_beside_a_strong_signal():
    network = hn.Network([[1e20, 3], [0, 1e21]], power=1, noise=1, beta=0.5e20)
    assert hn.payoffs(network, [0, 2])[0] == 1
    assert hn.payoffs(network, [0, 1])[0] == -1


def test_noise_is_not_lost_beside_strong_interference():
    assert hn.payoffs(hn.Network([[1e20, 1e20], [0, 5]], power=1), [0, 1])[0] == -1


def test_link_sinrs_follow_the_formula():
    network = hn.Network([[8, 1, 5], [2, 9, 5]], power=[1, 2, 3], noise=2)
    assert hn.link_sinrs(network, [0, 1, 2]).tolist() == [8 / (2 + 2), 18 / (2 + 2), 0]


@pytest.mark.parametrize(
    ("actions", "game", "cause"),
    [
        ([0, 3], "G", "action 3 of sbs_1"),
        ([-1, 0], "G", "action -1 of sbs_0"),
        ([2, 0], "G1", "G1 has no silence"),
        ([0], "G", "shape"),
        ([0.5, 1], "G", "float64"),
        ([0, 1], "G3", "unknown game"),
    ],
)
def test_bad_actions_are_named(actions, game, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.payoffs(hn.Network(np.ones((2, 2))), actions, game)
