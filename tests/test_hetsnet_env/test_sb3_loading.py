"""A loaded model trains as one that Stable-Baselines3 has loaded itself."""

import csv
import sys
from types import ModuleType

import numpy as np
import pytest
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.logger import configure
from stable_baselines3.common.vec_env import VecNormalize

import hetsnet_env as hn
from hetsnet_env.sb3 import RatioCallback, StationVecEnv, load_sb3

TASK = hn.Task(num_sbs=2, num_users=2, slots=4)
QUICK = {"episodes": 2, "solver": "search"}


def new(algorithm, envs=None, **settings):
    envs = envs or StationVecEnv(1, task=TASK)
    return algorithm("MlpPolicy", envs, policy_kwargs={"net_arch": [4]}, seed=3, **settings)


def weights_after_more_training(model):
    model.set_env(StationVecEnv(1, task=TASK))
    model.set_random_seed(model.seed)
    return model.learn(16).policy.parameters_to_vector()


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        (PPO, {"n_steps": 4, "batch_size": 8, "learning_rate": lambda left: 0.1 + left, "clip_range": 0.01}),
        (A2C, {"n_steps": 4, "learning_rate": 0.1}),
        (DQN, {"buffer_size": 50, "learning_starts": 0, "learning_rate": 0.1}),
    ],
)
def test_training_goes_on_as_after_its_own_load(algorithm, settings, tmp_path):
    model = new(algorithm, **settings).learn(16)
    model.learning_rate = 0.3 if algorithm is A2C else model.learning_rate  # as people do before they save
    model.save(path := tmp_path / "model.v1")  # SB3 adds .zip only where there is no suffix
    model.save(tmp_path / "model")
    expected = weights_after_more_training(algorithm.load(path))
    assert not np.array_equal(expected, model.policy.parameters_to_vector())
    for each in (path, tmp_path / "model"):
        np.testing.assert_array_equal(weights_after_more_training(load_sb3(each)), expected)


def test_a_model_whose_schedule_is_lost_plays_but_refuses_to_train(tmp_path, monkeypatch):
    module = ModuleType("my_schedules")
    exec("def rate(left): return 0.1", vars(module))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "my_schedules", module)
        new(A2C, learning_rate=module.rate).learn(16).save(tmp_path / "model.zip")
    model = load_sb3(tmp_path / "model.zip")
    assert hn.evaluate(model, task=TASK, **QUICK).boards[0].scores
    with pytest.raises(hn.InputError, match="load it with its own class"):
        weights_after_more_training(model)


def test_statistics_do_not_outlive_their_run(tmp_path):
    envs = VecNormalize(StationVecEnv(1, task=TASK))
    new(A2C, envs).learn(16).save(tmp_path / "model.zip")
    envs.save(tmp_path / "stats.pkl")
    model = load_sb3(tmp_path / "model.zip", stats="stats.pkl")
    model.set_env(envs)
    model.learn(16).save(tmp_path / "later.zip")
    with pytest.raises(hn.InputError, match="needs the statistics of its own training run"):
        load_sb3(tmp_path / "later.zip")
    assert load_sb3(tmp_path / "later.zip", stats=envs).stats is envs


def test_the_callback_logs_the_timesteps_beside_each_score(tmp_path):
    model = new(A2C, n_steps=4)
    model.set_logger(configure(str(tmp_path), ["csv"]))
    model.learn(16, RatioCallback(every=8, **QUICK))
    model.logger.close()
    rows = csv.DictReader((tmp_path / "progress.csv").read_text().splitlines())
    assert [row["time/total_timesteps"] for row in rows if row["eval/ratio"]] == ["0", "8", "16", "16"]
