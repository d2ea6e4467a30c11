"""What the vector and the PettingZoo environments have in common."""

import inspect
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from hetsnet_env.episodes import observations
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.features import FeatureFunction, Features
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.episodes.rewards import Reward, RewardFunction, make_reward
from hetsnet_env.objectives import MAX_RATE, ObjectiveName, make_objective
from hetsnet_env.radio.games import GAMES, Game, num_actions
from hetsnet_env.rendering.viewer import Viewer
from hetsnet_env.scenarios import ScenarioLike, make_scenario
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import (
    MAX_BATCH_VALUES,
    MAX_SLOTS,
    InputError,
    check_choice,
    check_whole,
    suggesting,
)
from hetsnet_env.support.streams import stream

RENDER_MODES = ("human", "rgb_array", "ansi")


class BatchView:
    """Options, seeding, observations, rewards and rendering for `num_envs` networks.

    Args:
        scenario: a name, a `Scenario`, a TOML file or `file.py:Class`; "paper" by default.
        game: "G", "G1" or "G2".
        observe: "feedback", "local", "reports" or "full".
        reward: "own" is the station's payoff, "team" what the slot is worth, and "marginal" how much more
            that is than if the station were silent. Or a function from a `PlayedSlot` to `[B, N]`.
        features: a function from the level's `BatchObservation` to `[B, N, D]`, which replaces the flat one.
        objective: "served", "rate" or "fair".
        power_levels_db: offsets from a station's power among which it chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None.
        max_cycles: the slots in an episode, which then ends by truncation.
        render_mode: None, "human", "rgb_array" or "ansi".
        **options: of the scenario, such as `num_sbs`, `num_users`, `beta_db`, `network` or `rss`.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioLike | None = None,
        *,
        game: Game = "G",
        observe: Level = "feedback",
        reward: Reward | RewardFunction = "own",
        features: FeatureFunction | None = None,
        objective: ObjectiveName = "served",
        power_levels_db: Sequence[float] | None = None,
        max_rate: float | None = MAX_RATE,
        max_cycles: int = 100,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        check_whole("num_envs", num_envs, 1)
        check_choice("game", game, GAMES)
        check_choice("observe level", observe, LEVELS)
        self.reward = reward
        self.objective = make_objective(objective, power_levels_db, max_rate)
        if game != "G":
            self.objective.require_papers(f"the game {game}")
        if render_mode is not None:
            check_choice("render_mode", render_mode, RENDER_MODES)
        with suggesting(options, inspect.signature(BatchView).parameters):
            self.scenario = make_scenario(scenario, **options).for_purpose("environment")
        self.num_envs, self.num_sbs, self.num_users = num_envs, self.scenario.num_sbs, self.scenario.num_users
        self.game, self.level, self.render_mode = game, observe, render_mode
        self.num_actions = num_actions(self.num_users, game, self.objective.num_levels)
        self._check_width(
            observations.flat_size("local" if features else observe, self.num_users, self.num_sbs)
        )
        self.features, self._features = features, None
        if features is not None:
            self._features = Features(
                features, observe, (num_envs, self.num_users, self.num_sbs), self.objective
            )
            self._check_width(self._features.size)
        self._episodes: Episodes | None = None
        self._rng: np.random.Generator | None = None
        self._viewer: Viewer | None = None
        self.max_cycles = max_cycles

    @property
    def max_cycles(self) -> int:
        """The slots in an episode. A new value holds from the next reset."""
        return self._max_cycles

    @max_cycles.setter
    def max_cycles(self, slots: int) -> None:
        check_whole("max_cycles", slots, 1, MAX_SLOTS)
        self._max_cycles = slots

    @property
    def reward(self) -> Reward | RewardFunction:
        """As it was given. A new one holds from the next step."""
        return self._reward_given

    @reward.setter
    def reward(self, reward: Reward | RewardFunction) -> None:
        self._reward, self._reward_given = make_reward(reward), reward

    @property
    def episodes(self) -> Episodes:
        """The core underneath."""
        if self._episodes is None:
            raise InputError("no episode has begun; call reset() first")
        return self._episodes

    @cached_property
    def state_space(self) -> Box:
        """The space of one network's state."""
        return observations.state_space(self.num_users, self.num_sbs, self.objective)

    def render(self) -> np.ndarray | str | None:
        """Show the last slot of the first network."""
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
        """A copy finishes the episode under way and then draws its own, so copies never replay each other."""
        return {**vars(self), "_rng": None, "_viewer": None}

    def _check_width(self, columns: int) -> None:
        if (values := self.num_envs * self.num_sbs * columns) > MAX_BATCH_VALUES:
            raise InputError(
                f"one step would observe {values:,} values, past the limit of {MAX_BATCH_VALUES:,}; "
                "lower num_envs, the size of the network or the level"
            )

    def _station_spaces(self) -> tuple[Box, Discrete]:
        if self._features:
            return self._features.space(), Discrete(self.num_actions)
        seen = observations.observation_space(self.level, self.num_users, self.num_sbs, self.objective)
        return seen, Discrete(self.num_actions)

    def _begin(self, seed: int | None) -> None:
        if seed is not None or self._rng is None:
            self._rng = stream(seed, "environment")
        channels, keep_rates = (
            self.scenario.start(self._rng, self.num_envs),
            observations.has_reports(self.level),
        )
        self._episodes = Episodes(channels, self.max_cycles, self.game, self.objective, keep_rates)

    def _observations(self) -> Floats32:
        now = self.episodes
        if self._features:
            return self._features(observations.observe(now, self.level))
        if self.level == "feedback":  # the hot path needs no named fields
            return observations.flat_feedback(
                now.actions,
                now.outcome.payoffs,
                now.num_users,
                now.slot / now.slots,
                self.objective.num_levels,
            )
        return observations.flatten(observations.observe(now, self.level), now.num_users, now.slots)

    def _rewards(self) -> np.ndarray:
        return self._reward(self.episodes.last)
