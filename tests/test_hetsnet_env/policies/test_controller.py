"""A `Controller` teaches its policy what the environment pays, or refuses."""

import numpy as np
import pytest
from pettingzoo.utils.conversions import parallel_to_aec
from pettingzoo.utils.wrappers import BaseParallelWrapper

import hetsnet_env as hn


class Changing(BaseParallelWrapper):
    def __init__(self, env, reward=1, observation=1):
        super().__init__(env)
        self.scales = reward, observation

    def step(self, actions):
        seen, rewards, *rest = self.env.step(actions)
        paid, shown = (
            {a: scale * each[a] for a in each}
            for scale, each in zip(self.scales, (rewards, seen), strict=True)
        )
        return shown, paid, *rest


def served(env, stepped=None):
    """By mWSLS in the last slot of three episodes."""
    controller, total = hn.Controller(hn.make_policy("mwsls"), env, seed=0), 0
    for seed in range(3):
        env.reset(seed=seed)
        for agent in env.agent_iter() if hasattr(env, "agent_iter") else ():
            env.step(None if env.truncations[agent] else controller.actions()[agent])
        while env.agents:
            (stepped or env).step(controller.actions())
        total += int(env.unwrapped.episodes.outcome.served[0])
    return total


def opposite(slot):
    return -slot.payoffs


@pytest.mark.parametrize(
    "make",
    [
        lambda: hn.parallel_env(reward=opposite),
        lambda: hn.env(reward=opposite),
        lambda: Changing(hn.parallel_env(), reward=-1),
        lambda: parallel_to_aec(Changing(hn.parallel_env(), reward=-1)),
    ],
)
def test_opposite_rewards_reach_the_policy_by_every_route(make):
    assert served(make()) == served(hn.parallel_env(feedback_error=1)) < served(hn.parallel_env()) / 3


@pytest.mark.parametrize("wrap", [Changing, hn.WithHistory])
def test_a_harmless_wrapper_changes_nothing(wrap, capsys):
    assert served(wrap(hn.parallel_env())) == served(hn.parallel_env())
    assert "rewards differ" not in capsys.readouterr().err


@pytest.mark.parametrize("features", [None, lambda seen: seen.last_payoff[..., None]])
def test_a_wrapper_of_the_observations_is_refused(features):
    with pytest.raises(hn.InputError, match="a wrapper changes the observations"):
        served(Changing(hn.parallel_env(features=features), observation=np.float32(-1)))


def test_stepping_past_the_wrapper_is_refused():
    inner = hn.parallel_env()
    with pytest.raises(hn.InputError, match="step the same environment"):
        served(Changing(inner), stepped=inner)


def test_what_the_caller_does_with_its_own_dicts_changes_nothing():
    env = hn.parallel_env(max_cycles=3)
    controller = hn.Controller(hn.make_policy("mwsls"), env, seed=0)
    env.reset(seed=0)
    while env.agents:
        seen, rewards, *_ = env.step(controller.actions())
        seen["sbs_0"] *= 2
        rewards.clear()
    assert env.episodes.slot == 3


def test_in_turns_the_caller_may_play_the_first_agent():
    env = hn.env(max_cycles=3, reward=lambda slot: slot.payoffs + 5)
    controller = hn.Controller(hn.make_policy("q-learning", alpha=1, epsilon=0), env, seed=0)
    env.reset(seed=0)
    for agent in env.agent_iter():
        env.step(None if env.truncations[agent] else 0 if agent == "sbs_0" else controller.actions()[agent])
    assert controller.policy.values.max(axis=2).min() >= 4
