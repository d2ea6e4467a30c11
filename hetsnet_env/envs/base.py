"""What the vector and the PettingZoo environments have in common."""

from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from gymnasium.spaces import Box, Discrete

from hetsnet_env import observations
from hetsnet_env.core import Episodes
from hetsnet_env.games import GAMES, Game, num_actions
from hetsnet_env.observations import LEVELS, Level
from hetsnet_env.rendering.viewer import Viewer
from hetsnet_env.scenarios import ScenarioLike, make_scenario
from hetsnet_env.support.arrays import Floats32, Ints
from hetsnet_env.support.checks import MAX_BATCH_VALUES, MAX_SLOTS, InputError, check_choice, check_whole
from hetsnet_env.support.streams import stream

Reward = Literal["own", "team", "marginal"]
RENDER_MODES = ("human", "rgb_array", "ansi")


class BatchView:
    """Options, seeding, observations, rewards and rendering for `num_envs` networks.

    Args:
        scenario: a name, a `Scenario`, a TOML file or `file.py:Class`; "paper" by default.
        game: "G", "G1" or "G2".
        observe: "feedback", "local" or "full".
        reward: "own" is the station's payoff, "team" the number of users served, and "marginal"
            how many more are served than if the station were silent.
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
        reward: Reward = "own",
        max_cycles: int = 100,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        check_whole("num_envs", num_envs, 1)
        check_choice("game", game, GAMES)
        check_choice("observe level", observe, LEVELS)
        check_choice("reward", reward, get_args(Reward))
        if render_mode is not None:
            check_choice("render_mode", render_mode, RENDER_MODES)
        self.scenario = make_scenario(scenario, **options)
        self.num_envs, self.num_sbs, self.num_users = num_envs, self.scenario.num_sbs, self.scenario.num_users
        self.game, self.level, self.reward, self.render_mode = game, observe, reward, render_mode
        values = num_envs * self.num_sbs * observations.flat_size(observe, self.num_users, self.num_sbs)
        if values > MAX_BATCH_VALUES:
            raise InputError(
                f"one step would observe {values:,} values, past the limit of {MAX_BATCH_VALUES:,}; "
                "lower num_envs, the size of the network or the level"
            )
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
    def episodes(self) -> Episodes:
        """The core underneath."""
        if self._episodes is None:
            raise InputError("no episode has begun; call reset() first")
        return self._episodes

    @cached_property
    def state_space(self) -> Box:
        """The space of one network's state."""
        return observations.state_space(self.num_users, self.num_sbs)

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

    def _station_spaces(self) -> tuple[Box, Discrete]:
        seen = observations.observation_space(self.level, self.num_users, self.num_sbs)
        return seen, Discrete(num_actions(self.num_users, self.game))

    def _begin(self, seed: int | None) -> None:
        if seed is not None or self._rng is None:
            self._rng = stream(seed, "environment")
        self._episodes = Episodes(self.scenario.start(self._rng, self.num_envs), self.max_cycles, self.game)

    def _observations(self) -> Floats32:
        now = self.episodes
        if self.level == "feedback":  # the hot path needs no named fields
            return observations.flat_feedback(
                now.actions, now.outcome.payoffs, now.num_users, now.slot / now.slots
            )
        return observations.flatten(observations.observe(now, self.level), now.num_users, now.slots)

    def _rewards(self) -> Ints:
        now = self.episodes
        if self.reward == "own":
            return now.outcome.payoffs
        rewards = np.repeat(now.outcome.served[:, None], self.num_sbs, axis=1)
        if self.reward == "marginal":
            for sbs in range(self.num_sbs):
                without = now.actions.copy()
                without[:, sbs] = self.num_users
                rewards[:, sbs] -= now.replay(without).served
        return rewards
