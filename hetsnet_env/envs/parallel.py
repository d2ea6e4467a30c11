"""The PettingZoo parallel environment."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pettingzoo
from gymnasium.spaces import Box, Discrete, MultiDiscrete

from hetsnet_env.envs.base import RENDER_MODES, BatchView, keywords_of
from hetsnet_env.envs.infos import station_infos
from hetsnet_env.envs.label import attach_label, keep_trials
from hetsnet_env.envs.options import IgnoredOptions
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import Level
from hetsnet_env.episodes.per_action import PerAction
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.network import Network
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks.named import UNSET, TaskLike

# The version rises whenever a seeded episode could change. A stored playthrough pins each one.
ENV_ID = "hetsnet/association-v0"

Observations = dict[str, Floats32]
Infos = dict[str, dict[str, int]]


class ParallelEnv(BatchView, pettingzoo.ParallelEnv):
    """The PettingZoo parallel environment: one network, with the agents "sbs_0", "sbs_1" and so on.

    An action is a user, 0 to M - 1, or M for silence. An observation is a float32 vector. Each agent's info
    has its true `payoff` and the number of users `served`. Under any objective but "served" it also has the
    `score`, as if the episode ended there. All agents are truncated together after `max_cycles` slots.

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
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

    Attributes:
        task: the `Task` that is played.

    Raises:
        InputError: if an option is unknown, is out of range, or does not go with another.

    Example:
        >>> import hetsnet_env as hn
        >>> env = hn.parallel_env(num_sbs=2, num_users=3, observe="local")
        >>> observations, infos = env.reset(seed=0)
        >>> observations, rewards, terminations, truncations, infos = env.step({"sbs_0": 3, "sbs_1": 3})
        >>> rewards
        {'sbs_0': 0.0, 'sbs_1': 0.0}
    """

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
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
        super().__init__(1, **keywords_of(locals()))
        self.metadata = {
            "name": ENV_ID.partition("/")[2].replace("-", "_"),
            "render_modes": list(RENDER_MODES),
            "render_fps": FRAMES_PER_SECOND,
            "is_parallelizable": True,
        }
        self.possible_agents = [f"sbs_{index}" for index in range(self._num_agents)]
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
        """The space of an agent's observation. It is the same for all agents.

        Args:
            agent: a name such as "sbs_0".
        """
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Discrete | MultiDiscrete:
        """The space of an agent's action. It is the same for all agents.

        Args:
            agent: a name such as "sbs_0".
        """
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Begin an episode.

        Args:
            seed: the same seed gives the same episode. Without a seed, the next episode begins.
            options: is not used.

        Returns:
            The observations and the infos, each as a dict with an entry for every agent.
        """
        self._ignored.note(options)
        keep_trials(self._label)
        self._begin(seed)
        self.agents = self.possible_agents.copy()
        return self._report()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Play one slot.

        Args:
            actions: a dict with an action for every agent.

        Returns:
            The observations, rewards, terminations, truncations and infos, each as a dict by agent.

        Raises:
            InputError: if an action is missing or invalid, or if the episode is over.
        """
        episodes, agents = self.episodes, self.possible_agents
        if episodes.done:
            raise InputError("the episode is over; call reset() to begin the next")
        if episodes.messages is None:
            episodes.step_checked(np.array(self._in_order(actions), np.int64)[None])
        else:
            episodes.step_checked(*self._without_bits([self._each_checked(actions)], (1, len(agents))))
        seen, infos = self._report()
        rewards = dict(zip(agents, self._rewards().astype(float).tolist()[0]))
        done = episodes.done
        if done:
            self.agents = []
        if self.render_mode == "human":
            self.render()
        return seen, rewards, self._flags[False].copy(), self._flags[done].copy(), infos

    def state(self) -> Floats32:
        """All received powers, the threshold and every station's feedback, for a central critic."""
        return self._states()[0]

    def check_action(self, agent: str, action: Any) -> Any:
        """Return the action as an int, or raise `InputError` if it is not valid.

        With messages, the action and the result are lists of an action and then the bits.

        Args:
            agent: the agent that the error message names.
            action: a whole number, or an array, a tensor or a list that holds one.
        """
        value = action.tolist() if hasattr(action, "tolist") else action
        while isinstance(value, list | tuple) and len(value) == 1:
            value = value[0]
        if not (bits := self.task.message_bits):
            return self._checked_link(agent, action, value)
        is_list = isinstance(value, list | tuple) and len(value) == 1 + bits
        if not (is_list and all(isinstance(bit, Integral) and bit in (0, 1) for bit in value[1:])):
            raise InputError(
                f"with message_bits={bits}, the action of {agent} is a list of its action and then {bits} "
                f"bits, each 0 or 1, not {action!r:.60}"
            )
        return [self._checked_link(agent, value[0], value[0]), *map(int, value[1:])]

    def _checked_link(self, agent: str, action: Any, value: Any) -> int:
        try:
            if not isinstance(value, bool) and operator.index(value) in self._valid:
                return int(value)
            fault = "is out of range"
        except TypeError:
            fault = "is not a whole number"
        advice = self.objective.rules.describe_actions(self.num_users)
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
        return self._each_checked(actions)  # something is wrong, or the actions are arrays

    def _each_checked(self, actions: Mapping[str, Any]) -> list[Any]:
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
