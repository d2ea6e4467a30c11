"""What the vector and the PettingZoo environments have in common."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete
from numpy.typing import ArrayLike

from hetsnet_env.episodes import observations
from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.fast_flat import FastFlat
from hetsnet_env.episodes.features import FeatureFunction, Features
from hetsnet_env.episodes.fields import Run, Sizes, width_of
from hetsnet_env.episodes.flat_state import (
    completed,
    completion,
    completion_columns,
    flat_state,
    state_columns,
)
from hetsnet_env.episodes.messages import without_bits
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.episodes.per_action import PER_ACTION, ActionRows, PerAction
from hetsnet_env.episodes.rewards import Reward, RewardFunction, make_reward
from hetsnet_env.objectives import Objective
from hetsnet_env.objectives.checked import overrides
from hetsnet_env.radio.games import Game
from hetsnet_env.rendering.viewer import Viewer
from hetsnet_env.scenarios import Scenario, ScenarioLike, make_scenario, start_channels
from hetsnet_env.support.arrays import Floats32, Ints
from hetsnet_env.support.checks import (
    MAX_BATCH_VALUES,
    MAX_SLOTS,
    InputError,
    check_choice,
    check_flag,
    check_whole,
    suggesting,
)
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream
from hetsnet_env.tasks.named import TaskLike, make_task
from hetsnet_env.tasks.task import Task

RENDER_MODES = ("human", "rgb_array", "ansi")


_OWN_OPTIONS = ("task", "observe", "reward", "features", "complete_state", "max_cycles", "render_mode")


def keywords_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The `locals()` at the start of a constructor, as keywords to pass on."""
    named = {name: value for name, value in arguments.items() if name not in ("self", "__class__", "options")}
    return named | arguments["options"]


