"""Models that were trained in a user's own environment around ours."""

from copy import deepcopy
from functools import partial
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete
from sb3_models import SIZE, TASK, assert_fed_as_in_training, refusal, unlabel, wrapped
from stable_baselines3 import A2C, DQN
from stable_baselines3.common.env_util import make_vec_env

import hetsnet_env as hn
from hetsnet_env.sb3 import load_sb3

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class OneStation(gymnasium.Env):
    """A user's own environment, in which the other stations are silent."""

    def __init__(self, scale=1, shift=0, own_spaces=False):
        self.held, self.scale, self.shift = {"env": hn.parallel_env(**TASK)}, np.float32(scale), shift
        ours = self.held["env"].observation_space("sbs_1")
        self.observation_space = Box(-np.inf, np.inf, ours.shape) if own_spaces else ours
        self.action_space = Discrete(5)

    def reset(self, seed=None, options=None):
        return self.scale * self.held["env"].reset(seed)[0]["sbs_1"], {}

    def step(self, action):
        actions = {"sbs_0": 4, "sbs_1": (action + self.shift) % 5, "sbs_2": 4}
        seen, *rest = (each["sbs_1"] for each in self.held["env"].step(actions))
        return self.scale * seen, *rest


class InTurn(gymnasium.Env):
    """A user's own environment, in which each step is the turn of one station."""

    def __init__(self):
        self.env = hn.env(**TASK)
        self.observation_space, self.action_space = self.env.observation_space("sbs_0"), Discrete(5)

    def reset(self, seed=None, options=None):
        self.env.reset(seed)
        return self.env.last()[0], {}

    def step(self, action):
        self.env.step(action)
        return self.env.last()


@pytest.mark.parametrize("make", [OneStation, InTurn])
@pytest.mark.parametrize("algorithm", [A2C, partial(DQN, buffer_size=50)])
def test_a_users_own_environment_that_changes_nothing_is_scored(make, algorithm, saved, tmp_path):
    model = algorithm("MlpPolicy", make_vec_env(make, 2, monitor_dir=str(tmp_path))).learn(8)
    for each in (load_sb3(saved(model)), model):
        assert_fed_as_in_training(each, wrapped(""))


@pytest.mark.parametrize("own_spaces", [False, True])
@pytest.mark.parametrize(
    ("change", "cause"),
    [({"scale": [1] * 7 + [0.1] * 4}, "change observations"), ({"shift": 1}, "change actions")],
)
def test_a_users_own_environment_that_changes_something_is_refused(change, cause, own_spaces, saved):
    model = A2C("MlpPolicy", OneStation(**change, own_spaces=own_spaces), n_steps=4).learn(4)
    model.observe = "local"
    assert cause in refusal(model)
    assert cause in refusal(A2C.load(saved(model), env=model.env if own_spaces else None))


class CopiedSpaces(OneStation):
    def __init__(self, scale):
        super().__init__(scale)
        self.observation_space = deepcopy(self.observation_space)


class NewEachEpisode(OneStation):
    def reset(self, seed=None, options=None):
        self.held = {"env": hn.parallel_env(**TASK)}
        return super().reset(seed)


class InASimulator(OneStation):
    held = property(
        lambda self: vars(self.simulator),
        lambda self, held: setattr(self, "simulator", SimpleNamespace(**held)),
    )


class InAClosure(OneStation):
    held = property(lambda self: self.get(), lambda self, held: setattr(self, "get", lambda: held))


@pytest.mark.parametrize("make", [CopiedSpaces, NewEachEpisode, InASimulator])
def test_it_does_not_matter_how_a_users_environment_holds_ours(make, saved):
    plain, quieter = (A2C("MlpPolicy", make(scale), n_steps=4).learn(4) for scale in (1, [1] * 7 + [0.1] * 4))
    for each in (A2C.load(saved(quieter)), quieter):
        assert "change observations" in refusal(each)
    for each in (A2C.load(saved(plain)), plain):
        assert_fed_as_in_training(each, wrapped(""))


def test_an_environment_that_hides_ours_is_refused_or_taken_on_trust(saved):
    model = A2C("MlpPolicy", InAClosure(), n_steps=4).learn(4)
    for each in (A2C.load(saved(model)), model):
        assert "keep it in an attribute" in refusal(each)
        each.trust_wrappers = True
        assert_fed_as_in_training(each, wrapped(""))


def test_a_file_with_no_trial_is_judged_by_what_the_model_last_saw(saved):
    plain, halved = (unlabel(A2C("MlpPolicy", OneStation(scale), n_steps=4).learn(4)) for scale in (1, 0.5))
    hn.check_policy(A2C.load(saved(plain)), slots=3, **SIZE)
    assert "last observation" in refusal(A2C.load(saved(halved)))


def test_the_file_of_an_environment_that_made_both_spaces_needs_trust(saved):
    env = OneStation(scale=[1] * 7 + [0.1] * 4, own_spaces=True)
    path = saved(A2C("MlpPolicy", env, n_steps=4).learn(4))
    with pytest.raises(hn.InputError, match=r"left no trace in its file.*trust_wrappers"):
        load_sb3(path, observe="local")
    hn.check_policy(load_sb3(path, observe="local", trust_wrappers=True), slots=2, **SIZE)
