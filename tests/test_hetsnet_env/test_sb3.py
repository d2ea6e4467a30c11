import numpy as np
import pytest
import torch
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.logger import configure
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

import hetsnet_env as hn
from hetsnet_env.sb3 import RatioCallback, StationVecEnv, VecHistory, load_sb3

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
        expected, paid, _, _, details = env.step(dict(zip(env.possible_agents, actions, strict=True)))
        assert rewards.tolist() == list(paid.values())
        assert [{key: info[key] for key in ("payoff", "served")} for info in infos] == list(details.values())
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


@pytest.mark.parametrize(
    "inner",
    [
        lambda: VecNormalize(StationVecEnv(2, **SMALL)),
        lambda: VecFrameStack(StationVecEnv(2, **SMALL), 3),
        lambda: StationVecEnv(2, **SMALL, features=lambda seen: np.ones((*seen.last_action.shape, 2))),
    ],
)
def test_the_history_is_the_same_whatever_lies_beneath_it(inner):
    plain, other = VecHistory(StationVecEnv(2, **SMALL)), VecHistory(inner())
    for envs in (plain, other):
        envs.seed(0)
        envs.reset()
    for actions in np.random.default_rng(0).integers(5, size=(12, 6)):
        (expected, *_, expected_infos), (seen, *_, infos) = plain.step(actions), other.step(actions)
        np.testing.assert_equal(seen[:, -20:], expected[:, -20:])
        if "terminal_observation" in infos[0]:
            last, expected_last = (each[0]["terminal_observation"] for each in (infos, expected_infos))
            np.testing.assert_equal(last[-20:], expected_last[-20:])
    assert seen[:, -20:].any()


def test_set_attr_sets_what_can_be_set_and_refuses_the_rest():
    envs = VecHistory(StationVecEnv(2, **SMALL))
    envs.set_attr("max_cycles", 1)
    envs.set_attr("reward", lambda slot: slot.actions + 0.5)
    envs.set_attr("scenario", hn.make_scenario("urban-micro", num_sbs=3, num_users=4))
    envs.reset()
    _, rewards, dones, _ = envs.step(np.full(6, 4))
    assert (rewards.tolist(), dones.all()) == ([4.5] * 6, True)
    for arguments, cause in [
        (("num_users", 9), "cannot be set"),
        (("max_cycle", 9), "only max_cycles"),
        (("max_cycles", 0), "whole number"),
        (("max_cycles", 9, [0]), "without indices"),
        (("reward", "mine"), "unknown reward"),
        (("render_mode", "film"), "unknown render_mode"),
        (("scenario", "paper"), "must keep 3 stations"),
    ]:
        with pytest.raises(hn.InputError, match=cause):
            envs.set_attr(*arguments)


def test_the_callback_logs_validation_ratios_and_leaves_training_alone(tmp_path):
    def trained(callback):
        envs = VecNormalize(StationVecEnv(2, observe="local", **SMALL))
        model = PPO("MlpPolicy", envs, n_steps=10, batch_size=60, n_epochs=2, learning_rate=0.02, seed=0)
        model.set_logger(configure(str(tmp_path), ["csv"]))
        model.learn(240, callback=callback).logger.close()
        return model

    callback = RatioCallback(100, best=tmp_path / "best.zip", episodes=40)
    models = trained(None), trained(callback)
    assert torch.equal(*(torch.nn.utils.parameters_to_vector(each.policy.parameters()) for each in models))
    assert list(callback.scores) == [0, 102, 204, 240]
    ratios = [score.ratio for score in callback.scores.values()]
    logged = np.genfromtxt(tmp_path / "progress.csv", delimiter=",", names=True)["evalratio"]
    assert logged[~np.isnan(logged)].tolist() == ratios

    def score(model, purpose):
        terms = {"num_sbs": 3, "num_users": 4, "slots": 5, "episodes": 40, "solver": "search"}
        return hn.evaluate({"it": model}, purpose=purpose, **terms)["it"]

    assert score(models[1], "validation").curve == callback.scores[240].curve
    assert score(models[1], "evaluation").curve != callback.scores[240].curve
    assert score(load_sb3(tmp_path / "best.zip", stats="best.pkl"), "validation").ratio == max(ratios)
