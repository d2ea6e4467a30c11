"""Small models of Stable-Baselines3 under wrappers, and what scoring feeds them."""

import itertools
from functools import partial

import numpy as np
import pytest
import supersuit
from gymnasium.spaces import Box, Discrete
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import (
    VecCheckNan,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv, VecHistory

SIZE = {"num_sbs": 3, "num_users": 4}
TASK = {**SIZE, "observe": "local", "max_cycles": 6}


class Doubled(VecEnvWrapper):
    """Doubles the rewards, and does nothing else."""

    steps = 0

    def change(self, seen):
        return seen

    def reset(self):
        return self.change(self.venv.reset())

    def step_wait(self):
        self.steps += 1
        seen, rewards, *rest = self.venv.step_wait()
        return self.change(seen), 2 * rewards, *rest


class Quieter(Doubled):
    """Changes the last column alone, and leaves the space as it is."""

    def change(self, seen):
        return np.column_stack([seen[:, :-1], seen[:, -1] / 10])


class Shifted(Doubled):
    def step_async(self, actions):
        self.venv.step_async((actions + 1) % 5)


WRAPPERS = {
    "history": VecHistory,
    "stack": partial(VecFrameStack, n_stack=3),
    "normalize": partial(VecNormalize, clip_obs=1.5),
    "rewards": partial(VecNormalize, norm_obs=False),
    "monitor": VecMonitor,
    "nan": VecCheckNan,
    "doubled": Doubled,
    "quieter": Quieter,
    "shifted": Shifted,
}
ORDERS = [
    " ".join(order) for count in range(4) for order in itertools.permutations(list(WRAPPERS)[:3], count)
]


def loudness(seen):
    """As wide as the flat observation, so that no width tells them apart."""
    return np.concatenate([seen.received**0.1, seen.received**0.2, seen.received[..., :3] > 1], axis=2)


def wrapped(order, **options):
    envs = StationVecEnv(2, **TASK | options)
    for name in order.split():
        envs = WRAPPERS[name](envs)
    return envs


def trained(envs, algorithm=A2C, **settings):
    settings = settings or {"n_steps": 4}
    return algorithm("MlpPolicy", envs, policy_kwargs={"net_arch": [4]}, **settings).learn(8 * envs.num_envs)


def through_supersuit(wrap):
    envs = supersuit.pettingzoo_env_to_vec_env_v1(wrap(hn.parallel_env(**TASK)))
    return supersuit.concat_vec_envs_v1(envs, 2, num_cpus=0, base_class="stable_baselines3")


def assert_fed_as_in_training(model, envs, reset=None, **options):
    """Scoring must hand it the very rows that `envs` gives in the same episode."""
    fed, predict = [], model.predict
    model.predict = lambda seen, **keywords: fed.append(seen) or predict(seen, **keywords)
    env = hn.parallel_env(**TASK | options)
    controller = hn.Controller(model, env, seed=0)
    assert controller.policy.observe == env.level
    layer = envs
    while isinstance(layer, VecEnvWrapper):
        layer.training, layer = False, layer.venv
    for seed in (7, 8):
        env.reset(seed=seed)
        reset(seed) if reset else envs.seed(seed)
        expected = envs.reset()
        if reset:
            env.reset()
        while env.agents:
            actions = controller.actions()
            np.testing.assert_allclose(fed[-1], expected[:3], rtol=1e-6, atol=1e-6)
            env.step(actions)
            expected = envs.step(np.tile(list(actions.values()), 2))[0]


def unlabel(model):
    """Make it a model of the first release."""
    model.observation_space = Box(model.observation_space.low, model.observation_space.high)
    model.action_space = Discrete(model.action_space.n)
    return model


def refusal(model, **options):
    with pytest.raises(hn.InputError) as raised:
        hn.check_policy(model, slots=3, **SIZE | options)
    return str(raised.value)
