"""The wrapper that appends each station's history."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from hetsnet_env.episodes.history import History, extended_space, feedback_rows
from hetsnet_env.sb3.vec_env import StationVecEnv
from hetsnet_env.support.checks import InputError


class VecHistory(VecEnvWrapper):
    """Appends a summary of each station's own history to its observation: five values for each user.

    Args:
        venv: a `StationVecEnv`, with or without features and other wrappers.

    Raises:
        InputError: if there is no `StationVecEnv` beneath it.

    Example:
        >>> from hetsnet_env.sb3 import StationVecEnv, VecHistory
        >>> VecHistory(StationVecEnv(2, num_sbs=3, num_users=4)).reset().shape
        (6, 27)
    """

    def __init__(self, venv: VecEnv) -> None:
        if not (isinstance(venv.unwrapped, StationVecEnv) and isinstance(venv.observation_space, Box)):
            raise InputError("VecHistory goes around a StationVecEnv; for other routes use hn.WithHistory")
        self._batch = venv.unwrapped.envs
        super().__init__(venv, extended_space(venv.observation_space, self._batch.num_users))

    def reset(self) -> np.ndarray:
        """Begin new episodes with an empty history, and return the extended observations."""
        return self._begin(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        """Play one slot, and return the extended observations, the rewards, dones and infos."""
        episodes = self._batch.episodes
        seen, rewards, dones, infos = self.venv.step_wait()
        if not dones[0]:  # all rows end together
            return self._history.append(np.asarray(seen), feedback_rows(episodes)), rewards, dones, infos
        last = np.array([info["terminal_observation"] for info in infos])
        for info, row in zip(infos, self._history.append(last, feedback_rows(episodes)), strict=True):
            info["terminal_observation"] = row
        return self._begin(seen), rewards, dones, infos

    def _begin(self, seen: Any) -> np.ndarray:
        self._history = History(self.num_envs, self._batch.num_users)
        return self._history.append(seen, feedback_rows(self._batch.episodes))
