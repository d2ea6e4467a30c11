"""A given network, whole or a part of it at a time."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from hetsnet_env.network import Layout, Network
from hetsnet_env.readers.gains import read_gains
from hetsnet_env.readers.rss import NOISE_DBM, read_rss
from hetsnet_env.scenarios.base import check_available, pick
from hetsnet_env.scenarios.fading import Drop, FadingScenario
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, check_db, check_options
from hetsnet_env.support.units import from_db, to_db

# The options that give the network, and those that go with each.
SOURCES = {"network": (), "rss": ("columns", "missing", "noise_dbm"), "gains": ("power_dbm", "noise_dbm")}
_SHARED = ("num_sbs", "num_users", "beta_db", "fading", "fading_correlation")


@dataclass(frozen=True, kw_only=True)
class Measured(FadingScenario):
    """With fewer users or stations than `network` has, each episode draws that many of them."""

    network: Network
    fading: Literal["rayleigh", "none"] = "none"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_available("num_users", self.num_users, self.network.num_users)
        check_available("num_sbs", self.num_sbs, self.network.num_sbs)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        sources = [source for source in SOURCES if source in options]
        if len(sources) != 1:
            raise InputError(
                f"give exactly one of {', '.join(SOURCES)}, not {' and '.join(sources) or 'none'}"
            )
        (source,) = sources
        check_options(source, options, [source, *SOURCES[source], *_SHARED])
        network = _load(source, options)
        fading = "rayleigh" if options.get("fading_correlation", 1) != 1 else "none"
        whole = {"num_sbs": network.num_sbs, "num_users": network.num_users, "fading": fading}
        given = {name: options[name] for name in _SHARED if name in options}
        return cls(network=network, **{**whole, "beta_db": float(to_db(network.beta)), **given})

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
            draws=(whole.received[users[:, :, None], stations[:, None]],),
            sbs_names=np.array(whole.sbs_names, dtype=object)[stations],
            user_names=np.array(whole.user_names, dtype=object)[users],
        )

    def mean_power(self, drop: Drop) -> Floats:
        return drop.draws[0]

    def describe(self) -> dict[str, Any]:
        digest = hashlib.sha256(self.network.received.tobytes()).hexdigest()[:12]
        return {**super().describe(), "noise": self.noise, "beta": self.beta, "sha256": digest}


def _load(source: str, options: Mapping[str, Any]) -> Network:
    given = {name: options[name] for name in (*SOURCES[source], "beta_db") if name in options}
    if source == "rss":
        return read_rss(options["rss"], **given)
    for name, level in given.items():
        check_db(name, level)
    beta = float(from_db(given["beta_db"])) if "beta_db" in given else None
    if source == "gains":
        if "power_dbm" in given:
            return read_gains(
                options["gains"], from_db(given["power_dbm"] - given.get("noise_dbm", NOISE_DBM)), 1, beta
            )
        if "noise_dbm" in given:
            raise InputError("with gains, noise_dbm needs power_dbm too")
        return read_gains(options["gains"], beta=beta)
    net = options["network"]
    if not isinstance(net, Network):
        raise InputError(f"network must be a hetsnet_env.Network, not {type(net).__name__}")
    kept: dict[str, Any] = {"sbs_names": net.sbs_names, "user_names": net.user_names, "layout": net.layout}
    return (
        net
        if beta is None or given["beta_db"] == to_db(net.beta)
        else Network(net.gains, net.power, net.noise, beta, **kept)
    )
