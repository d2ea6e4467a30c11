"""What training libraries ask of the environments, beyond PettingZoo's own checks."""

import copy

import numpy as np
import pytest
import torch
from pettingzoo.test import api_test, parallel_api_test

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:pettingzoo")


@pytest.mark.parametrize("wrap", [lambda env: env, hn.WithHistory])
def test_the_dicts_of_spaces_describe_what_is_returned(wrap):
    base = hn.parallel_env(num_sbs=2, max_cycles=3)
    env = wrap(base)
    parallel_api_test(env, num_cycles=5)
    for holder in (env, env.unwrapped, copy.deepcopy(env.unwrapped)):
        assert holder.action_spaces == {agent: env.action_space(agent) for agent in env.possible_agents}
        assert all(holder.observation_spaces[agent].contains(row) for agent, row in env.reset()[0].items())
    assert isinstance(env.unwrapped, hn.parallel_env)
    assert env.unwrapped.episodes is base.episodes
    assert base.observation_spaces["sbs_0"].shape == (13,)


@pytest.mark.parametrize("holder", [lambda env: env, lambda env: env.unwrapped])
def test_max_cycles_is_set_through_the_history(holder):
    env = hn.WithHistory(hn.parallel_env(num_sbs=1))
    holder(env).max_cycles = 1
    env.reset()
    assert env.step({"sbs_0": 0})[3] == {"sbs_0": True}
    with pytest.raises(hn.InputError, match="max_cycles"):
        holder(env).max_cycles = 0


@pytest.mark.parametrize(
    "form",
    [lambda n: np.array([n]), lambda n: np.array([[n]], np.int32), lambda n: [n], torch.tensor],
)
def test_an_action_may_be_any_array_of_one_whole_number(form):
    parallel, turns = hn.parallel_env(num_sbs=2), hn.env(num_sbs=2)
    parallel.reset()
    parallel.step({"sbs_0": form(7), "sbs_1": torch.tensor([10])})
    turns.reset()
    turns.step(form(7))
    turns.step(torch.tensor([10]))
    assert parallel.episodes.actions.tolist() == turns.unwrapped.episodes.actions.tolist() == [[7, 10]]


@pytest.mark.parametrize(
    "action", [np.array([1, 2]), np.array([1.0]), np.array([True]), torch.tensor([1.5]), np.array([11]), []]
)
def test_other_arrays_are_refused(action):
    env = hn.parallel_env(num_sbs=1)
    env.reset()
    with pytest.raises(hn.InputError, match="of sbs_0 is"):
        env.step({"sbs_0": action})


@pytest.mark.parametrize(
    "make", [hn.parallel_env, hn.env, hn.vector_env, lambda: hn.WithHistory(hn.parallel_env())]
)
def test_an_option_given_to_reset_is_noted_once(make, capsys):
    env = make()
    env.reset()
    capsys.readouterr()
    for _ in range(2):
        env.reset(options={"num_users": 5})
    assert capsys.readouterr().err.count("ignores 'num_users'") == 1


def test_sb3s_options_are_noted_and_pettingzoos_dummy_is_not(capsys):
    api_test(hn.env(num_sbs=2, max_cycles=2), num_cycles=3)
    assert "ignores" not in capsys.readouterr().err
    envs = StationVecEnv(1)
    envs.set_options({"beta_db": 3})
    envs.reset()
    assert "ignores 'beta_db'" in capsys.readouterr().err


def test_infos_have_the_score_where_wins_pay_rates():
    options = {"network": hn.Network([[3, 0], [0, 7]], power=1), "objective": "rate"}
    env, envs, rows = hn.parallel_env(**options), hn.vector_env(**options), StationVecEnv(1, **options)
    assert env.reset()[1]["sbs_0"] == {"payoff": 0, "served": 0, "score": 0}
    envs.reset(), rows.reset()
    expected = pytest.approx({"payoff": 3, "served": 2, "score": 5})
    assert env.step({"sbs_0": 0, "sbs_1": 1})[4]["sbs_1"] == expected
    assert rows.step(np.arange(2))[3][1] == expected
    assert envs.step([[0, 1]])[4]["score"] == pytest.approx([5])
