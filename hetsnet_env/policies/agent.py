"""The simplest way to write a policy: one object per station."""

import inspect
import operator
from abc import abstractmethod
from typing import Any

import numpy as np

from hetsnet_env.episodes.observations import (
    BatchObservation,
    Level,
    Observation,
    has_reports,
    objectives_fields,
)
from hetsnet_env.objectives import Objective
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.recipe import Patterned, Recipe
from hetsnet_env.radio.games import describe_actions
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError


class Agent(metaclass=Patterned):
    """One station for one episode. The attributes below are set before `__init__` runs.

    Enter the class, or an instance such as `Mine(p=0.2)`; each station then gets a new one like it.
    """

    observe: Level = "feedback"

    index: int  # which station this is
    num_sbs: int
    num_users: int
    silence: int  # the action of not transmitting
    slots: int
    objective: Objective  # with its `power_levels_db`
    num_actions: int  # silence and the lower power levels included
    rng: np.random.Generator  # its own; take all randomness from here

    def reset(self) -> None:
        """Begin the episode. It is called once, after `__init__`."""

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """Return a user, 0 to M - 1, or `self.silence`."""

    def learn(self, action: int, payoff: float) -> None:
        """Take in what the last action earned."""


class AgentPolicy(Policy):
    """Plays an `Agent` class: an instance per station per episode."""

    def __init__(self, recipe: Recipe) -> None:
        if inspect.isabstract(recipe.agent_class):
            raise InputError(f"{recipe.agent_class.__name__} must define act(self, observation)")
        self.recipe = recipe
        self.observe = recipe.attributes.get("observe", recipe.agent_class.observe)

    def reset(self) -> None:
        sizes = {name: getattr(self, name) for name in ("num_sbs", "num_users", "silence", "slots")}
        sizes |= {
            name: value
            for name, value in self._defaults.items()
            if name != "stations" and not hasattr(self.recipe.agent_class, name)
        }
        self._agents = [
            [
                self.recipe.make(sizes | {"index": index, "rng": rng})
                for index, rng in enumerate(episode_rng.spawn(self.num_sbs))
                if index in self.stations
            ]
            for episode_rng in self.rng.spawn(self.num_envs)
        ]

    def act(self, observation: BatchObservation) -> Ints:
        actions = np.zeros_like(observation.last_action)
        valid = range(self.num_actions)
        for b, agents in enumerate(self._agents):
            shares = self._shares(observation, b)
            for sbs, agent in zip(self.stations, agents, strict=True):
                action = agent.act(shares[sbs])
                if not _is_whole(action) or int(action) not in valid:
                    advice = describe_actions(self.num_users, self.game, self.objective.num_levels)
                    raise InputError(
                        f"act returned the invalid action {action!r:.40} for sbs_{sbs}; {advice}"
                    )
                actions[b, sbs] = action
        return actions

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        for episode in zip(
            self._agents, actions[:, self.stations].tolist(), payoffs[:, self.stations].tolist(), strict=True
        ):
            for agent, action, payoff in zip(*episode, strict=True):
                agent.learn(action, payoff)

    def _shares(self, batch: BatchObservation, b: int) -> list[Observation]:
        """Each station's own share of episode b. None holds a view of another's."""
        feedback = zip(batch.last_action[b].tolist(), batch.last_payoff[b].tolist(), strict=True)
        shares = [
            Observation(slot=batch.slot, last_action=action, last_payoff=paid) for action, paid in feedback
        ]
        if self.observe != "feedback":
            for share, received in zip(shares, batch.received[b], strict=True):
                share.received = received.copy()
        for name, values in objectives_fields(batch).items():
            for share, own in zip(shares, values[b], strict=True):
                setattr(share, name, own.copy())
        if has_reports(self.observe):
            for share, met, rates in zip(shares, batch.interference[b], batch.mean_rate[b], strict=True):
                share.interference, share.mean_rate = met.copy(), rates.copy()
        if self.observe == "full":
            network = batch.networks[b]
            for share in shares:
                share.network, share.last_actions = network, batch.last_action[b].copy()
        return shares


def _is_whole(action: Any) -> bool:
    try:
        operator.index(action)
    except TypeError:
        return False
    return not isinstance(action, bool)
