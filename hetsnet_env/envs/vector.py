"""Many networks at once, as arrays."""

from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import MultiDiscrete, Space
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from hetsnet_env.envs.base import RENDER_MODES, BatchView
from hetsnet_env.network import Networks
from hetsnet_env.observations import flat_state
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Bools, Floats32


class VectorEnv(BatchView):
    """B networks of N stations, stepped together. It takes the options of `BatchView`.

    Actions and rewards are `[B, N]`, observations `[B, N, D]`, and the two end flags `[B]`.
    `infos["served"]` is `[B]`. All episodes are truncated together, after `max_cycles` slots, and new ones
    begin in that same step: it returns their first observations, and the last ones in `infos["final_obs"]`.
    """

    def __init__(self, num_envs: int = 1, scenario: ScenarioLike | None = None, **options: Any) -> None:
        super().__init__(num_envs, scenario, **options)
        self.station_observation_space, self.station_action_space = self._station_spaces()
        self.metadata = {"autoreset_mode": AutoresetMode.SAME_STEP, "render_modes": list(RENDER_MODES)}

    @cached_property
    def observation_space(self) -> Space[Any]:
        """Of the whole batch."""
        return batch_space(batch_space(self.station_observation_space, self.num_sbs), self.num_envs)

    @cached_property
    def action_space(self) -> MultiDiscrete:
        """Of the whole batch."""
        return MultiDiscrete(np.full((self.num_envs, self.num_sbs), self.station_action_space.n))

    @property
    def networks(self) -> Networks:
        """The networks of the coming slot."""
        return self.episodes.networks

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        """Begin new episodes: the same ones for the same seed, and the next ones without."""
        self._begin(seed)
        return self._observations(), {"served": self.episodes.outcome.served.copy()}

    def step(self, actions: ArrayLike) -> tuple[Floats32, Floats32, Bools, Bools, dict[str, Any]]:
        """Play one slot, and return observations, rewards, terminated, truncated and infos."""
        episodes = self.episodes
        episodes.step(actions)
        seen, rewards = self._observations(), self._rewards().astype(np.float32)
        infos: dict[str, Any] = {"served": episodes.outcome.served.copy()}
        if self.render_mode == "human":
            self.render()
        if episodes.done:
            infos["final_obs"] = seen
            seen, _ = self.reset()
        return seen, rewards, np.zeros(self.num_envs, bool), np.full(self.num_envs, episodes.done), infos

    def state(self) -> Floats32:
        """`[B, S]`: everything, for a central critic."""
        return flat_state(self.episodes)
