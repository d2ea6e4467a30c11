"""The Gymnasium environment, in which one central agent plays all stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.spaces import MultiDiscrete
from numpy.typing import ArrayLike

from hetsnet_env.envs.base import RENDER_MODES, BatchView, keywords_of
from hetsnet_env.envs.infos import network_infos
from hetsnet_env.envs.label import attach_label, keep_trials
from hetsnet_env.envs.options import IgnoredOptions
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks.named import UNSET, TaskLike

CENTRAL_ID = "hetsnet/central-v0"


class CentralEnv(BatchView, gymnasium.Env):
    """The Gymnasium environment for one central agent, which sees the state and plays every station.

    The observation is `state()` of `parallel_env`. The action has one entry for each station that partners
    do not play: a user, 0 to M - 1, or M for silence. The info has the number of users `served`. Under any
    objective but "served" it also has the `score`. An episode is truncated after `max_cycles` slots.
    A Stable-Baselines3 model that is trained here is ranked at level "full".

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file.
        reward: "team" is what the slot is worth. Any other reward of `parallel_env` gives its mean over the
            agent's stations.
        complete_state: whether the state also has the users' mean rates, who is down, the true payoffs and
            the whole queues. Under "fair" the reward depends on the first of these.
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
        partners: a policy that plays the last stations.
        num_partners: how many stations the partners play. The default is half of them.
        render_mode: None, "human", "rgb_array" or "ansi".
        **options: those of the objective, such as `arrival_rate` and `deadline`, and those of the scenario,
            such as `beta_db`, `network` or `rss`.

    Attributes:
        task: the `Task` that is played.

    Raises:
        InputError: if an option is unknown, is out of range, or does not go with another.

    Example:
        >>> import hetsnet_env as hn
        >>> env = hn.central_env(num_sbs=2, num_users=3)
        >>> state, info = env.reset(seed=0)
        >>> state, reward, terminated, truncated, info = env.step([3, 3])
        >>> reward, info
        (0.0, {'served': 0})
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": FRAMES_PER_SECOND}  # noqa: RUF012
    _spec: EnvSpec | None = None

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
        task: TaskLike | None = None,
        reward: Reward | RewardFunction = "team",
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
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if options.keys() & {"observe", "features"}:
            raise InputError("central_env always observes the state, so leave out observe and features")
        super().__init__(1, **keywords_of(locals()))
        if self.task.message_bits:
            raise InputError("one central agent has no use for messages; set message_bits=0")
        self.level = "full"
        self.observation_space = self.state_space
        self.action_space = MultiDiscrete(np.full(self.task.num_agents, self.num_actions))
        self._label = attach_label(self, [self.observation_space, self.action_space], central=True)
        self._ignored = IgnoredOptions()

    @property
    def spec(self) -> EnvSpec | None:
        """What `gymnasium.make` was given, with this environment's `max_cycles` as `max_episode_steps`."""
        return self._spec and replace(self._spec, max_episode_steps=self.max_cycles)

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        """Begin an episode, and return the state and the info.

        Args:
            seed: the same seed gives the same episode. Without one, the next episode begins.
            options: is not used.
        """
        self._ignored.note(options)
        keep_trials(self._label)
        self._begin(seed)
        super().reset(seed=None if seed is None else int(seed))
        return self._observations()[0], self._info()

    def step(self, action: ArrayLike) -> tuple[Floats32, float, bool, bool, dict[str, Any]]:
        """Play one slot, and return the state, the reward, terminated, truncated and the info.

        Args:
            action: a whole number for each of the agent's stations.

        Raises:
            InputError: if the action is not in the action space, or if the episode is over.
        """
        episodes = self.episodes
        if episodes.done:
            raise InputError("the episode is over; call reset() to begin the next")
        checked = episodes.objective.rules.check_actions(action, (episodes.num_agents,), self.num_users)
        episodes.step_checked(checked[None])
        if self.render_mode == "human":
            self.render()
        return self._observations()[0], float(self._rewards().mean()), False, episodes.done, self._info()

    def _observations(self) -> Floats32:
        return self._states()

    def _info(self) -> dict[str, Any]:
        return {name: values.item() for name, values in network_infos(self.episodes).items()}


# A max_episode_steps in the registry would cut short the episodes of every longer task.
if CENTRAL_ID not in gymnasium.registry:
    gymnasium.register(CENTRAL_ID, "hetsnet_env:central_env")
