"""Wrappers for the PettingZoo parallel environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo
from gymnasium.spaces import Box
from pettingzoo.utils.wrappers import BaseParallelWrapper

from hetsnet_env.envs.parallel import Infos, Observations
from hetsnet_env.policies.history import History, extended_space


class WithHistory(BaseParallelWrapper):
    """Appends each station's `History` to its observation."""

    def __init__(self, env: pettingzoo.ParallelEnv) -> None:
        super().__init__(env)
        self._num_users = env.unwrapped.num_users
        self._extended = {
            agent: extended_space(env.observation_space(agent), self._num_users)
            for agent in env.possible_agents
        }

    def observation_space(self, agent: str) -> Box:
        return self._extended[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        seen, infos = self.env.reset(seed=seed, options=options)
        self._history = History(len(seen), self._num_users)
        return self._extend(seen), infos

    def step(self, actions: Mapping[str, Any]) -> tuple[Any, ...]:
        seen, *rest = self.env.step(actions)
        return self._extend(seen), *rest

    def _extend(self, seen: Observations) -> Observations:
        return dict(zip(seen, self._history.extend(np.stack(list(seen.values()))), strict=True))
