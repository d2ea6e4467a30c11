import copy
from functools import partial

import numpy as np
import pettingzoo
import pytest
from oracle import exact_payoffs
from pettingzoo.test import (
    api_test,
    max_cycles_test,
    parallel_api_test,
    parallel_seed_test,
    seed_test,
    state_test,
)

import hetsnet_env as hn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")


def play_episode(env, seed):
    """Everything that an episode returns, under actions that do not depend on the seed."""
    rng, trace = np.random.default_rng(0), [env.reset(seed=seed), env.state()]
    while env.agents:
        trace += [
            env.step({agent: rng.integers(env.action_space(agent).n) for agent in env.agents}),
            env.state(),
        ]
    return trace


@pytest.mark.parametrize("game", ["G", "G1", "G2"])
@pytest.mark.parametrize("observe", ["feedback", "local", "full"])
def test_pettingzoos_own_checks(game, observe):
    options = {"game": game, "observe": observe, "num_sbs": 4, "num_users": 3, "max_cycles": 12}
    parallel_api_test(hn.parallel_env(**options), num_cycles=30)
    api_test(hn.env(**options), num_cycles=30)
    seed_test(partial(hn.env, **options), num_cycles=30)
    parallel_seed_test(partial(hn.parallel_env, **options), num_cycles=30)
    state_test(hn.env(**options), hn.parallel_env(**options))


def test_max_cycles():
    max_cycles_test(hn)


@pytest.mark.parametrize("scenario", ["paper", "urban-mobile"])
@pytest.mark.parametrize("observe", ["feedback", "local", "full"])
def test_whole_episodes_repeat_from_a_seed_and_stay_in_their_spaces(scenario, observe):
    env = hn.parallel_env(scenario, observe=observe, max_cycles=20)
    first, following = play_episode(env, 5), play_episode(env, None)
    np.testing.assert_equal(play_episode(env, 5), first)
    np.testing.assert_equal(play_episode(env, None), following)
    assert not np.array_equal(first[1], following[1])
    for (seen, *_, infos), state in zip(first[::2], first[1::2], strict=True):
        assert all(env.observation_space(agent).contains(row) for agent, row in seen.items())
        assert env.state_space.contains(state)
        assert all(list(info) == ["payoff", "served"] for info in infos.values())


@pytest.mark.parametrize("game", ["G", "G1", "G2"])
def test_rewards_follow_their_definitions(game):
    def served(actions):
        return len(
            {
                user
                for user, paid in zip(actions, exact_payoffs(network, actions, game), strict=True)
                if paid > 0
            }
        )

    network = hn.make_scenario(num_sbs=4, num_users=3, beta_db=-5).draw(np.random.default_rng(1))
    envs = [
        hn.parallel_env(network=network, game=game, reward=reward) for reward in ("own", "team", "marginal")
    ]
    for env in envs:
        env.reset()
    for actions in np.random.default_rng(0).integers(3 + (game == "G"), size=(60, 4)).tolist():
        own, team, marginal = (
            list(env.step(dict(zip(env.agents, actions, strict=True)))[1].values()) for env in envs
        )
        assert own == exact_payoffs(network, actions, game)
        assert team == [served(actions)] * 4
        assert marginal == [served(actions) - served([*actions[:n], 3, *actions[n + 1 :]]) for n in range(4)]


def test_a_level_shows_nothing_beyond_it():
    def first_view(gains, observe):
        return hn.parallel_env(network=hn.Network(gains), observe=observe).reset()[0]["sbs_0"].tolist()

    base, own_changed, other_changed = [[1, 2], [3, 4]], [[9, 2], [3, 4]], [[1, 9], [3, 4]]
    assert first_view(base, "feedback") == first_view(own_changed, "feedback")
    assert first_view(own_changed, "local") != first_view(base, "local") == first_view(other_changed, "local")
    assert first_view(base, "full") != first_view(other_changed, "full")


def test_copies_do_not_replay_each_other():
    env = hn.parallel_env()
    env.reset(seed=0)
    copies = [copy.deepcopy(env) for _ in range(2)]
    for each in copies:
        each.reset()
    assert not np.array_equal(copies[0].state(), copies[1].state())


@pytest.mark.skipif(not hasattr(pettingzoo, "make"), reason="this PettingZoo has no registry")
def test_the_registry_makes_it():
    assert pettingzoo.make("parallel", hn.ENV_ID, num_sbs=3).possible_agents == ["sbs_0", "sbs_1", "sbs_2"]


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ({"sbs_0": 0}, "no action for sbs_1"),
        ({"sbs_0": 0, "sbs_1": 11}, "action 11 of sbs_1 is out of range"),
        ({"sbs_0": -1, "sbs_1": 0}, "action -1 of sbs_0"),
        ({"sbs_0": 0.0, "sbs_1": 0}, "not a whole number"),
        ({"sbs_0": True, "sbs_1": 0}, "action True"),
        ({"sbs_0": 0, "sbs_1": 0, "sbs_2": 0}, "unknown agent 'sbs_2'"),
        ([0, 0], "must be a dict"),
    ],
)
def test_bad_actions_are_named_and_change_nothing(actions, cause):
    env = hn.parallel_env(num_sbs=2)
    env.reset()
    before = env.state()
    with pytest.raises(hn.InputError, match=cause):
        env.step(actions)
    np.testing.assert_equal(env.state(), before)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"num_user": 3}, "did you mean 'num_users'"),
        ({"observe": "all"}, "observe"),
        ({"max_cycles": 0}, "max_cycles"),
        ({"num_sbs": 10**6}, "num_sbs"),
        ({"num_sbs": 1000, "num_users": 1000, "observe": "full"}, "past the limit"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.parallel_env(**options)
