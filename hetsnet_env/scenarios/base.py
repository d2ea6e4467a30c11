"""What a scenario is."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.checks import InputError, check_options, check_size
from hetsnet_env.support.streams import Purpose

LENGTH_OPTIONS = ("slots", "max_cycles")  # of an episode, which is not the scenario's to say


class _NotGiven(int):
    """The default of `num_bands`. It gives way to the value in a subclass that is no dataclass."""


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
        """Move on by one slot, and return its networks. You may edit the old arrays, or make new ones."""
        return self.networks


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A source of random networks of one size.

    For a scenario of your own, subclass this and write `draw`. For channels that change within an episode,
    write `start` instead. To give it more options, make it a `@dataclass(frozen=True, kw_only=True)`.

    Args:
        num_sbs: the number of stations, N.
        num_users: the number of users, M.
        num_bands: the number of bands, K. Your networks may have that many bands. If they have one, all bands
            get its gains.

    Raises:
        InputError: if the size is past a limit.

    Example:
        >>> import hetsnet_env as hn
        >>> class Rayleigh(hn.Scenario):
        ...     def draw(self, rng):
        ...         return hn.Network(rng.exponential(size=(self.num_users, self.num_sbs)))
        >>> hn.parallel_env(Rayleigh, num_sbs=2).possible_agents
        ['sbs_0', 'sbs_1']
    """

    num_sbs: int = 10
    num_users: int = 10
    num_bands: int = _NotGiven(1)

    def __post_init__(self) -> None:
        own = self._sets_own_bands()
        if isinstance(vars(self).get("num_bands"), _NotGiven):
            if own:
                del vars(self)["num_bands"]  # so that the class's own is found
            else:
                vars(self)["num_bands"] = 1
        check_size(self.num_users, self.num_sbs, 1 if own else self.num_bands)

    def draw(self, rng: np.random.Generator) -> Network:
        """Draw one network of `num_users` users and `num_sbs` stations.

        Args:
            rng: the source of all random numbers, so that a seed repeats the network.
        """
        if type(self).start is Scenario.start:
            raise InputError(f"{type(self).__name__} must define draw(self, rng), returning a Network")
        return self.start(rng, 1).networks[0]

    def start(self, rng: np.random.Generator, count: int) -> Channels:
        """Begin a batch of episodes. By default it calls `draw` once for each.

        Write this method instead of `draw` to draw a whole batch at once, or for channels that change.

        Args:
            rng: the source of all random numbers. The result may keep it for later slots.
            count: the number of episodes, B.

        Returns:
            A `Channels` whose networks have `received` of the shape `[count, num_users, num_sbs]`.
        """
        networks = [self.draw(rng) for _ in range(count)]
        for network in networks:
            if not isinstance(network, Network) or network.gains.shape != (self.num_users, self.num_sbs):
                raise InputError(
                    f"{type(self).__name__}.draw must return a Network of num_users x num_sbs, "
                    f"{self.num_users} x {self.num_sbs}, not {network!r:.60}"
                )
        return Channels(Networks.stack(networks))

    def for_purpose(self, purpose: Purpose) -> Scenario:
        """The scenario to play for one purpose. By default it is this scenario.

        Each purpose has its own random stream, so training never sees the evaluation networks. If you
        have only a fixed list of networks, write this method and give each purpose its own part of the list.
        The scenario that you return must give the same answers when this method is called on it.

        Args:
            purpose: "environment" (for training), "validation" or "evaluation".
        """
        return self

    @property
    def changes(self) -> bool:
        """Whether the network changes within an episode. It only helps to choose the number of episodes.

        Scores do not depend on it: every slot's network is compared with the one before.
        """
        return False

    @property
    def fixed(self) -> bool:
        """Whether every slot of every episode has the same network, so that one solve serves all."""
        return False

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """Build the scenario from options, and raise `InputError` for an unknown one.

        Args:
            options: a value for some of the fields of the class.
        """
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
        """A copy of this scenario with some options changed.

        Args:
            options: the new values.
        """
        if not options:
            return self
        made = self.from_options(
            {name: value for name, value in options_of(self).items() if value is not None} | dict(options)
        )
        for name in vars(self).keys() - vars(made).keys():  # those that were set after it was built
            usual: Any = getattr(type(self), name, None)
            if not np.array_equal(usual, vars(self)[name]) and isinstance(usual, Real | str):
                raise InputError(
                    f"{type(self).__name__}.{name} would be lost by a change of options; make it a field"
                )
        return made

    def describe(self) -> dict[str, Any]:
        """The options as JSON values, for the record of a run."""
        return {
            "class": type(self).__name__,
            **{key: _plain(value) for key, value in options_of(self).items()},
        }

    def _sets_own_bands(self) -> bool:
        """Whether a user's class has a `num_bands` of its own. It may mean something else by that name."""
        kinds = [kind for kind in type(self).__mro__ if kind is not Scenario]
        return any("num_bands" in {*vars(kind), *inspect.get_annotations(kind)} for kind in kinds)

    def _bands_by_default(self) -> int:
        return 1


def options_of(scenario: Scenario) -> dict[str, Any]:
    """Its fields. The usual single band is left out, so that records are those of releases without bands."""
    options = {field.name: getattr(scenario, field.name) for field in dataclasses.fields(scenario)}
    if not scenario._sets_own_bands() and scenario.num_bands == 1 == scenario._bands_by_default():
        del options["num_bands"]
    return options


def pick(rng: np.random.Generator, count: int, total: int, wanted: int) -> np.ndarray:
    """`[count, wanted]`: for each episode, a random choice of distinct indices below `total`, sorted."""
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
