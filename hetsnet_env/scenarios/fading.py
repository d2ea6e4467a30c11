"""Scenarios made of a mean power per link, Rayleigh fading on top, and users who may walk."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.radio.network import Layout
from hetsnet_env.radio.network_checks import check_snr
from hetsnet_env.radio.networks import Networks, with_bands
from hetsnet_env.scenarios.base import Channels, Scenario
from hetsnet_env.scenarios.jakes import JakesFading
from hetsnet_env.support.arrays import Floats, frozen
from hetsnet_env.support.checks import InputError, check_choice, check_db, check_real
from hetsnet_env.support.jit import kernel
from hetsnet_env.support.units import from_db


@dataclass(frozen=True, eq=False)
class Drop:
    """What is drawn once for B episodes, besides the fading."""

    layout: Layout | None = None
    area: Floats | None = None  # [2, 2]: the lowest and highest corner of where users may walk
    draws: tuple[Floats, ...] = ()  # whatever else the scenario's `mean_power` needs
    sbs_names: NDArray[np.object_] | None = None
    user_names: NDArray[np.object_] | None = None
    power: Floats | float = 1.0  # `Networks.power`, as one number, `[N]` or `[B, N]`

    def squared_distances(self) -> Floats:
        """`[B, M, N]`, on the ground."""
        assert self.layout is not None
        return _squared_distances(
            np.array(self.layout.user_xy, order="C"), np.array(self.layout.sbs_xy, order="C")
        )


@kernel
def _squared_distances(users: Floats, stations: Floats) -> Floats:
    squared = np.empty((len(users), users.shape[1], stations.shape[1]))
    for b in range(len(users)):
        for m in range(users.shape[1]):
            for n in range(stations.shape[1]):
                squared[b, m, n] = (users[b, m, 0] - stations[b, n, 0]) ** 2 + (
                    users[b, m, 1] - stations[b, n, 1]
                ) ** 2
    return squared


@dataclass(frozen=True, kw_only=True)
class FadingScenario(Scenario, ABC):
    """Options that all modelled channels share.

    Attributes:
        beta_db: the SINR threshold.
        fading: "rayleigh" or "none".
        fading_correlation: of the complex coefficient from one slot to the next; 1 keeps it still.
            "jakes" follows Jakes's model at every lag, in scenarios that have a speed and a carrier.
    """

    beta_db: float = 0.0
    fading: Literal["rayleigh", "none"] = "rayleigh"
    fading_correlation: float | Literal["jakes"] = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_db("beta_db", self.beta_db)
        check_choice("fading", self.fading, ("rayleigh", "none"))
        if isinstance(self.fading_correlation, str):
            if self.fading_correlation != "jakes":
                raise InputError(
                    f"fading_correlation must be from 0 to 1, or 'jakes', not {self.fading_correlation!r}"
                )
        else:
            check_real("fading_correlation", self.fading_correlation, 0, 1)
        if self.slot_correlation < 1 and self.fading == "none":
            raise InputError("fading_correlation below 1 needs fading = 'rayleigh'")

    @abstractmethod
    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        """Place stations and users for `count` episodes."""

    @abstractmethod
    def mean_power(self, drop: Drop) -> Floats:
        """`[B, M, N]`: received power before fading, in the unit of `noise`."""

    def _band_mean_power(self, drop: Drop) -> Sequence[Floats]:
        """`mean_power` for each band. Path loss and shadowing are the same on all bands."""
        return [self.mean_power(drop)] * self.num_bands

    @property
    def noise(self) -> float:
        return 1.0

    @property
    def beta(self) -> float:
        return float(from_db(self.beta_db))

    @property
    def stride(self) -> float:
        """How far a user walks in one slot."""
        return 0.0

    @property
    def doppler_per_slot(self) -> float:
        """The largest Doppler shift, in cycles a slot."""
        raise InputError("fading_correlation 'jakes' needs a speed and a carrier, as urban-mobile has")

    @property
    def slot_correlation(self) -> float:
        """The correlation between neighbouring slots. In Jakes's model it is negative at some speeds."""
        if not isinstance(self.fading_correlation, str):
            return self.fading_correlation
        from scipy.special import j0

        return float(j0(2 * np.pi * self.doppler_per_slot))

    @property
    def changes(self) -> bool:
        return self.slot_correlation < 1 or self.stride > 0

    def start(self, rng: np.random.Generator, count: int) -> Channels:
        return _FadingChannels(self, rng, count)


