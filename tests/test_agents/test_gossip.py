import numpy as np
import pytest

import hetsnet_env as hn
from agents.gossip_talk import TREE, Talk
from evaluate.harness.entrants import line_up
from hetsnet_env.policies.policy import begin, play_slot
from hetsnet_env.policies.replays import some_episodes

SMALL = {"num_sbs": 5, "num_users": 5, "slots": 30, "message_bits": 8}


def played(name, task, **parameters):
    """The actions `[T, B, N]`, and the episodes at their end."""
    episodes, policy, actions = some_episodes(task, task.scenario, 12), hn.make_policy(name, **parameters), []
    begin(policy, episodes, np.random.default_rng(0))
    while not episodes.done:
        play_slot(policy, episodes, policy.observe)
        actions.append(episodes.actions)
    return np.array(actions), episodes


@pytest.mark.parametrize("bits", [1, 2, 3, 32])
def test_the_powers_are_decoded_from_the_bits_alone(bits):
    snr = 10 ** np.random.default_rng(0).uniform(-2, 8, (2, 3, 2))
    sender, listener = Talk(snr, bits, 5), Talk(np.ones_like(snr), bits, 5)
    for _ in range(45):
        messages, _ = (talk.say(np.ones_like(snr), np.zeros((2, 3), bool)) for talk in (sender, listener))
        assert 0 <= messages.min() <= messages.max() < 2**bits
        for talk in (sender, listener):
            talk.hear(messages)
    np.testing.assert_allclose(10 * np.log10(TREE.power[listener.nodes]), 10 * np.log10(snr), atol=0.25)
    assert listener.trusted.all()


@pytest.mark.parametrize(
    "options",
    [
        {"message_bits": 1, "slots": 45},
        {"num_bands": 2, "power_levels_db": (0, -10), "objective": "rate"},
        {"partners": "gossip"},
        {"feedback_error": 0.1},
    ],
    ids=str,
)
def test_it_ends_at_the_optimum(options):
    task = hn.Task(**SMALL | options)
    _, episodes = played("gossip", task)
    terms = {"objective": task.objective.name, "power_levels_db": task.power_levels_db}
    optimum = sum(best.value for best in hn.solve(episodes.networks, "search", **terms))
    assert episodes.score.sum() >= 0.96 * optimum
    assert episodes.score.sum() > played("team-local", task)[1].score.sum()


@pytest.mark.parametrize(
    "options", [{"objective": "fair"}, {"objective": "packets"}, {"outage_share": 0.3}], ids=str
)
def test_it_follows_weights_and_outages(options):
    task = hn.Task(**SMALL | options | {"slots": 60})
    gossip, exact = (played(name, task)[1].score.sum() for name in ("gossip", "exact"))
    assert gossip > 0.9 * exact


class Noise(hn.Agent):
    def act(self, observation):
        return self.silence

    def say(self, observation):
        return int(self.rng.integers(2**self.message_bits)) | 1  # it always gives a sign of life


@pytest.mark.parametrize(
    "options",
    [
        {"message_bits": 0},
        {"message_bits": 1, "slots": 4},
        {"scenario": "urban-mobile", "message_bits": 4},
        {"partners": "mwsls"},
        {"partners": Noise},
        {"partners": "gossip:beta_db=3"},
        {"network": hn.Network([[1e14, 1e12], [1e12, 1e14]]), "num_sbs": 2, "num_users": 2},
    ],
    ids=[
        "no bits",
        "too few",
        "changing",
        "silent partners",
        "noisy partners",
        "another threshold",
        "too strong",
    ],
)
def test_it_plays_team_local_where_it_cannot_trust_a_plan(options):
    task = hn.Task(**SMALL | options)
    np.testing.assert_equal(played("gossip", task)[0], played("team-local", task)[0])


def test_it_gives_up_a_plan_for_the_wrong_threshold():
    task = hn.Task(**SMALL | {"beta_db": 10, "slots": 60})
    losses = [(played("gossip", task, beta_db=db)[1].outcome.payoffs < 0).sum() for db in (0, 10)]
    assert losses[1] <= 1  # a link may lie within the last rounding step
    assert losses[0] < 8  # the plan for 0 dB alone leaves about 20 links that lose


def test_it_keeps_its_level_and_joins_only_boards_with_messages(capsys):
    results = hn.evaluate(["gossip", "gossip:beta_db=2"], episodes=2, solver="search", beta_db=2, **SMALL)
    assert results["gossip"].level_check == "passed"
    assert capsys.readouterr().err.count("enter gossip:beta_db=2") == 1
    joins = [
        [each.name for each in line_up([], True, messages=flag)].count("gossip") for flag in (False, True)
    ]
    assert joins == [0, 1]
