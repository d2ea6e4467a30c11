"""How each station's `Agent` is made, from its class or from one that the user made as a pattern."""

from __future__ import annotations

import copy
import hashlib
import inspect
import pickle
from abc import ABCMeta
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

# What is set before an agent's `__init__`.
PLACE = ("index", "num_sbs", "num_users", "silence", "slots", "objective", "num_actions", "rng")


class Patterned(ABCMeta):
    """Lets `Mine(p=0.2)` stand for all stations: it keeps its arguments, and may lack a place in a game."""

    def __call__(cls: Any, /, *arguments: Any, **parameters: Any) -> Any:
        agent = cls.__new__(cls)
        try:
            agent.__init__(*arguments, **parameters)
        except AttributeError as error:
            if error.obj is not agent or error.name not in PLACE:
                raise
        vars(agent)["_made"] = arguments, parameters, fingerprints(vars(agent))
        return agent

    @property
    def __signature__(cls: Any) -> inspect.Signature:
        """That of `__init__`, which `__call__` would hide."""
        init = cls.__init__
        return inspect.Signature() if init is object.__init__ else inspect.signature(partial(init, None))


@dataclass(frozen=True)
class Recipe:
    """A class, the arguments of its `__init__`, and attributes to set after that."""

    agent_class: Any
    arguments: tuple[Any, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def like(cls, pattern: Any) -> Recipe:
        """Agents like `pattern`, with whatever was assigned to it since it was made, such as weights."""
        state = {name: value for name, value in vars(pattern).items() if name not in PLACE}
        arguments, parameters, at_first = state.pop("_made")
        changed = [name for name, now in fingerprints(state).items() if now != at_first.get(name)]
        return cls(type(pattern), arguments, parameters, {name: state[name] for name in changed})

    @property
    def given(self) -> dict[str, Any]:
        """All arguments by name."""
        names = inspect.signature(self.agent_class).parameters
        return {**dict(zip(names, self.arguments, strict=False)), **self.parameters}

    def make(self, place: Mapping[str, Any]) -> Any:
        """An agent in that place, reset once: by its own `__init__`, or else here."""
        agent = self.agent_class.__new__(self.agent_class)
        state, due = vars(agent), self.resets
        state.update(place)

        def reset(*arguments: Any, **options: Any) -> Any:
            nonlocal due
            due = False
            return self.agent_class.reset(agent, *arguments, **options)

        if self.resets:
            state["reset"] = reset
        self.agent_class.__init__(agent, *self.arguments, **self.parameters)
        if state.get("reset") is reset:
            del state["reset"]
        if self.attributes:
            state.update(copy.deepcopy(self.attributes))
        if due:
            agent.reset()
        return agent

    @cached_property
    def resets(self) -> bool:
        """Whether the class has a `reset` that can be called without arguments."""
        try:
            inspect.signature(self.agent_class.__new__(self.agent_class).reset).bind()
        except TypeError:
            return False
        return True


def fingerprints(values: Mapping[str, Any]) -> dict[str, bytes | int]:
    """For each value, a hash of its content; or its identity, where its content cannot be told."""
    return {name: _fingerprint(value) for name, value in values.items()}


def _fingerprint(value: Any) -> bytes | int:
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # users' objects refuse in many ways
        return id(value)
