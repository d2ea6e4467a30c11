import numpy as np
import pytest
import torch
from stable_baselines3 import DQN, PPO

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv, VecHistory

SMALL = {"num_sbs": 3, "num_users": 4, "max_cycles": 5}


@pytest.mark.parametrize("with_history", [False, True])
def test_rows_are_the_stations_of_the_pettingzoo_environment(with_history):
    envs, env = StationVecEnv(1, **SMALL), hn.parallel_env(**SMALL)
    if with_history:
        envs, env = VecHistory(envs), hn.WithHistory(env)
    envs.seed(3)
    np.testing.assert_equal(envs.reset(), list(env.reset(seed=3)[0].values()))
    for slot, actions in enumerate(np.random.default_rng(0).integers(5, size=(5, 3)), 1):
        seen, rewards, dones, infos = envs.step(actions)
        expected, paid, *_ = env.step(dict(zip(env.possible_agents, actions, strict=True)))
        assert rewards.tolist() == list(paid.values())
        assert dones.tolist() == [slot == 5] * 3
        last = [info["terminal_observation"] for info in infos] if slot == 5 else seen
        np.testing.assert_equal(last, list(expected.values()))
    assert all(info["TimeLimit.truncated"] for info in infos)
    np.testing.assert_equal(seen, np.array(list(env.reset()[0].values())))


def test_ppo_repeats_from_its_seed():
    def trained(seed):
        model = PPO("MlpPolicy", StationVecEnv(2, **SMALL), n_steps=10, batch_size=30, seed=seed).learn(120)
        return torch.nn.utils.parameters_to_vector(model.policy.parameters())

    assert torch.equal(trained(1), trained(1))
    assert not torch.equal(trained(1), trained(2))


def test_an_off_policy_model_trains_and_is_scored_the_same_twice():
    model = DQN(
        "MlpPolicy", VecHistory(StationVecEnv(2, **SMALL)), buffer_size=600, learning_starts=30
    ).learn(120)
    first, second = (
        hn.evaluate(model, num_sbs=3, num_users=4, slots=5, episodes=40)["DQN"] for _ in range(2)
    )
    assert first.curve == second.curve
