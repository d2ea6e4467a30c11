"""Many networks at once, as arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import MultiDiscrete, Space
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from hetsnet_env.envs.base import RENDER_MODES, BatchView, keywords_of
from hetsnet_env.envs.infos import network_infos
from hetsnet_env.envs.label import attach_label, keep_trials
from hetsnet_env.envs.options import IgnoredOptions
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import Level, flat_state
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.network import Networks
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Bools, Floats32
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.tasks.named import UNSET, TaskLike

Infos = dict[str, Any]


class VectorEnv(BatchView, gymnasium.vector.VectorEnv):  # type: ignore[misc]  # it renders one network
    """B networks of N stations, stepped together. It takes the options of `parallel_env`.

    Actions and rewards are `[B, N]`, observations `[B, N, D]`, and the two end flags `[B]`.
    `infos["served"]` is `[B]`, as is `infos["score"]` under any objective but "served".
    All episodes are truncated together, after `max_cycles` slots.

    Args:
        autoreset_mode: when new ones begin. Under "SameStep" that step returns their first observations,
            and the last ones in `infos["final_obs"]`. Under "NextStep" the following step ignores its
            actions, and begins them. Under "Disabled" only `reset` does.
    """

    _viewer = None  # some releases of Gymnasium close even an environment that refused its options

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.SAME_STEP,
        task: TaskLike | None = None,
        observe: Level = "feedback",
        reward: Reward | RewardFunction = "own",
        features: FeatureFunction | None = None,
        num_sbs: int | None = None,
        num_users: int | None = None,
        max_cycles: int | None = None,
        game: Game | None = None,
        objective: ObjectiveLike | None = None,
        power_levels_db: Sequence[float] | None = None,
        max_rate: float | None = UNSET,
        feedback_error: float | None = None,
        outage_share: float | None = None,
        outage_slots: float | None = None,
        partners: Any = None,
        num_partners: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        keywords = keywords_of(locals())
        if not isinstance(keywords.pop("autoreset_mode"), AutoresetMode):
            check_choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        super().__init__(**keywords)
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.station_observation_space, self.station_action_space = self._station_spaces()
        self.metadata = {
            "autoreset_mode": self.autoreset_mode,
            "render_modes": list(RENDER_MODES),
            "render_fps": FRAMES_PER_SECOND,
        }
        self._label = attach_label(self, [self.station_observation_space, self.station_action_space])
        self._ignored = IgnoredOptions(used=["reset_mask"])
        self._all = np.ones(num_envs, bool)

    @cached_property
    def single_observation_space(self) -> Space[Any]:  # type: ignore[override]
        """Of one network."""
        return batch_space(self.station_observation_space, self._num_agents)

    @cached_property
    def single_action_space(self) -> MultiDiscrete:  # type: ignore[override]
        """Of one network."""
        return MultiDiscrete(np.full(self._num_agents, self.num_actions))

    @cached_property
    def observation_space(self) -> Space[Any]:  # type: ignore[override]
        """Of the whole batch."""
        return batch_space(self.single_observation_space, self.num_envs)

    @cached_property
    def action_space(self) -> MultiDiscrete:  # type: ignore[override]
        """Of the whole batch."""
        return MultiDiscrete(np.full((self.num_envs, self._num_agents), self.num_actions))

    @property
    def networks(self) -> Networks:
        """The networks of the coming slot."""
        return self.episodes.networks

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Floats32, Infos]:
        """Begin new episodes: the same ones for the same seed, and the next ones without.

        A `reset_mask` in `options` must choose all networks or none, since they share one clock.
        """
        self._ignored.note(options)
        keep_trials(self._label)
        if self._chooses_all((options or {}).get("reset_mask")):
            self._begin(seed)
            super().reset(seed=None if seed is None else int(seed))  # sets `np_random` and `np_random_seed`
        return self._observations(), self._infos()

    def step(self, actions: ArrayLike) -> tuple[Floats32, Floats32, Bools, Bools, Infos]:
        """Play one slot, and return observations, rewards, terminated, truncated and infos."""
        episodes, terminated = self.episodes, np.zeros(self.num_envs, bool)
        if episodes.done:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise InputError("the episodes are over; call reset() to begin the next")
            seen, infos = self.reset()
            return seen, np.zeros(seen.shape[:2], np.float32), terminated, terminated.copy(), infos
        episodes.step_checked(episodes.checked(actions, self._num_agents))
        seen, rewards, infos = self._observations(), self._rewards().astype(np.float32), self._infos()
        if self.render_mode == "human":
            self.render()
        if episodes.done and self.autoreset_mode is AutoresetMode.SAME_STEP:
            infos = self._infos(final_obs=seen, final_info=infos)
            seen, _ = self.reset()
        return seen, rewards, terminated, (self._all if episodes.done else terminated).copy(), infos

    def state(self) -> Floats32:
        """`[B, S]`: everything, for a central critic."""
        return flat_state(self.episodes)

    def close(self, **_: Any) -> None:
        """Close the window, if there is one."""
        super().close()
        self.closed = True

    def _infos(self, **more: Any) -> Infos:
        """Beside each key, Gymnasium wants a mask of the networks that have it."""
        infos = network_infos(self.episodes) | more
        for key in tuple(infos):
            infos["_" + key] = self._all.copy()
        return infos

    def _chooses_all(self, mask: ArrayLike | None) -> bool:
        if mask is None:
            return True
        chosen = np.asarray(mask)
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, one per network")
        if chosen.any() and not chosen.all():
            raise InputError("reset_mask must choose all networks or none, since their episodes end together")
        return bool(chosen.all())
