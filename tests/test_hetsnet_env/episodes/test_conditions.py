"""Feedback errors, outages and partners."""

import pickle
from typing import ClassVar

import numpy as np
import pytest
import scipy.stats
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test

import hetsnet_env as hn
from hetsnet_env.support.chance import happens

ALL = {"feedback_error": 0.2, "outage_share": 0.3, "outage_slots": 3, "partners": "mwsls", "num_sbs": 4}


def test_events_have_their_chance_and_are_independent():
    keys = np.random.default_rng(0).integers(2**64, size=2000, dtype=np.uint64)
    events = np.hstack([happens(keys, slot, 10, 0.3) for slot in range(4)])
    assert scipy.stats.binomtest(int(events.sum()), events.size, 0.3).pvalue > 0.01
    assert abs(np.corrcoef(events.T) - np.eye(40)).max() < 4.5 / np.sqrt(2000)
    assert (happens(keys, 0, 9, 1.0).all(), happens(keys, 0, 9, 0.0).any()) == (True, False)


@pytest.mark.parametrize(("objective", "false_win"), [("served", 1), ("rate", np.log2(11))])
def test_errors_change_what_is_told_and_nothing_else(objective, false_win):
    options = {"objective": objective, "beta_db": 10}
    clean, noisy = hn.vector_env(500, **options), hn.vector_env(500, **options, feedback_error=0.25)
    team = hn.vector_env(500, **options, feedback_error=0.25, reward="team")
    for envs in (clean, noisy, team):
        envs.reset(seed=0)
    actions = np.where(np.arange(10) < 3, clean.networks.received.argmax(axis=1), 10)
    (_, true, *_, infos), (seen, told, *_, same_infos) = clean.step(actions), noisy.step(actions)
    wrong = told != true
    np.testing.assert_allclose(told[wrong], np.where(true[wrong] > 0, -1, false_win), rtol=1e-6)
    assert (wrong[:, :3].mean(), wrong[:, 3:].any()) == (pytest.approx(0.25, abs=0.035), False)
    np.testing.assert_equal((seen[..., 11], same_infos), (told, infos))
    np.testing.assert_allclose(team.step(actions)[1][:, 0], true.clip(0).sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize(("arrival_rate", "false_win"), [(0, 0), (1, 1)])
def test_a_false_win_under_packets_pays_only_if_a_packet_waits(arrival_rate, false_win):
    network = hn.Network([[1, 0], [0, 0]])
    envs = hn.vector_env(network=network, objective="packets", arrival_rate=arrival_rate, feedback_error=1)
    envs.reset(seed=0)
    assert envs.step([[0, 1]])[1].tolist() == [[-1, false_win]]


def test_outages_are_a_markov_chain_of_the_given_share_and_length():
    envs = hn.vector_env(300, outage_share=0.2, outage_slots=5)
    envs.reset(seed=0)
    steps = [envs.step(np.zeros((300, 10), int)) for _ in range(40)]
    down = np.array([seen[..., 10] == 1 for seen, *_ in steps])
    assert [down[0].mean(), down.mean()] == pytest.approx([0.2, 0.2], abs=0.02)
    assert 1 - down[1:][down[:-1]].mean() == pytest.approx(1 / 5, abs=0.01)
    assert not np.array([rewards for _, rewards, *_ in steps])[down].any()


def test_under_outages_the_optimum_is_that_of_the_stations_that_are_up():
    """No station disturbs another here, so the optimum is the number of stations that are up."""

    class Own(hn.Agent):
        def act(self, observation):
            return self.index

    results = hn.evaluate(
        [Own, "exact"], network=hn.Network(np.eye(5)), outage_share=0.4, episodes=50, slots=9
    )
    assert results["Own"].curve == results["exact"].curve == results.boards[0].optimum.curve
    assert (results["Own"].anytime, results.boards[0].optimum.mean) == (1, pytest.approx(3, abs=0.4))


def test_conditions_leave_the_channels_and_each_other_alone():
    def played(**options):
        envs = hn.vector_env(3, "urban-mobile", objective="packets", observe="local", **options)
        for seed in (0, None):
            envs.reset(seed=seed)
            seen = envs.step(np.full((3, envs.task.num_agents), 10))[0]
        return envs.networks.received, seen[:, 0, -20:]

    np.testing.assert_equal(played(), played(feedback_error=0.5, outage_share=0.5))


class Recorder(hn.Agent):
    observe = "local"
    log: ClassVar[list] = []

    def act(self, observation):
        assert not hasattr(observation, "interference")
        return self.index

    def learn(self, action, payoff):
        self.log.append((self.index, action, payoff))


def test_partners_play_the_last_stations_at_their_own_level_and_count_in_the_score():
    Recorder.log.clear()
    env = hn.parallel_env(network=hn.Network(np.eye(3)), partners=Recorder, num_partners=2, observe="reports")
    seen, _ = env.reset(seed=0)
    _, rewards, _, _, infos = env.step({"sbs_0": 2})
    assert (list(seen), rewards, infos["sbs_0"]["served"]) == (["sbs_0"], {"sbs_0": -1}, 1)
    assert Recorder.log == [(1, 1, 1), (2, 2, -1)]


def test_a_policy_among_partners_like_itself_scores_as_it_does_alone():
    alone, among = (
        hn.evaluate("strongest", episodes=20, slots=3, solver="search", partners=p)
        for p in (None, "strongest")
    )
    assert among["strongest"].episode_scores == alone["strongest"].episode_scores


@pytest.mark.parametrize("act", [lambda self, seen: 99, lambda self, seen: 0 // (2 - seen.slot)])
def test_a_partner_that_fails_is_named_and_no_entrant_is_blamed(act):
    with pytest.raises(hn.InputError, match=r"the partners Bad failed: .*test_conditions.py, line"):
        hn.evaluate("random", partners=type("Bad", (hn.Agent,), {"act": act}), episodes=2, solver="search")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("level", ["feedback", "reports", "full"])
def test_pettingzoos_checks_pass_with_all_options_on(level):
    options = {**ALL, "objective": "packets", "power_levels_db": (0, -5), "observe": level, "max_cycles": 12}
    parallel_api_test(hn.parallel_env("urban-mobile", **options), 30)
    api_test(hn.env("urban-mobile", **options), 30)
    parallel_seed_test(lambda: hn.parallel_env("urban-mobile", **options), 30)


def test_the_vector_environment_keeps_to_its_spaces_and_can_be_copied_with_all_options_on():
    envs = hn.vector_env(3, **ALL, objective="packets", observe="reports", max_cycles=5)
    assert envs.reset(seed=4)[0] in envs.observation_space
    assert envs.np_random_seed == 4
    copy = pickle.loads(pickle.dumps(envs))
    for _ in range(4):
        seen, rewards, *_ = envs.step(actions := envs.action_space.sample())
        assert (seen in envs.observation_space, envs.state()[0] in envs.state_space) == (True, True)
        np.testing.assert_equal(copy.step(actions)[:2], (seen, rewards))
