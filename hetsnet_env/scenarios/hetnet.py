"""Macro cells with small cells inside. Distances are in metres.

The powers, path losses and shadowing are those that public simulators take from 3GPP TR 36.814. The layout is
this project's own simplification, without sectors or antenna gains.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hetsnet_env.radio.network import Layout
from hetsnet_env.readers.rss import NOISE_DBM
from hetsnet_env.scenarios.fading import Drop, FadingScenario
from hetsnet_env.scenarios.tr38901 import SPEED_OF_LIGHT_MPS
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import (
    InputError,
    check_db,
    check_flag,
    check_positive,
    check_real,
    check_whole,
)
from hetsnet_env.support.units import from_db, watts


class _Tier(NamedTuple):
    """What differs between a macro station and a small one."""

    loss_at_1_km_db: float
    loss_per_decade_db: float
    shadowing_db: float
    to_user_m: float  # the least distance to a user
    to_small_m: float  # the least distance to a small station


_MACRO = _Tier(128.1, 37.6, 8.0, 35.0, 75.0)
_SMALL = _Tier(140.7, 36.7, 10.0, 10.0, 40.0)
_CARRIER_HZ = 2e9  # for which these path losses hold
_CELL_M = np.array([500.0, 433.0])
_HOTSPOT_M, _HOTSPOT_SHARE = 40.0, 2 / 3
_MOST_SMALL = 30  # for each macro station; over a fifth of the area then stays free, so placing always ends


@dataclass(frozen=True, kw_only=True)
class HetNet(FadingScenario):
    """A row of macro cells, with small stations among them and most users near a small station.

    Attributes:
        num_macros: how many stations are macro stations. They are the first ones.
        speed_mps, slot_s: how fast users walk, and how long a slot lasts.
    """

    num_users: int = 30
    num_macros: int = 2
    macro_power_dbm: float = 46.0
    small_power_dbm: float = 30.0
    noise_dbm: float = NOISE_DBM
    shadowing: bool = True
    speed_mps: float = 0.0
    slot_s: float = 0.01

    def __post_init__(self) -> None:
        for name in ("macro_power_dbm", "small_power_dbm", "noise_dbm"):
            check_db(name, getattr(self, name))
        check_flag("shadowing", self.shadowing)
        check_real("speed_mps", self.speed_mps, 0, 1000)
        check_positive("slot_s", self.slot_s)
        super().__post_init__()
        check_whole("num_macros", self.num_macros, 1)
        if self.num_macros > self.num_sbs:
            raise InputError(
                f"num_macros is {self.num_macros}, but num_sbs, which counts all stations, is {self.num_sbs}"
            )
        if self.num_macros < (needed := -(-self.num_sbs // (_MOST_SMALL + 1))):
            raise InputError(
                f"a macro cell holds at most {_MOST_SMALL} small stations, "
                f"so {self.num_sbs} stations need num_macros={needed} or more"
            )
        if self.small_power_dbm >= self.macro_power_dbm:
            raise InputError("small_power_dbm must be below macro_power_dbm, since power tells the two apart")

    @property
    def stride(self) -> float:
        return self.speed_mps * self.slot_s

    @property
    def doppler_per_slot(self) -> float:
        return self.stride * _CARRIER_HZ / SPEED_OF_LIGHT_MPS

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        sbs_rng, user_rng, shadow_rng = rng.spawn(3)
        sbs_xy = self._place_stations(sbs_rng, count)
        return Drop(
            Layout(sbs_xy, self._place_users(user_rng, sbs_xy)),
            area=np.array([[-_HOTSPOT_M] * 2, self._size_m + _HOTSPOT_M]),  # a hotspot may cross the edge
            draws=(shadow_rng.standard_normal((count, self.num_users, self.num_sbs)),),
            power=watts(self._each(self.macro_power_dbm, self.small_power_dbm)),
        )

    def mean_power(self, drop: Drop) -> Floats:
        (shadow,), tier = drop.draws, _Tier._make(map(self._each, _MACRO, _SMALL))
        distance_m = np.maximum(np.sqrt(drop.squared_distances()), tier.to_user_m)  # a user may walk nearer
        loss_db = tier.loss_at_1_km_db + tier.loss_per_decade_db * np.log10(distance_m / 1000)
        loss_db += shadow * tier.shadowing_db * self.shadowing
        return from_db(self._each(self.macro_power_dbm, self.small_power_dbm) - self.noise_dbm - loss_db)

    @property
    def _size_m(self) -> Floats:
        """The width and the height of all cells together."""
        return _CELL_M * (self.num_macros, 1)

    def _each(self, macro: float, small: float) -> Floats:
        """`[N]`: for each station, the value of its kind."""
        return np.where(np.arange(self.num_sbs) < self.num_macros, macro, small)

    def _place_stations(self, rng: np.random.Generator, count: int) -> Floats:
        """`[B, N, 2]`. Each small station is drawn again until it is far enough from all earlier stations."""
        xy, least_m = np.empty((count, self.num_sbs, 2)), self._each(_MACRO.to_small_m, _SMALL.to_small_m)
        xy[:, : self.num_macros] = _CELL_M * [(cell + 0.5, 0.5) for cell in range(self.num_macros)]
        for sbs, own_rng in enumerate(rng.spawn(self.num_sbs - self.num_macros), self.num_macros):
            waiting = np.arange(count)
            while len(waiting):
                xy[waiting, sbs] = tried = self._size_m * _attempt(own_rng, count, 2)[waiting]
                waiting = waiting[_too_near(tried, xy[waiting, :sbs], least_m[:sbs])]
        return xy

    def _place_users(self, rng: np.random.Generator, sbs_xy: Floats) -> Floats:
        """`[B, M, 2]`. The first users are in hotspots. Each is drawn again until no station is too near."""
        shape, num_small = (len(sbs_xy), self.num_users), self.num_sbs - self.num_macros
        xy, least_m = np.empty((*shape, 2)), self._each(_MACRO.to_user_m, _SMALL.to_user_m)
        in_hotspots = round(_HOTSPOT_SHARE * self.num_users) if num_small else 0
        waiting = np.ones(shape, bool)
        while waiting.any():
            (episode, user), uniform = np.nonzero(waiting), _attempt(rng, *shape, 3)[waiting]
            tried, hot = self._size_m * uniform[:, :2], user < in_hotspots
            radius, turn, which = uniform[hot].T
            direction = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
            centre = sbs_xy[episode[hot], self.num_macros + (which * num_small).astype(int)]
            tried[hot] = centre + _HOTSPOT_M * np.sqrt(radius)[:, None] * direction
            xy[episode, user], waiting[episode, user] = tried, _too_near(tried, sbs_xy[episode], least_m)
        return xy


def _attempt(rng: np.random.Generator, *shape: int) -> Floats:
    """Uniform numbers from a new stream, so that episode b is the same whatever the size of the batch."""
    return rng.spawn(1)[0].random(shape)


def _too_near(points: Floats, stations: Floats, least_m: Floats) -> Bools:
    """`[P]`: whether each of `points[P, 2]` is nearer than `least_m[N]` to one of its `stations[P, N, 2]`."""
    east, north = (stations[..., axis] - points[:, None, axis] for axis in range(2))
    return np.asarray((east**2 + north**2 < least_m**2).any(axis=1))
