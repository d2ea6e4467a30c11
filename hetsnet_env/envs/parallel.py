"""The PettingZoo parallel environment."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo
from gymnasium.spaces import Box, Discrete

from hetsnet_env.envs.base import RENDER_MODES, BatchView
from hetsnet_env.envs.infos import station_infos
from hetsnet_env.envs.label import attach_label, keep_trials
from hetsnet_env.envs.options import IgnoredOptions
from hetsnet_env.episodes.observations import flat_state
from hetsnet_env.radio.games import describe_actions
from hetsnet_env.radio.network import Network
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError

# The version rises whenever a seeded episode could change. A stored playthrough pins each one.
ENV_ID = "hetsnet/association-v0"

Observations = dict[str, Floats32]
Infos = dict[str, dict[str, int]]


class ParallelEnv(BatchView, pettingzoo.ParallelEnv):
    """One network, with the agents "sbs_0", "sbs_1" and so on. It takes the options of `BatchView`.

    An action is a user, 0 to M - 1, or M for silence. An observation is a float32 vector.
    Each agent's info has its `payoff` and the number of users `served`, at reset too. Where wins pay
    rates it also has the objective's `score`, as if the episode ended there.
    All agents are truncated together after `max_cycles` slots.
    """

    def __init__(self, scenario: ScenarioLike | None = None, **options: Any) -> None:
        super().__init__(1, scenario, **options)
        self.metadata = {
            "name": ENV_ID.partition("/")[2].replace("-", "_"),
            "render_modes": list(RENDER_MODES),
            "render_fps": FRAMES_PER_SECOND,
            "is_parallelizable": True,
        }
        self.possible_agents = [f"sbs_{index}" for index in range(self.num_sbs)]
        self.agents: list[str] = []
        spaces = {agent: self._station_spaces() for agent in self.possible_agents}
        self.observation_spaces = {agent: seen for agent, (seen, _) in spaces.items()}
        self.action_spaces = {agent: actions for agent, (_, actions) in spaces.items()}
        self._label = attach_label(self, [*self.observation_spaces.values(), *self.action_spaces.values()])
        self._ignored = IgnoredOptions()
        self._flags = {flag: dict.fromkeys(self.possible_agents, flag) for flag in (False, True)}
        self._valid = frozenset(range(self.num_actions))

    @property
    def network(self) -> Network:
        """The network of the coming slot, or of the last one when the episode is over."""
        return self.episodes.networks[0]

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Discrete:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Begin an episode: the same one for the same seed, and the next one without. `options` is unused."""
        self._ignored.note(options)
        keep_trials(self._label)
        self._begin(seed)
        self.agents = self.possible_agents.copy()
        return self._report()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Play one slot, with an action for every agent."""
        episodes, agents = self.episodes, self.possible_agents
        if episodes.done:
            raise InputError("the episode is over; call reset() to begin the next")
        episodes.step_checked(np.array(self._in_order(actions), np.int64)[None])
        seen, infos = self._report()
        rewards = dict(zip(agents, self._rewards().astype(float).tolist()[0]))
        done = episodes.done
        if done:
            self.agents = []
        if self.render_mode == "human":
            self.render()
        return seen, rewards, self._flags[False].copy(), self._flags[done].copy(), infos

    def state(self) -> Floats32:
        """Everything, for a central critic."""
        return flat_state(self.episodes)[0]

    def check_action(self, agent: str, action: Any) -> int:
        """`action` as an int, if it is valid. It may be an array, a tensor or a list of one value."""
        value = action.tolist() if hasattr(action, "tolist") else action
        while isinstance(value, list | tuple) and len(value) == 1:
            value = value[0]
        try:
            if not isinstance(value, bool) and operator.index(value) in self._valid:
                return int(value)
            fault = "is out of range"
        except TypeError:
            fault = "is not a whole number"
        advice = describe_actions(self.num_users, self.game, self.objective.num_levels)
        raise InputError(f"action {action!r} of {agent} {fault}; {advice}")

    def _in_order(self, actions: Mapping[str, Any]) -> list[int]:
        try:
            given = list(map(actions.__getitem__, self.possible_agents))
            chosen = list(map(operator.index, given))
            if (
                self._valid.issuperset(chosen)
                and len(actions) == len(chosen)
                and bool not in map(type, given)
            ):
                return chosen
        except (AttributeError, LookupError, TypeError):
            pass
        # Something is wrong, or the actions are arrays. Take the slow way, which finds out.
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict from agent to action, not {type(actions).__name__}")
        if missing := [agent for agent in self.possible_agents if agent not in actions]:
            raise InputError(f"no action for {', '.join(missing)}; every agent acts in every slot")
        if unknown := [agent for agent in actions if agent not in self.action_spaces]:
            raise InputError(
                f"unknown agent {unknown[0]!r}; the agents are sbs_0 to {self.possible_agents[-1]}"
            )
        return [self.check_action(agent, actions[agent]) for agent in self.possible_agents]

    def _report(self) -> tuple[Observations, Infos]:
        agents = self.possible_agents
        return dict(zip(agents, self._observations()[0])), dict(zip(agents, station_infos(self.episodes)))
