"""Stable-Baselines3 straight over the batched core. Needs the `rl` extra."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from hetsnet_env.envs.vector import VectorEnv
from hetsnet_env.policies.history import History, extended_space

try:
    from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
    from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn
except ImportError as error:
    raise ImportError('hetsnet_env.sb3 needs the rl extra: pip install ".[rl]" in the checkout') from error


class StationVecEnv(VecEnv):
    """A `VecEnv` with a row per station, so that one policy is trained for all of them.

    Row `b * N + n` is station n of network b. The options are those of `vector_env`.
    """

    def __init__(self, num_networks: int = 16, **options: Any) -> None:
        self.envs = VectorEnv(num_networks, **options)
        rows = num_networks * self.envs.num_sbs
        super().__init__(rows, self.envs.station_observation_space, self.envs.station_action_space)

    def reset(self) -> np.ndarray:
        seen, _ = self.envs.reset(seed=self._seeds[0])
        self._reset_seeds()
        self._reset_options()
        return seen.reshape(self.num_envs, -1)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = np.reshape(actions, (self.envs.num_envs, -1))

    def step_wait(self) -> VecEnvStepReturn:
        seen, rewards, _, truncated, batch_infos = self.envs.step(self._actions)
        infos: list[dict[str, Any]]
        if truncated[0]:
            last = batch_infos["final_obs"].reshape(self.num_envs, -1)
            infos = [{"terminal_observation": row, "TimeLimit.truncated": True} for row in last]
        else:
            infos = [{} for _ in range(self.num_envs)]
        return seen.reshape(self.num_envs, -1), rewards.ravel(), np.full(self.num_envs, truncated[0]), infos

    def close(self) -> None:
        self.envs.close()

    def render(self, mode: str | None = None) -> Any:
        """Show the first network, rather than a tile per station."""
        return self.envs.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return self._per_row(getattr(self.envs, attr_name), indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """All rows share one environment, so this sets it for all."""
        setattr(self.envs, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """All rows share one environment, so this calls it once."""
        return self._per_row(getattr(self.envs, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return self._per_row(False, indices)

    def _per_row(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value for _ in self._get_indices(indices)]


class VecHistory(VecEnvWrapper):
    """Appends each station's `History` to its observation."""

    def __init__(self, venv: VecEnv) -> None:
        assert isinstance(venv.observation_space, Box)
        self._num_users = venv.get_attr("num_users", 0)[0]
        super().__init__(venv, extended_space(venv.observation_space, self._num_users))

    def reset(self) -> np.ndarray:
        self._history = History(self.num_envs, self._num_users)
        return self._extend(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        seen, rewards, dones, infos = self.venv.step_wait()
        if dones[0]:  # all rows end together
            last = self._extend([info["terminal_observation"] for info in infos])
            for info, row in zip(infos, last, strict=True):
                info["terminal_observation"] = row
            self._history = History(self.num_envs, self._num_users)
        return self._extend(seen), rewards, dones, infos

    def _extend(self, seen: Any) -> np.ndarray:
        return self._history.extend(np.asarray(seen))
