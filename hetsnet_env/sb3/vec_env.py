"""The environment with a row for each station."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from hetsnet_env.envs.base import keywords_of
from hetsnet_env.envs.infos import station_infos
from hetsnet_env.envs.options import set_option
from hetsnet_env.envs.vector import VectorEnv
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import Level
from hetsnet_env.episodes.per_action import PerAction
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks.named import UNSET, TaskLike


class StationVecEnv(VecEnv):
    """A `VecEnv` with a row for each station, so that one policy is trained for all stations.

    Row `b * N + n` is station n of network b. Stations that partners play have no rows. Each row's info is
    that of its agent in `parallel_env`.

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
        num_networks: how many networks are played side by side.
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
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
        **options: the options of the objective, such as `arrival_rate` and `deadline`, and of the scenario,
            such as `beta_db`, `network` or `rss`.

    Raises:
        InputError: if an option is unknown or out of range.

    Example:
        >>> from hetsnet_env.sb3 import StationVecEnv
        >>> StationVecEnv(2, num_sbs=3, num_users=4).reset().shape
        (6, 7)
    """

    def __init__(
        self,
        num_networks: int = 16,
        *,
        scenario: ScenarioLike | None = None,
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
        **options: Any,
    ) -> None:
        keywords = keywords_of(locals())
        self.envs = VectorEnv(keywords.pop("num_networks"), autoreset_mode="SameStep", **keywords)
        rows = num_networks * self.envs.task.num_agents
        super().__init__(rows, self.envs.station_observation_space, self.envs.station_action_space)

    def reset(self) -> np.ndarray:
        """Begin a new episode in every network, and return an observation for each row."""
        seen, _ = self.envs.reset(seed=self._seeds[0], options=self._options[0])
        self.reset_infos = station_infos(self.envs.episodes)
        self._reset_seeds()
        self._reset_options()
        return self._rows(seen)

    def step_async(self, actions: np.ndarray) -> None:
        """Store the actions for `step_wait`.

        Args:
            actions: one for each row.
        """
        self._actions = np.reshape(actions, (self.envs.num_envs, self.envs.task.num_agents, -1))

    def step_wait(self) -> VecEnvStepReturn:
        """Play one slot, and return the observations, rewards, dones and infos of all rows."""
        episodes = self.envs.episodes
        seen, rewards, _, truncated, batch_infos = self.envs.step(self._actions)
        infos = station_infos(episodes)
        if truncated[0]:
            for info, row in zip(infos, self._rows(batch_infos["final_obs"]), strict=True):
                info |= {"terminal_observation": row, "TimeLimit.truncated": True}
        return self._rows(seen), rewards.ravel(), np.full(self.num_envs, truncated[0]), infos

    def close(self) -> None:
        """Close the window, if there is one."""
        self.envs.close()

    def render(self, mode: str | None = None) -> Any:
        """Show the last slot of the first network.

        Args:
            mode: is not used. The option `render_mode` decides.
        """
        return self.envs.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute of the shared `vector_env`, once for each row.

        Args:
            attr_name: the name of the attribute.
            indices: the rows to answer for. The default is all rows.
        """
        return self._per_row(getattr(self.envs, attr_name), indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Change an option, for all rows.

        Args:
            attr_name: "max_cycles", "reward", "scenario" or "render_mode".
            value: its new value.
            indices: must be None or all rows, since the rows share one environment.
        """
        if set(self._get_indices(indices)) != set(range(self.num_envs)):
            raise InputError(f"all rows share one environment, so set {attr_name} without indices")
        set_option(self.envs, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Call a method of the shared `vector_env` once, and return its result for each row.

        Args:
            method_name: the name of the method.
            *args: its arguments.
            indices: the rows to answer for. The default is all rows.
            **kwargs: its keyword arguments.
        """
        return self._per_row(getattr(self.envs, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """Return False for each row, since the rows have no Gymnasium wrappers.

        Args:
            wrapper_class: is not used.
            indices: the rows to answer for. The default is all rows.
        """
        return self._per_row(False, indices)

    def _rows(self, seen: np.ndarray) -> np.ndarray:
        return seen.reshape(self.num_envs, *seen.shape[2:])

    def _per_row(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value for _ in self._get_indices(indices)]