class BatchView:
    """The task, seeding, observations, rewards and rendering of `num_envs` networks.

    `ParallelEnv` explains the options. Those that are not named here build the task.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioLike | None = None,
        *,
        task: TaskLike | None = None,
        observe: Level = "feedback",
        reward: Reward | RewardFunction = "own",
        features: FeatureFunction | PerAction | None = None,
        complete_state: bool = False,
        max_cycles: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        check_whole("num_envs", num_envs, 1)
        check_choice("observe level", observe, LEVELS)
        check_flag("complete_state", complete_state)
        if render_mode is not None:
            check_choice("render_mode", render_mode, RENDER_MODES)
        if options.get("slots") is not None:
            raise InputError("the length of an episode is max_cycles in environments, and slots elsewhere")
        if max_cycles is not None:
            check_whole("max_cycles", max_cycles, 1, MAX_SLOTS)
        with suggesting(options, _OWN_OPTIONS):
            self.task = make_task(task, scenario=scenario, **options | {"slots": max_cycles})
        self._scenario = self.task.scenario.for_purpose("environment")
        self._objective: tuple[Task, Objective] | None = None
        self.num_envs, self.num_sbs, self.num_users = num_envs, self.scenario.num_sbs, self.scenario.num_users
        self.level, self.render_mode, self.reward = observe, render_mode, reward
        self._num_agents, self.num_actions = (
            self.task.num_agents,
            self.objective.rules.num_actions(self.num_users),
        )
        self._completes = bool(complete_state)
        if complete_state and overrides(self.objective, "advance") and not self.objective.shown_limits:
            note(f"warning: complete_state lacks what the objective {self.objective.name} remembers")
        self._check_width(width_of(self._columns("local" if features else observe)))
        self.features, self._features, self._per_action = features, None, isinstance(features, str)
        if isinstance(features, str):
            check_choice("features", features, [PER_ACTION])
            if self.task.message_bits:
                raise InputError("messages do not fit the rows of features='per-action'; drop one of the two")
            self._check_width(self._action_rows(self.max_cycles).size * self.num_actions)
        elif features is not None:
            shape = (num_envs, self.num_users, self.num_sbs)
            self._features = Features(features, observe, shape, self.objective, self.task.message_bits)
            self._check_width(self._features.size)
        self._fast_flat = FastFlat()
        self._episodes: Episodes | None = None
        self._streams: tuple[np.random.Generator, ...] = ()  # of the channels, and of the other chance
        self._viewer: Viewer | None = None

    @property
    def game(self) -> Game:
        """The task's game."""
        return self.task.game

    @property
    def objective(self) -> Objective:
        """This environment's copy of the task's objective."""
        if self._objective is None or self._objective[0] is not self.task:
            self._objective = self.task, self.task.objective
        return self._objective[1]

    @property
    def scenario(self) -> Scenario:
        """Its copy of the task's scenario. You may set another of the same size, for the next reset."""
        return self._scenario

    @scenario.setter
    def scenario(self, scenario: ScenarioLike) -> None:
        made = make_scenario(scenario)
        if (made.num_sbs, made.num_users) != (self.num_sbs, self.num_users):
            raise InputError(f"the new scenario must keep {self.num_sbs} stations and {self.num_users} users")
        if (task := self.task.on(made)).num_bands != self.task.num_bands:
            raise InputError(f"the new scenario must keep num_bands = {self.task.num_bands}")
        self.task = task
        self._scenario = self.task.scenario.for_purpose("environment")

    @property
    def max_cycles(self) -> int:
        """The slots in an episode. A new value holds from the next reset."""
        return self.task.slots

    @max_cycles.setter
    def max_cycles(self, slots: int) -> None:
        check_whole("max_cycles", slots, 1, MAX_SLOTS)
        self.task = self.task.replace(slots=slots)

    @property
    def reward(self) -> Reward | RewardFunction:
        """The reward, as it was given. You may set another, which holds from the next step."""
        return self._reward_given

    @reward.setter
    def reward(self, reward: Reward | RewardFunction) -> None:
        self._reward, self._reward_given = make_reward(reward), reward

    @property
    def episodes(self) -> Episodes:
        """The episodes that are being played. The environment is a view of this object."""
        if self._episodes is None:
            raise InputError("no episode has begun; call reset() first")
        return self._episodes

    @cached_property
    def state_space(self) -> Box:
        """The space of one network's state."""
        more = completion_columns(self._sizes) if self._completes else []
        return observations.box_of(state_columns(self._sizes) + more)

    def render(self) -> np.ndarray | str | None:
        """Show the last slot of the first network: as pixels, as text or in a window, by `render_mode`."""
        if self.render_mode is None:
            raise InputError(f"to render, make the environment with render_mode in {RENDER_MODES}")
        if self._viewer is None:
            self._viewer = Viewer(self.render_mode)
        return self._viewer.show(self.episodes)

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy finishes the current episode and then draws its own, so copies never repeat each other."""
        return {**vars(self), "_streams": (), "_viewer": None}

    def _check_width(self, columns: int) -> None:
        if (values := self.num_envs * self.num_sbs * columns) > MAX_BATCH_VALUES:
            raise InputError(
                f"one step would observe {values:,} values, past the limit of {MAX_BATCH_VALUES:,}; "
                "lower num_envs, the size of the network or the level"
            )

    def _action_rows(self, slots: int) -> ActionRows:
        return ActionRows(self.level, self.objective, self.num_users, slots)

    @property
    def _sizes(self) -> Sizes:
        return Sizes(self.num_users, self.num_sbs, self.objective, self.task.message_bits)

    def _columns(self, level: Level) -> list[Run]:
        more = completion_columns(self._sizes) if self._completes and level == "full" else []
        return observations.layout(level, self._sizes) + more

    def _station_spaces(self) -> tuple[Box, Discrete | MultiDiscrete]:
        if self._features:
            seen = self._features.space()
        elif self._per_action:
            seen = self._action_rows(self.max_cycles).space()
        else:
            seen = observations.box_of(self._columns(self.level))
        return seen, MultiDiscrete(self._choices) if self.task.message_bits else Discrete(self.num_actions)

    @property
    def _choices(self) -> list[int]:
        """With messages, how many values each entry of a station's action has."""
        return [self.num_actions] + [2] * self.task.message_bits

    def _without_bits(self, actions: ArrayLike, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
        return without_bits(actions, self.task.message_bits, shape, self.objective.rules, self.num_users)

    def _begin(self, seed: int | None) -> None:
        if seed is not None or not self._streams:
            self._streams = stream(seed, "environment"), stream(seed, "environment", luck=True)
        channels = start_channels(self.scenario, self._streams[0], self.num_envs)
        keep_rates = observations.has_reports(self.level) or callable(self.reward) or self._completes
        self._episodes = Episodes(
            self.task, channels, Luck.drawn(self._streams[1], self.num_envs), keep_rates, self.objective
        )

    def _observations(self) -> Floats32:
        """`[B, agents, D]`, or `[B, agents, A, F]`."""
        now = self.episodes
        if self._features:
            seen = self._features(observations.observe(now, self.level))
        elif self._per_action:
            seen = self._action_rows(now.slots)(observations.observe(now, self.level))
        elif self.level == "feedback" and now.messages is None:  # the hot path
            seen = observations.feedback_of(now)
        else:
            seen = self._fast_flat(now, self.level)
            if self._completes and self.level == "full":
                seen = completed(seen, completion(now))
        return seen if self._num_agents == self.num_sbs else seen[:, : self._num_agents].copy()

    def _states(self) -> Floats32:
        """`[B, S]`."""
        states = flat_state(self.episodes)
        return completed(states, completion(self.episodes)) if self._completes else states

    def _rewards(self) -> np.ndarray:
        """`[B, agents]`."""
        paid = self._reward(self.episodes)
        return paid if self._num_agents == self.num_sbs else paid[:, : self._num_agents]
