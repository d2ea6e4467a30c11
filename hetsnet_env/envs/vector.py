"""Many networks at once, as arrays."""

from __future__ import annotations

import traceback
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
from hetsnet_env.episodes.observations import Level
from hetsnet_env.episodes.per_action import PerAction
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.networks import Networks
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND, Viewer
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Bools, Floats32
from hetsnet_env.support.checks import InputError, check_choice, check_flag
from hetsnet_env.tasks.named import UNSET, TaskLike

Infos = dict[str, Any]

# RLlib pins such a release, so pyproject.toml must allow it.
_STATISTICS_MISCOUNT = tuple(map(int, gymnasium.__version__.split(".")[:2])) < (1, 4)


class VectorEnv(BatchView, gymnasium.vector.VectorEnv):
    """A Gymnasium vector environment that steps B networks together. It is the fast form of `parallel_env`.

    Actions and rewards have the shape `[B, N]`, observations `[B, N, D]`, and `terminated` and `truncated`
    `[B]`. With partners, N counts only the other stations. `infos["served"]` has the shape `[B]`, and so has
    `infos["score"]` under any objective but "served". All episodes are truncated after `max_cycles` slots.

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
        num_envs: the number of networks, B.
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
        autoreset_mode: when new episodes begin. Under "SameStep" the last step returns their first
            observations, and puts the final ones in `infos["final_obs"]`. Under "NextStep" the following
            step ignores its actions, and begins them. Under "Disabled" only `reset` begins them.
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file.
        observe: what a station may know: "feedback", "local", "reports" or "full".
        reward: "own" is the station's payoff. "team" is what the slot is worth. "marginal" is how much more
            it is worth than if the station were silent. It may also be a function that takes a
            `PlayedSlot` and returns `[B, N]` rewards.
        features: what replaces the flat observation. "per-action" gives a station `[A, F]`, with a row for
            each of its actions. It may also be a function from a `BatchObservation` to `[B, N, D]`.
        complete_state: whether the state and the flat observation at "full" also have the users' mean rates,
            who is down, the true payoffs and the whole queues. Without them a critic may miss what counts.
        num_sbs: the number of stations, N. The default is 10.
        num_users: the number of users, M. The default is 10.
        max_cycles: the slots in an episode. The default is 100.
        game: "G", or the paper's "G1" or "G2", which have no silence.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit. The default is 7.4.
        feedback_error: the chance that a station that transmitted is told the opposite outcome.
        outage_share: the share of the time for which each station is down.
        outage_slots: the mean length of an outage, in slots. The default is 20.
        partners: a policy that plays the last stations, which are then not agents.
        num_partners: how many stations the partners play. The default is half of them.
        message_bits: how many bits each station broadcasts in each slot. They follow its action, which is
            then `MultiDiscrete`, and the bits of all stations join the next flat observation.
        render_mode: None, "human", "rgb_array" or "ansi".
        render_each: whether `render` returns a tuple with a picture or a text for each network, as
            Gymnasium's `RecordVideo` wants. Otherwise it shows the first network alone.
        **options: the options of the objective, such as `arrival_rate` and `deadline`, and of the scenario,
            such as `beta_db`, `network` or `rss`.

    Attributes:
        task: the `Task` that is played.

    Raises:
        InputError: if an option is unknown, is out of range, or does not go with another.

    Example:
        >>> import hetsnet_env as hn
        >>> envs = hn.vector_env(num_envs=8, num_sbs=2, num_users=3)
        >>> observations, infos = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, infos = envs.step(envs.action_space.sample())
        >>> observations.shape, rewards.shape
        ((8, 2, 6), (8, 2))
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
        features: FeatureFunction | PerAction | None = None,
        complete_state: bool = False,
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
        message_bits: int | None = None,
        render_mode: str | None = None,
        render_each: bool = False,
        **options: Any,
    ) -> None:
        keywords = keywords_of(locals())
        if not isinstance(keywords.pop("autoreset_mode"), AutoresetMode):
            check_choice("autoreset_mode", autoreset_mode, [mode.value for mode in AutoresetMode])
        check_flag("render_each", keywords.pop("render_each"))
        if render_each and render_mode not in ("rgb_array", "ansi"):
            raise InputError("render_each needs the render_mode 'rgb_array' or 'ansi'")
        super().__init__(**keywords)
        self._renders_each = render_each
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
        """The space of the observations in one network: `[N, D]`."""
        return batch_space(self.station_observation_space, self._num_agents)

    @cached_property
    def single_action_space(self) -> MultiDiscrete:  # type: ignore[override]
        """The space of the actions in one network: `[N]`, or `[N, 1 + b]` with b message bits."""
        return self._actions_of(self._num_agents)

    @cached_property
    def observation_space(self) -> Space[Any]:  # type: ignore[override]
        """The space of the observations in the whole batch: `[B, N, D]`."""
        return batch_space(self.single_observation_space, self.num_envs)

    @cached_property
    def action_space(self) -> MultiDiscrete:  # type: ignore[override]
        """The space of the actions in the whole batch: `[B, N]`, or `[B, N, 1 + b]` with b message bits."""
        return self._actions_of(self.num_envs, self._num_agents)

    @property
    def networks(self) -> Networks:
        """The networks of the coming slot."""
        return self.episodes.networks

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Floats32, Infos]:
        """Begin a new episode in every network.

        Args:
            seed: the same seed gives the same episodes. Without a seed, the next episodes begin.
            options: may hold Gymnasium's `reset_mask`. It must choose all networks or none, because all
                episodes are always in the same slot.

        Returns:
            The observations and the infos.
        """
        if _STATISTICS_MISCOUNT and self.autoreset_mode is AutoresetMode.SAME_STEP:
            _refuse_episode_statistics()
        self._ignored.note(options)
        keep_trials(self._label)
        if self._chooses_all((options or {}).get("reset_mask")):
            self._begin(seed)
            super().reset(seed=None if seed is None else int(seed))  # sets `np_random` and `np_random_seed`
        return self._observations(), self._infos()

    def step(self, actions: ArrayLike) -> tuple[Floats32, Floats32, Bools, Bools, Infos]:
        """Play one slot in every network.

        Args:
            actions: `[B, N]` whole numbers. With b message bits they are `[B, N, 1 + b]`.

        Returns:
            The observations, rewards, terminated, truncated and infos.

        Raises:
            InputError: if the actions have another shape, or if one is out of range.
        """
        episodes, terminated = self.episodes, np.zeros(self.num_envs, bool)
        if episodes.done:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise InputError("the episodes are over; call reset() to begin the next")
            seen, infos = self.reset()
            return seen, np.zeros(seen.shape[:2], np.float32), terminated, terminated.copy(), infos
        if episodes.messages is None:
            episodes.step_checked(episodes.checked(actions, self._num_agents))
        else:
            episodes.step_checked(*self._without_bits(actions, (self.num_envs, self._num_agents)))
        seen, rewards, infos = self._observations(), self._rewards().astype(np.float32), self._infos()
        if self.render_mode == "human":
            self.render()
        if episodes.done and self.autoreset_mode is AutoresetMode.SAME_STEP:
            infos = self._infos(final_obs=seen, final_info=infos)
            seen, _ = self.reset()
        return seen, rewards, terminated, (self._all if episodes.done else terminated).copy(), infos

    def state(self) -> Floats32:
        """`[B, S]`: all received powers, the threshold and all feedback, for a central critic."""
        return self._states()

    def render(self) -> Any:
        """Show the last slot of the first network, or with `render_each` that of every network."""
        if not self._renders_each:
            return super().render()
        return tuple(Viewer(str(self.render_mode)).show(self.episodes, b) for b in range(self.num_envs))

    def close(self, **_: Any) -> None:
        """Close the window, if there is one."""
        super().close()
        self.closed = True

    def _actions_of(self, *shape: int) -> MultiDiscrete:
        counts = np.tile(self._choices, (*shape, 1))
        return MultiDiscrete(counts if self.task.message_bits else counts[..., 0])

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


def _refuse_episode_statistics() -> None:
    """Refuse a reset that comes through a `RecordEpisodeStatistics` which knows only "NextStep"."""
    its_reset = gymnasium.wrappers.vector.RecordEpisodeStatistics.reset.__code__
    if any(frame.f_code is its_reset for frame, _ in traceback.walk_stack(None)):
        raise InputError(
            f"RecordEpisodeStatistics of Gymnasium {gymnasium.__version__} would miss the first slot of "
            "episodes; pass autoreset_mode='NextStep', or install Gymnasium 1.4 or later"
        )
