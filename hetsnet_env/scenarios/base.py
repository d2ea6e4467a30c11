"""What a scenario is."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hetsnet_env.radio.network import Network, Networks
from hetsnet_env.support.checks import InputError, check_options, check_size
from hetsnet_env.support.streams import Purpose

LENGTH_OPTIONS = ("slots", "max_cycles")  # of an episode, which is not the scenario's to say


class Channels:
    """The networks of B episodes, slot by slot. `Scenario.start` returns it.

    These networks never change. For networks that do, subclass this and write `advance`.

    Args:
        networks: those of the first slot.

    Example:
        >>> import hetsnet_env as hn
        >>> class Dimming(hn.Channels):
        ...     def advance(self):
        ...         now = self.networks
        ...         self.networks = hn.Networks(0.9 * now.received, now.noise, now.beta)
        ...         return self.networks
        >>> Dimming(hn.Networks.stack([hn.Network([[1.0]])])).advance().received.item()
        9.0
    """

    def __init__(self, networks: Networks) -> None:
        self.networks = networks

    def advance(self) -> Networks:
        """Move on by one slot, and return its networks. They may be new arrays, or the old ones edited."""
        return self.networks


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A distribution over networks of one size.

    For one of your own, subclass this and write `draw`. Make it a frozen dataclass to give it options.
    """

    num_sbs: int = 10
    num_users: int = 10

    def __post_init__(self) -> None:
        check_size(self.num_users, self.num_sbs)

    def draw(self, rng: np.random.Generator) -> Network:
        """One network, with all its randomness from `rng`."""
        if type(self).start is Scenario.start:
            raise InputError(f"{type(self).__name__} must define draw(self, rng), returning a Network")
        return self.start(rng, 1).networks[0]

    def start(self, rng: np.random.Generator, count: int) -> Channels:
        """Begin `count` episodes. Override this instead of `draw` for speed, or for channels that change."""
        networks = [self.draw(rng) for _ in range(count)]
        for network in networks:
            if not isinstance(network, Network) or network.gains.shape != (self.num_users, self.num_sbs):
                raise InputError(
                    f"{type(self).__name__}.draw must return a Network of num_users x num_sbs, "
                    f"{self.num_users} x {self.num_sbs}, not {network!r:.60}"
                )
        return Channels(Networks.stack(networks))

    def for_purpose(self, purpose: Purpose) -> Scenario:
        """The scenario to play for "environment" (training), "validation" or "evaluation".

        Separate random streams keep these apart. Override this if there are only so many networks to
        draw from, and give each purpose its own. The result must answer in the same way.
        """
        return self

    @property
    def changes(self) -> bool:
        """Whether the network changes within an episode. It only helps to choose how many episodes to play.

        Scores do not depend on it: every slot's network is compared with the one before.
        """
        return False

    @property
    def fixed(self) -> bool:
        """Whether every slot of every episode has the same network, so that one solve serves all."""
        return False

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build one from options as a user gives them."""
        known = [field.name for field in dataclasses.fields(cls)]
        for option in set(options) - set(known):
            if option in LENGTH_OPTIONS:
                raise InputError(
                    "the length of an episode is max_cycles in environments, and slots elsewhere"
                )
            if option in inspect.get_annotations(cls):
                raise InputError(
                    f"to set {option}, make {cls.__name__} a @dataclass(frozen=True, kw_only=True)"
                )
        check_options(f"{cls.__name__} scenario", options, known)
        return cls(
            **{"num_sbs": cls.num_sbs, "num_users": cls.num_users, **options}
        )  # a plain subclass's too

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """This scenario, with some options changed."""
        if not options:
            return self
        kept = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return self.from_options(
            {name: value for name, value in kept.items() if value is not None} | dict(options)
        )

    def describe(self) -> dict[str, Any]:
        """The options as JSON values, for the record of a run."""
        options = {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(self)}
        return {"class": type(self).__name__, **options}


def pick(rng: np.random.Generator, count: int, total: int, wanted: int) -> np.ndarray:
    """`[count, wanted]`: distinct indices below `total`, in rising order, drawn anew for each episode."""
    if wanted == total:
        return np.broadcast_to(np.arange(total), (count, total))
    return np.sort([rng.choice(total, wanted, replace=False) for _ in range(count)])


def check_available(name: str, wanted: int, total: int) -> None:
    """Require that a file has as many users or stations as each episode is to draw."""
    if wanted > total:
        raise InputError(f"{name} is {wanted}, but there are only {total} to draw from")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, bool | int | float | str) else repr(value)
