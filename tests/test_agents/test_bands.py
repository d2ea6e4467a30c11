"""Every built-in policy on a task with bands."""

import numpy as np
import pytest
from oracle import band_rates, links_of, small_network_with_bands
from running import episodes_of

import hetsnet_env as hn
from agents import NEED_TORCH, SCRIPTED, TRAINED, has_rl
from hetsnet_env.policies.policy import begin, play_slot

EVERY = [name for name in (*SCRIPTED, *TRAINED) if has_rl() or name not in NEED_TORCH]
LEVELS = (0, -10)


def played(name, networks, slots=1, **options):
    """The episodes after the last slot."""
    policy = hn.make_policy(name)
    episodes = episodes_of(hn.Channels(networks), slots=slots, network=networks[0], **options)
    begin(policy, episodes, np.random.default_rng(0))
    while not episodes.done:
        play_slot(policy, episodes, policy.observe)
    return episodes


def last_actions(name, network, **options):
    return played(name, hn.Networks.stack([network]), **options).actions[0].tolist()


def drawn(count, **options):
    return hn.make_scenario(**options).start(np.random.default_rng(0), count).networks


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EVERY)
def test_it_passes_check_policy_under_all_conditions(name, capsys):
    """That includes the level check, which would warn."""
    conditions = {"feedback_error": 0.2, "outage_share": 0.4, "outage_slots": 2, "partners": "random"}
    options = {"num_sbs": 4, "num_users": 3, "num_bands": 3, "slots": 6, "power_levels_db": LEVELS}
    hn.check_policy(hn.make_policy(name), "urban-mobile", objective="packets", **options, **conditions)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("name", EVERY)
def test_it_gains_from_bands_with_equal_gains(name):
    """With power levels, so that a policy which took a level for a band would not gain."""
    one = drawn(30, num_sbs=8, num_users=8, side=2)
    three = hn.Networks(one.received, one.noise, one.beta, num_bands=3).checked()
    before, after = (played(name, each, 40, power_levels_db=LEVELS).score.mean() for each in (one, three))
    assert after > 1.05 * before


@pytest.mark.parametrize("name", sorted(set(EVERY) - {"random", "max-sinr"}))
def test_it_finds_the_only_band_that_works(name):
    networks = hn.Networks.stack([hn.Network([[[0.0]], [[0.0]], [[9.0]]], num_bands=3)] * 20)
    assert played(name, networks, 30, power_levels_db=LEVELS).score.mean() > 0.7


@pytest.mark.parametrize("name", ["recall", "best-reply"])
def test_stations_that_reach_every_user_do_not_all_choose_one(name):
    networks = drawn(10, scenario="urban-micro", num_bands=6)
    assert played(name, networks, 20, objective="fair").outcome.served.mean() > 6


def test_no_single_change_improves_on_greedy():
    for network in map(small_network_with_bands, range(20)):
        actions = last_actions("greedy", network, objective="rate", power_levels_db=LEVELS)
        value = np.clip(band_rates(network, actions, LEVELS), 0, None).sum()
        for sbs, other in np.ndindex(network.num_sbs, 2 * network.num_bands * network.num_users + 1):
            rates = band_rates(network, [*actions[:sbs], other, *actions[sbs + 1 :]], LEVELS)
            assert np.clip(rates, 0, None).sum() <= value * (1 + 1e-6)


@pytest.mark.parametrize("name", ["matching", "itlinq", "fplinq", "max-sinr", "gnn"])
def test_every_link_that_is_planned_holds(name):
    for network in map(small_network_with_bands, range(12)):
        actions = last_actions(name, network, objective="rate", power_levels_db=LEVELS)
        assert min(band_rates(network, actions, LEVELS)) >= 0


def test_max_sinr_attaches_users_by_the_power_on_each_stations_band():
    """On band 0 alone, station 1 would be the strongest at both users."""
    network = hn.Network([[[4, 9], [1, 9]], [[9, 2], [9, 3]]], power=1, num_bands=2)
    assert [links_of(action, 2, 1) for action in last_actions("max-sinr", network)] == [(0, 0, 0), (1, 0, 1)]


def test_exact_makes_way_for_a_partner_on_another_band():
    """In the optimum the partner is on band 0, but it always sends on band 1, and drowns user 0 there."""
    network = hn.Network([[[2, 0], [0, 98]], [[50, 90], [0, 99]]], power=1, num_bands=2)
    options = {"objective": "rate", "partners": "strongest"}
    first, later = (last_actions("exact", network, slots=slots, **options)[0] for slots in (1, 2))
    assert (links_of(first, 2, 1), links_of(later, 2, 1)) == ((0, 0, 1), (0, 0, 0))


def test_the_standings_with_two_bands():
    results = hn.evaluate(["mwsls", "brd-q1", "recall"], num_bands=2, episodes=100, solver="search")
    assert (results["mwsls"].ratio, results["mwsls"].anytime) == pytest.approx((0.705, 0.28), abs=0.03)
    assert (results["brd-q1"].ratio >= 0.78, results["recall"].ratio >= 0.8) == (True, True)