def check_powers(scenario: Scenario, name: str) -> None:
    """Require one level in dB for all stations, or one for each. The scenario keeps a copy of a list."""
    levels, num_sbs = getattr(scenario, name), scenario.num_sbs
    several = isinstance(levels, list | tuple | np.ndarray)
    if several and len(levels) != num_sbs:
        raise InputError(f"{name} must be one number or one per station ({num_sbs}), not {len(levels)}")
    for level in levels if several else [levels]:
        check_db(name, level)
    if several:
        object.__setattr__(scenario, name, copy(levels))


class _GaussMarkovFading:
    """Fading whose coefficient has the correlation `rho` from slot to slot, and stays Rayleigh."""

    def __init__(self, first: Floats, rho: float, rng: np.random.Generator) -> None:
        self._coefficient = np.sqrt(first).astype(complex)  # its phase makes no difference
        self._rho, self._rng = rho, rng

    def advance(self) -> Floats:
        """`[B, M, N]`: the fading power in the next slot."""
        if (rho := self._rho) < 1:
            fresh = self._rng.spawn(1)[0].standard_normal((*self._coefficient.shape, 2)).view(complex)[..., 0]
            self._coefficient = rho * self._coefficient + np.sqrt((1 - rho**2) / 2) * fresh
        return self._coefficient.real**2 + self._coefficient.imag**2


class _FadingChannels(Channels):
    """Each kind of draw has its own stream, so episode b is the same whatever the size of the batch."""

    def __init__(self, scenario: FadingScenario, rng: np.random.Generator, count: int) -> None:
        placing, fading, changing = rng.spawn(3)
        self._scenario = scenario
        self._drop = scenario.drop(placing, count)
        means = scenario._band_mean_power(self._drop)
        self._fadings: list[JakesFading | _GaussMarkovFading] = []
        bands = [self._begin_band(means[0], fading, changing)]
        for mean in means[1:]:  # their streams are spawned last, so that band 0 is the network of one band
            bands.append(self._begin_band(mean, *fading.spawn(2)))
        if scenario.changes:
            self._means = means
            heading = changing.uniform(0, 2 * np.pi, (count, scenario.num_users))
            self._step = scenario.stride * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
        super().__init__(self._networks(bands))

    def advance(self) -> Networks:
        if self._scenario.changes:
            if self._scenario.stride > 0:
                self._walk()
            bands = [mean * fading.advance() for mean, fading in zip(self._means, self._fadings, strict=True)]
            self.networks = self._networks(bands)
        return self.networks

    def _begin_band(self, mean: Floats, first: np.random.Generator, later: np.random.Generator) -> Floats:
        """Draw one band's fading, and return its powers in the first slot."""
        scenario = self._scenario
        fade = (
            first.standard_exponential(mean.shape) if scenario.fading == "rayleigh" else np.ones(mean.shape)
        )
        if scenario.fading_correlation == "jakes" and scenario.changes:
            self._fadings.append(JakesFading(fade, scenario.doppler_per_slot, first))
        elif scenario.changes:
            self._fadings.append(_GaussMarkovFading(fade, scenario.slot_correlation, later))
        return np.multiply(mean, fade, out=fade)

    def _walk(self) -> None:
        """Users keep their heading, and bounce off the edge of the area."""
        layout, area = self._drop.layout, self._drop.area
        assert layout is not None and area is not None
        low, size = area[0], area[1] - area[0]
        bounces, inside = np.divmod(layout.user_xy + self._step - low, size)
        mirrored = bounces % 2 == 1
        self._step = np.where(mirrored, -self._step, self._step)
        user_xy = low + np.where(mirrored, size - inside, inside)
        self._drop = replace(self._drop, layout=replace(layout, user_xy=user_xy))
        self._means = self._scenario._band_mean_power(self._drop)

    def _networks(self, bands: list[Floats]) -> Networks:
        for received in bands:
            check_snr(received, self._scenario.noise)
        received = bands[0]
        noise, beta = (
            np.full(len(received), self._scenario.noise),
            np.full(len(received), self._scenario.beta),
        )
        drop = self._drop
        power = np.full((len(received), received.shape[2]), drop.power)
        first = Networks(frozen(received), noise, beta, drop.layout, drop.sbs_names, drop.user_names, power)
        return first if len(bands) == 1 else with_bands(first, np.stack(bands, axis=1))
