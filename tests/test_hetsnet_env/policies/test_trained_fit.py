"""A model plays only with its own features, sizes and actions, also from its file."""

import zipfile

import numpy as np
import pytest
import torch
from gymnasium.spaces import Box, Discrete
from sb3_models import SIZE, TASK, assert_fed_as_in_training, loudness, refusal, trained, unlabel, wrapped
from stable_baselines3 import A2C, DQN, PPO

import hetsnet_env as hn
from hetsnet_env.sb3 import load_sb3

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Counting:
    """Features with a memory: how many slots they have been shown."""

    calls = 0

    def __call__(self, seen):
        self.calls += 1
        return np.full((*seen.last_action.shape, 1), self.calls)


def test_features_begin_each_batch_without_memory(saved):
    features = Counting()
    model = trained(wrapped("", features=features))
    after_training = features.calls
    for each in (model, load_sb3(saved(model), features=Counting())):
        fed = []
        each.predict = lambda seen, fed=fed: fed.append(seen[0, 0]) or np.zeros(len(seen), int)
        env = hn.parallel_env(**TASK)
        controller = hn.Controller(each, env)
        for _ in range(2):
            env.reset()
            while env.agents:
                env.step(controller.actions())
        del each.predict
        assert fed == [1, 2, 3, 4, 5, 6] * 2
    assert features.calls == after_training


def test_a_model_trained_beside_partners_plays_with_and_without_them(saved):
    model = load_sb3(saved(trained(wrapped("history", partners="mwsls", outage_share=0.3))))
    assert_fed_as_in_training(model, wrapped("history"))
    hn.check_policy(model, slots=3, partners="mwsls", **SIZE)


def test_features_must_come_with_a_saved_model(saved):
    model = trained(wrapped("", features=loudness))
    assert "trained on the features loudness" in refusal(A2C.load(saved(model)))
    model.features = loudness
    assert_fed_as_in_training(load_sb3(saved(model)), model.env)


def test_thirteen_values_at_five_users_are_not_those_at_ten(saved):
    model = trained(wrapped("", num_users=5))
    unlabelled = unlabel(A2C.load(saved(model)))
    for each in (model, unlabelled):
        assert "trained for 5 users, not 10" in refusal(each, num_users=10)
    model.observe = "feedback"
    assert "trained at level 'local'" in refusal(model, num_users=10)

    class Foreign:
        observation_space, action_space = Box(-np.inf, np.inf, (13,)), Discrete(6)

        def predict(self, seen):
            return np.zeros(len(seen), int)

    assert "has 6 actions, but a station has 11" in refusal(Foreign(), num_users=10)
    assert "observe = 'local'" in refusal(Foreign(), num_users=5)


def test_full_is_played_with_as_many_stations():
    assert "size that it was trained on" in refusal(trained(wrapped("", observe="full")), num_sbs=4)


@pytest.mark.parametrize(
    ("trained_with", "played_with", "plays"),
    [(None, (0, -5), True), ((0, -5), (0, -5, -9), True), ((0, -5), (0, -9), False), ((0, -5), None, False)],
)
def test_actions_must_keep_their_power_levels(trained_with, played_with, plays):
    env = hn.parallel_env(**TASK, power_levels_db=played_with)
    controller = hn.Controller(trained(wrapped("", power_levels_db=trained_with)), env)
    env.reset()
    if plays:
        assert max(controller.actions().values()) < (9 if trained_with else 5)
    else:
        with pytest.raises(hn.InputError, match="power levels 0,-5;"):
            controller.actions()


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        (PPO, {"n_steps": 4, "batch_size": 24, "n_epochs": 1, "seed": 3}),
        (A2C, {}),
        (DQN, {"buffer_size": 100, "learning_starts": 10, "exploration_final_eps": 0.4}),
    ],
)
def test_a_file_scores_as_the_model_that_wrote_it(algorithm, settings, saved):
    model = trained(wrapped("history normalize"), algorithm, **settings)
    state = torch.get_rng_state()
    loaded = load_sb3(saved(model), stats="stats.pkl")
    assert torch.equal(state, torch.get_rng_state())
    results = hn.evaluate({"live": model, "file": loaded}, **SIZE, slots=6, episodes=30, solver="search")
    assert results["live"].curve == results["file"].curve
    assert results["file"].observe == "local"


def test_files_that_are_no_models_are_named(tmp_path):
    (tmp_path / "text.zip").write_text("hello")
    with zipfile.ZipFile(tmp_path / "photos.zip", "w") as archive:
        archive.writestr("a.txt", "a")
    for name, cause in [("text.zip", "not a whole"), ("photos.zip", "not a whole"), ("none.zip", "no file")]:
        with pytest.raises(hn.InputError, match=cause):
            load_sb3(tmp_path / name)
