"""The simplest way to write a policy: one object per station."""

import inspect
import operator
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from hetsnet_env.episodes.messages import checked_message
from hetsnet_env.episodes.observations import BatchObservation, Level, Observation, shares
from hetsnet_env.objectives import Objective
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.factory import STATION, AgentFactory, AgentType, NoStationError
from hetsnet_env.policies.policy import Policy, writes_say
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError


class Agent(metaclass=AgentType):
    """A policy for one station in one episode. It is the simplest way to write a policy.

    Subclass it and write `act`. You may also write `reset`, `say` and `learn`. Set `observe` in your class.
    The other attributes are set for you before `__init__` runs.

    Give `evaluate` the class, or an instance such as `Mine(p=0.2)`. An instance serves as a pattern: each
    station gets a new agent with the same arguments, and a copy of every attribute that you changed on the
    pattern. A pattern belongs to no station. If its `__init__` needs one, it holds only its arguments.

    An agent may build other agents in `__init__` or `reset`. They share its station.

    Attributes:
        observe: the level, which says what the station may know: "feedback", "local", "reports" or "full".
        index: which station this is, from 0 to N - 1.
        num_sbs: the number of stations, N.
        num_users: the number of users, M.
        num_bands: the number of bands, K.
        silence: the action of not transmitting, which is M.
        slots: the slots in an episode.
        objective: the task's `Objective`, which also has the task's `power_levels_db`.
        num_actions: how many actions the station has, with silence, the lower power levels and all bands.
        action_table: what each action means, as in `Task.action_table`.
        message_bits: how many bits the station broadcasts in each slot.
        rng: the agent's own random generator. Draw all random numbers from it.

    Example:
        >>> import hetsnet_env as hn
        >>> class Shifted(hn.Agent):
        ...     def __init__(self, by=0):
        ...         self.user = (self.index + by) % self.num_users
        ...
        ...     def act(self, observation):
        ...         return self.user
        >>> hn.check_policy(Shifted(by=1), slots=2)
    """

    observe: Level = "feedback"

    index: int
    num_sbs: int
    num_users: int
    num_bands: int
    silence: int
    slots: int
    objective: Objective
    num_actions: int
    action_table: ActionTable
    message_bits: int
    rng: np.random.Generator
    _hetsnet_known: dict[str, Any]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in STATION or "_unbuilt" in vars(self):
                raise NoStationError(
                    f"this {type(self).__name__} belongs to no station, so it has no {name!r}; give it to "
                    "evaluate or a Controller, or build it in the __init__ or reset of an agent that plays"
                )
            return object.__getattribute__(self, name)  # raises the usual error, also from a property

    def reset(self) -> None:
        """Begin the episode. It is called once, after `__init__`."""

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """Choose the action for the coming slot.

        Args:
            observation: what the level allows the station to know.

        Returns:
            A user from 0 to M - 1, `self.silence`, or a result of `self.action_table.encode`.
        """

    def say(self, observation: Observation) -> int:
        """Choose the message of the coming slot. It is called after `act`, if the task has `message_bits`.

        Args:
            observation: the one that `act` was given.

        Returns:
            A whole number from 0 to `2**self.message_bits - 1`. By default it is 0.
        """
        return 0

    def learn(self, action: int, payoff: float) -> None:
        """Learn from the slot that was just played. By default it does nothing.

        Args:
            action: what the station played.
            payoff: the payoff that the station was told.
        """


class AgentPolicy(Policy):
    """Plays an `Agent` class: an instance per station per episode."""

    def __init__(self, factory: AgentFactory) -> None:
        if inspect.isabstract(factory.agent_class):
            raise InputError(f"{factory.agent_class.__name__} must define act(self, observation)")
        self.factory = factory
        self.observe = factory.attributes.get("observe", factory.agent_class.observe)
        self._hetsnet_talks = writes_say(factory.agent_class, Agent)

    def reset(self) -> None:
        call = policy_call.innermost()
        game = {name: getattr(self, name) for name in STATION if name not in ("index", "rng")}
        self._agents: list[list[Agent]] = [[] for _ in range(self.num_envs)]
        for agents, episode_rng in zip(self._agents, self.rng.spawn(self.num_envs), strict=True):
            rngs = episode_rng.spawn(self.num_sbs)
            for index in self.stations:
                call.turn += 1
                own = {
                    "index": index,
                    "rng": rngs[index],
                    "_hetsnet_known": self._hetsnet_known | {"index": index},
                }
                agents.append(self.factory.build(game | own))

    def act(self, observation: BatchObservation) -> Ints:
        actions, self._said = np.zeros((2, *observation.last_action.shape), np.int64)
        bits = self.message_bits
        valid, call = range(self.num_actions), policy_call.innermost()
        for b, agents in enumerate(self._agents):
            seen = shares(observation, b)
            for sbs, agent in zip(self.stations, agents, strict=True):
                call.turn += 1
                action = agent.act(seen[sbs])
                if not _is_whole(action) or int(action) not in valid:
                    advice = self.objective.rules.describe_actions(self.num_users)
                    raise InputError(
                        f"act returned the invalid action {action!r:.40} for sbs_{sbs}; {advice}"
                    )
                actions[b, sbs] = action
                if bits:
                    self._said[b, sbs] = checked_message(agent.say(seen[sbs]), bits, sbs, observation.slot)
        return actions

    def say(self, observation: BatchObservation) -> Ints:
        return self._said

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        call = policy_call.innermost()
        for episode in zip(
            self._agents, actions[:, self.stations].tolist(), payoffs[:, self.stations].tolist(), strict=True
        ):
            for agent, action, payoff in zip(*episode, strict=True):
                call.turn += 1
                agent.learn(action, payoff)


def _is_whole(action: Any) -> bool:
    try:
        operator.index(action)
    except TypeError:
        return False
    return not isinstance(action, bool)
