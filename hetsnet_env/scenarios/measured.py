"""Scenarios that play a given network, a random part of it, or one of many stored draws of it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, cast

import numpy as np

from hetsnet_env.radio.network import Layout, Network, gains_and_bands, station_power, with_station_power
from hetsnet_env.readers.gains import Draws, read_draws
from hetsnet_env.readers.rss import NOISE_DBM, read_rss
from hetsnet_env.readers.selection import TableOptions
from hetsnet_env.scenarios.base import check_available, pick
from hetsnet_env.scenarios.fading import Drop, FadingScenario
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import InputError, check_db, check_options
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import Purpose
from hetsnet_env.support.units import from_db, to_db, watts

# The options that give the network, and those that go with each.
SOURCES = {
    "network": (),
    "rss": (*TableOptions._fields, "noise_dbm", "power_unit", "axes"),
    "gains": (*TableOptions._fields, "power_dbm", "noise_dbm", "gains_as", "axes", "draws"),
}
_SHARED = ("num_sbs", "num_users", "num_bands", "beta_db", "fading", "fading_correlation")
_FEW_DRAWS = 1000
ADDS_FADING = "With fading_correlation below 1, random Rayleigh fading is added to the given gains."


@dataclass(frozen=True, kw_only=True)
class Measured(FadingScenario):
    """With fewer users or stations than `network` has, each episode draws that many of them.

    With fewer bands than `network` has, the first ones are played. A network of one band serves for all.
    """

    network: Network
    fading: Literal["rayleigh", "none"] = "none"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_available("num_users", self.num_users, self.network.num_users)
        check_available("num_sbs", self.num_sbs, self.network.num_sbs)
        if 1 < self.network.num_bands < self.num_bands:
            raise InputError(f"num_bands is {self.num_bands}, but the network has {self.network.num_bands}")

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        sources = [source for source in SOURCES if source in options]
        if len(sources) != 1:
            raise InputError(
                f"give exactly one of {', '.join(SOURCES)}, not {' and '.join(sources) or 'none'}"
            )
        (source,) = sources
        check_options(source, options, [source, *SOURCES[source], *_SHARED])
        given = {name: options[name] for name in (*SOURCES[source], "beta_db") if name in options}
        shared = {name: options[name] for name in _SHARED if name in options}
        if source != "gains":
            read = _read_rss if source == "rss" else _with_threshold
            return cls._of(read(options[source], given), shared)
        draws = _read_draws(options[source], given)
        if len(draws.received) == 1:
            return cls._of(draws.first, shared)
        stack = Stack._of(draws.first, shared | {"draws": draws, "split": "draws" not in given})
        stack._explain()
        return cast(Self, stack)

    @classmethod
    def _of(cls, network: Network, given: Mapping[str, Any]) -> Self:
        fading = "rayleigh" if given.get("fading_correlation", 1) != 1 else "none"
        whole = {name: getattr(network, name) for name in ("num_sbs", "num_users", "num_bands")}
        whole |= {"fading": fading, "beta_db": float(to_db(network.beta))}
        made = cls(network=network, **whole | dict(given))
        if made.changes and "fading" not in given:
            note(ADDS_FADING)
        return made

    @property
    def noise(self) -> float:
        return self.network.noise

    @property
    def beta(self) -> float:
        return self.network.beta

    @property
    def fixed(self) -> bool:
        return self.fading == "none" and (self.num_users, self.num_sbs) == self.network.gains.shape

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        whole, (user_rng, sbs_rng) = self.network, rng.spawn(2)
        users = pick(user_rng, count, whole.num_users, self.num_users)
        stations = pick(sbs_rng, count, whole.num_sbs, self.num_sbs)
        at = whole.layout
        return Drop(
            Layout(at.sbs_xy[stations], at.user_xy[users], at.unit) if at else None,
            draws=self._received(rng, users[:, :, None], stations[:, None]),
            sbs_names=np.array(whole.sbs_names, dtype=object)[stations],
            user_names=np.array(whole.user_names, dtype=object)[users],
            power=station_power(whole)[stations],
        )

    def mean_power(self, drop: Drop) -> Floats:
        return drop.draws[0]

    def _band_mean_power(self, drop: Drop) -> Sequence[Floats]:
        return drop.draws if len(drop.draws) > 1 else super()._band_mean_power(drop)

    def describe(self) -> dict[str, Any]:
        digest = _digest(self.network.band_received)
        return {**super().describe(), "noise": self.noise, "beta": self.beta, "sha256": digest}

    def _bands_by_default(self) -> int:
        return self.network.num_bands

    def _received(self, rng: np.random.Generator, users: Ints, stations: Ints) -> tuple[Floats, ...]:
        """`[B, M, N]` for each band that has gains of its own."""
        return tuple(band[users, stations] for band in self.network.band_received[: self.num_bands])


@dataclass(frozen=True, kw_only=True)
class Stack(Measured):
    """Each episode plays one of a network's draws, chosen at random. `network` is the first.

    Attributes:
        split: whether training, validation and evaluation each have draws of their own.
        purpose: the purpose whose draws are played. With None, all draws are played.
    """

    draws: Draws
    split: bool = True
    purpose: Purpose | None = None

    @property
    def played(self) -> range:
        """The draws of this purpose. They are consecutive, since neighbours in a file may be alike.

        If there are only two draws, validation uses the draw of training.
        """
        total = len(self.draws.received)
        if not self.split or self.purpose is None:
            return range(total)
        tested = total - max(1, round(0.3 * total))
        trained = max(1, tested - max(1, round(0.1 * total)))
        if self.purpose == "evaluation":
            return range(tested, total)
        return range(trained, tested) if self.purpose == "validation" and tested > trained else range(trained)

    @property
    def fixed(self) -> bool:
        return super().fixed and len(self.played) == 1

    def for_purpose(self, purpose: Purpose) -> Self:
        return replace(self, purpose=purpose)

    def with_options(self, options: Mapping[str, Any]) -> Self:
        check_options("stack", options, _SHARED)
        kept = {name: getattr(self, name) for name in (*_SHARED, "draws", "split", "purpose")}
        return self._of(_with_threshold(self.network, options), kept | dict(options)) if options else self

    def describe(self) -> dict[str, Any]:
        """The options, with a hash of only those draws that are played."""
        played = self.played
        return {
            **super().describe(),
            "draws": _span(played),
            "sha256": _digest(self.draws.received[played.start : played.stop]),
        }

    def _explain(self) -> None:
        """Say which draws each purpose plays, and what an interval then means."""
        file = self.draws.file
        trained, validated, tested = (
            self.for_purpose(each).played for each in ("environment", "validation", "evaluation")
        )
        if self.split:
            note(
                f"{file}: training plays draws {_span(trained)}, validation {_span(validated)} and "
                f"evaluation {_span(tested)}; --draws all, or a range, gives every purpose the same"
            )
        else:
            note(f"{file}: training and evaluation both play these {len(tested)} draws, so none is held out")
        if len(tested) < _FEW_DRAWS:
            note(
                f"{file}: evaluation replays {len(tested)} draws, so a score and its interval "
                "hold for those draws, and not for the model that made them"
            )

    def _received(self, rng: np.random.Generator, users: Ints, stations: Ints) -> tuple[Floats, ...]:
        draws = rng.spawn(1)[0].integers(self.played.start, self.played.stop, len(users))
        return (self.draws.received[draws[:, None, None], users, stations],)


def _span(draws: range) -> str:
    return f"{draws.start + 1}-{draws.stop}" if len(draws) > 1 else str(draws.stop)


def _digest(received: Floats) -> str:
    return hashlib.sha256(np.ascontiguousarray(received).data).hexdigest()[:12]


def _read_rss(path: Any, given: Mapping[str, Any]) -> Network:
    """In a scenario's text, the word "none" arrives as None."""
    words = {name: "none" for name in ("missing", "station_column") if given.get(name, "") is None}
    return read_rss(path, **{**given, **words})


