"""What all planners share, and `exact`."""

from itertools import product

import numpy as np
import pytest
from oracle import exact_rates, small_network
from running import episodes_of

import hetsnet_env as hn
from agents import SCRIPTED, exact
from hetsnet_env.policies.policy import begin, play_slot

PLANNERS = [name for name in (*SCRIPTED, "gnn") if hn.make_policy(name).observe == "full"]


class Weighted(hn.Objective):
    def __init__(self, weights, pays_rates=False):
        self.weights, self.pays_rates = np.array(weights, float), pays_rates

    @property
    def win_range(self):
        return (0.0, self.rate_cap) if self.pays_rates else (1.0, 1.0)

    def worth(self, slot):
        return (slot.user_rates > 0) @ self.weights

    def user_weights(self, seen):
        return self.weights * np.ones_like(seen.mean_rate)


def played(name, channels, **options):
    """The actions `[slots, B, N]`."""
    policy, episodes, actions = hn.make_policy(name), episodes_of(channels, **options), []
    begin(policy, episodes, np.random.default_rng(0))
    while not episodes.done:
        play_slot(policy, episodes, "full")
        actions.append(episodes.actions)
    return np.array(actions)


def on(network, name, **options):
    return played(name, hn.Channels(hn.Networks.stack([network])), network=network, **options)[:, 0]


@pytest.mark.parametrize("name", PLANNERS)
@pytest.mark.parametrize("field", ["noise", "beta"])
def test_a_planner_follows_a_change_of_noise_or_threshold(name, field):
    """The powers stay the same array, and the links that held before the change no longer all hold."""
    before = hn.make_scenario("paper").start(np.random.default_rng(0), 20).networks
    after = hn.Networks(**{**vars(before), field: getattr(before, field) * 16})

    class Worsening(hn.Channels):
        def advance(self):
            return after

    def served(actions):
        return sum((hn.payoffs(after[b], row) > 0).sum() for b, row in enumerate(actions))

    stale, replanned = played(name, Worsening(before), slots=2)
    (afresh,) = played(name, hn.Channels(after), slots=1)
    if name.startswith("brd"):  # it plans by chance, so only its score can be compared
        assert min(hn.payoffs(after[b], row).min() for b, row in enumerate(stale)) < 0
        assert served(replanned) > served(stale)
    else:
        np.testing.assert_array_equal(replanned, afresh)


@pytest.mark.parametrize("name", PLANNERS)
def test_a_planner_follows_the_objectives_weights(name):
    """`brd` asks only whether a weight is above 0, since the paper counts all users alike."""
    for favourite in range(3):
        weights = np.where(np.arange(3) == favourite, 1, 0 if name.startswith("brd") else 0.1)
        assert on(hn.Network([[1], [1.1], [1.2]]), name, objective=Weighted(weights), slots=1) == favourite


@pytest.mark.parametrize("name", PLANNERS)
def test_a_planner_serves_nobody_whose_weight_is_zero(name):
    actions = on(hn.Network(np.eye(3)), name, objective=Weighted([0, 1, 0]), slots=1)
    assert set(actions[0]) == {1, 3}


@pytest.mark.parametrize("pays_rates", [False, True])
def test_exact_equals_brute_force_under_weights(pays_rates):
    for seed in range(24):
        network = small_network(seed)
        levels = (0, -10) if network.gains.size <= 9 else (0,)
        weights = np.random.default_rng(seed).choice([0, 0.25, 1, 3], network.num_users)

        def value(actions, network=network, levels=levels, weights=weights):
            rates = np.clip(exact_rates(network, list(actions), levels), 0, None)
            users, _ = hn.decode_action(np.array(actions), network.num_users)
            return np.append(weights, 0)[users] @ (rates if pays_rates else rates > 0)

        (actions,) = on(
            network, "exact", objective=Weighted(weights, pays_rates), power_levels_db=levels, slots=1
        )
        every = product(range(network.num_users * len(levels) + 1), repeat=network.num_sbs)
        assert value(actions) == pytest.approx(max(map(value, every)))


def test_exact_out_of_time_plays_valid_links_and_says_so_once(capsys):
    exact.note_once.cache_clear()
    env = hn.vector_env(2, num_sbs=150, num_users=150, side=12.8)
    env.reset(seed=0)
    policy = hn.make_policy("exact", time_limit=1e-6)
    begin(policy, env.episodes, np.random.default_rng(0))
    play_slot(policy, env.episodes, "full")
    assert (env.episodes.outcome.payoffs.min(), env.episodes.outcome.served.min() > 0) == (0, True)
    assert capsys.readouterr().err.count("exact ran out of time") == 1


def test_exact_makes_way_for_a_partner_that_takes_its_user():
    """In the only optimum the partner serves user 1, but it always takes user 0."""
    network = hn.Network([[1, 0, 0.4], [0, 0, 0.3], [0, 1, 0]], beta=0.2)
    actions = on(network, "exact", partners="strongest", num_partners=1, slots=10)
    assert (actions[0].tolist(), actions[-1].tolist()) == ([0, 2, 0], [3, 2, 0])


@pytest.mark.parametrize("partners", ["strongest", "mwsls"])
def test_with_partners_exact_does_as_well_as_the_level_beneath(partners):
    options = {"partners": partners, "episodes": 150, "solver": "search", "purpose": "validation"}
    results = hn.evaluate(["exact", "recall"], **options)
    assert results["exact"].anytime > results["recall"].anytime
