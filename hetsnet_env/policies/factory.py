"""Builds an `Agent` for each station, from its class or from a pattern such as `Mine(p=0.2)`."""

import copy
import inspect
from abc import ABCMeta
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from hetsnet_env.plugins.contents import Contents
from hetsnet_env.policies.construction import init_signature

# The attributes that describe an agent's station. They are set before its `__init__` runs.
# A class may use some of these names itself. Programs that are older than the last three may also have
# set them on a pattern.
_LATER = ("num_bands", "action_table", "message_bits")
_REPLACEABLE = ("objective", "num_actions", *_LATER)
STATION = ("index", "num_sbs", "num_users", "silence", "slots", *_REPLACEABLE, "rng", "_hetsnet_known")
_building: ContextVar[Mapping[str, Any]] = ContextVar("the station whose agent is being built")


class NoStationError(AttributeError):
    """An agent that belongs to no station was asked for something that only a station gives it."""


class AgentType(ABCMeta):
    """Stores the constructor's arguments, so that a new agent can be built for each station."""

    def __call__(cls: Any, /, *arguments: Any, **parameters: Any) -> Any:
        agent = _new(cls, _building.get({}))  # an agent that another one builds shares its station
        try:
            agent.__init__(*arguments, **parameters)
        except NoStationError:
            if _building.get(None):
                raise
            given = AgentFactory(cls, arguments, parameters).given
            kept = {name: value for name, value in vars(agent).items() if given.get(name, agent) is value}
            agent.__dict__ = {**kept, "_unbuilt": True}
        at_first = {name: Contents(value, agent) for name, value in _own_attributes(agent).items()}
        vars(agent)["_made"] = arguments, parameters, at_first
        return agent

    @property
    def __signature__(cls: Any) -> inspect.Signature:
        """The signature of `__init__`, which `__call__` would hide."""
        return init_signature(cls)


@dataclass(frozen=True)
class AgentFactory:
    """A class, the arguments of its `__init__`, and attributes to set after `__init__`."""

    agent_class: Any
    arguments: tuple[Any, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def like(cls, pattern: Any) -> Self:
        """Builds agents like `pattern`, with the attributes that changed since it was made."""
        state = _own_attributes(pattern)
        arguments, parameters, at_first = state.pop("_made")
        changed = {name: now for name, now in state.items() if Contents(now, pattern) != at_first.get(name)}
        return cls(type(pattern), arguments, parameters, changed)

    @property
    def given(self) -> dict[str, Any]:
        """All arguments by name."""
        names = inspect.signature(self.agent_class).parameters
        return {**dict(zip(names, self.arguments, strict=False)), **self.parameters}

    def build(self, station: Mapping[str, Any]) -> Any:
        """An agent for that station. It is reset once: by its own `__init__`, or else here."""
        agent, due = _new(self.agent_class, station), self.resets

        def reset(*arguments: Any, **options: Any) -> Any:
            nonlocal due
            due = False
            return self.agent_class.reset(agent, *arguments, **options)

        outer = _building.set(station)
        try:
            if self.resets:
                vars(agent)["reset"] = reset
            agent.__init__(*self.arguments, **self.parameters)
            if vars(agent).get("reset") is reset:
                del vars(agent)["reset"]
            if self.attributes:
                vars(agent).update(copy.deepcopy(self.attributes))
            if due:
                agent.reset()
        finally:
            _building.reset(outer)
        return agent

    @cached_property
    def resets(self) -> bool:
        """Whether the class has a `reset` that can be called without arguments."""
        try:
            inspect.signature(_new(self.agent_class, {}).reset).bind()
        except TypeError:
            return False
        return True


def _own_attributes(agent: Any) -> dict[str, Any]:
    """Those that do not describe a station."""
    kept = () if "_hetsnet_known" in vars(agent) else _LATER
    return {name: value for name, value in vars(agent).items() if name in kept or name not in STATION}


def _new(agent_class: Any, station: Mapping[str, Any]) -> Any:
    """An agent before its `__init__`."""
    agent = agent_class.__new__(agent_class)
    vars(agent).update(station)
    for name in _REPLACEABLE:
        if hasattr(agent_class, name):
            vars(agent).pop(name, None)
    return agent