def _read_draws(path: Any, given: Mapping[str, Any]) -> Draws:
    levels = {name: given[name] for name in ("power_dbm", "noise_dbm", "beta_db") if name in given}
    for name, level in levels.items():
        check_db(name, level)
    options = {name: value for name, value in given.items() if name not in levels}
    if "beta_db" in levels:
        options["beta"] = float(from_db(levels["beta_db"]))
    if "power_dbm" in levels:
        options |= {"power": from_db(levels["power_dbm"] - levels.get("noise_dbm", NOISE_DBM)), "noise": 1}
    elif "noise_dbm" in levels:
        raise InputError("with gains, noise_dbm needs power_dbm too")
    draws = read_draws(path, **options)
    if "power_dbm" in levels:
        return replace(draws, first=with_station_power(draws.first, watts(levels["power_dbm"])))
    return draws


def _with_threshold(network: Any, given: Mapping[str, Any]) -> Network:
    if not isinstance(network, Network):
        raise InputError(f"network must be a hetsnet_env.Network, not {type(network).__name__}")
    if "beta_db" not in given:
        return network
    check_db("beta_db", given["beta_db"])
    if given["beta_db"] == to_db(network.beta):
        return network
    kept = {name: getattr(network, name) for name in ("power", "noise", "sbs_names", "user_names", "layout")}
    changed = Network(**gains_and_bands(network), **kept, beta=float(from_db(given["beta_db"])))
    return with_station_power(changed, station_power(network))
