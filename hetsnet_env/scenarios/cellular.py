"""Small cells after 3GPP TR 38.901, on a regular layout or at listed sites. Distances are in metres."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from hetsnet_env.network import Layout
from hetsnet_env.readers.rss import NOISE_DBM
from hetsnet_env.readers.sites import Sites, read_sites
from hetsnet_env.scenarios.base import check_available, pick
from hetsnet_env.scenarios.fading import Drop, FadingScenario, check_powers
from hetsnet_env.scenarios.tr38901 import OpenOffice, Propagation, StreetCanyon
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, check_db, check_flag, check_positive, check_real
from hetsnet_env.support.units import from_db

_FARTHEST_USERS_M = 50_000


@dataclass(frozen=True, kw_only=True)
class Cellular(FadingScenario):
    """Each link draws its line of sight and its shadowing once an episode.

    Attributes:
        power_dbm: one for all, or one per station. A site list's own powers come first.
        spacing_m: between stations of the regular layout.
        speed_mps, slot_s: how fast users walk, and how long a slot lasts.
        sites, user_sites: listed positions. With fewer stations or users, each episode draws that many.
    """

    power_dbm: float | Sequence[float]
    spacing_m: float
    sbs_height_m: float
    user_height_m: float
    noise_dbm: float = NOISE_DBM
    carrier_ghz: float = 3.5
    shadowing: bool = True
    speed_mps: float = 0.0
    slot_s: float = 0.01
    sites: Sites | None = None
    user_sites: Sites | None = None

    propagation: ClassVar[type[Propagation]]

    def __post_init__(self) -> None:
        super().__post_init__()
        check_powers("power_dbm", self.power_dbm, self.num_sbs)
        check_db("noise_dbm", self.noise_dbm)
        check_real("carrier_ghz", self.carrier_ghz, 0.5, 100)
        check_flag("shadowing", self.shadowing)
        check_real("speed_mps", self.speed_mps, 0, 1000)
        for name in ("spacing_m", "sbs_height_m", "user_height_m", "slot_s"):
            check_positive(name, getattr(self, name))
        if self.sites:
            check_available("num_sbs", self.num_sbs, len(self.sites))
        if self.user_sites:
            check_available("num_users", self.num_users, len(self.user_sites))
            _check_together(self.sites, self.user_sites)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        loaded = dict(options)
        for name, count in (("user_sites", "num_users"), ("sites", "num_sbs")):
            if name in loaded:
                loaded[name] = loaded[name] if isinstance(loaded[name], Sites) else read_sites(loaded[name])
                loaded.setdefault(count, len(loaded[name]))
        if "sites" in loaded:
            loaded.setdefault("num_users", loaded["num_sbs"])
        return super().from_options(loaded)

    @abstractmethod
    def grid(self) -> tuple[Floats, Floats]:
        """The regular layout `[N, 2]`, and the lowest and highest corner of its area."""

    @property
    def stride(self) -> float:
        return self.speed_mps * self.slot_s

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        sbs_rng, user_rng, sight_rng, shadow_rng = rng.spawn(4)
        sites, listed = self.sites, self.user_sites
        power_dbm = np.broadcast_to(self.power_dbm, (count, self.num_sbs))
        sbs_names = user_names = None
        if sites:
            chosen, everywhere = pick(sbs_rng, count, len(sites), self.num_sbs), sites.metres(sites)
            sbs_xy, sbs_names, area = everywhere[chosen], sites.names[chosen], self._around(everywhere)
            power_dbm = np.where(np.isnan(sites.power_dbm[chosen]), power_dbm, sites.power_dbm[chosen])
        else:
            grid, area = self.grid()
            sbs_xy = np.broadcast_to(grid, (count, *grid.shape))
        if sites and listed:
            chosen, everywhere = pick(user_rng, count, len(listed), self.num_users), listed.metres(sites)
            user_xy, user_names, area = everywhere[chosen], listed.names[chosen], self._around(everywhere)
        else:
            user_xy = user_rng.uniform(area[0], area[1], (count, self.num_users, 2))
        links = (count, self.num_users, self.num_sbs)
        draws = (
            power_dbm[:, None],
            sight_rng.random(links),
            shadow_rng.standard_normal(links) * self.shadowing,
        )
        return Drop(Layout(sbs_xy, user_xy), area, draws, sbs_names, user_names)

    def mean_power(self, drop: Drop) -> Floats:
        model = self.propagation(self.carrier_ghz, self.sbs_height_m, self.user_height_m)
        power_dbm, sight, shadow = drop.draws
        distance_m = np.sqrt(drop.squared_distances())
        in_sight = sight < model.los_probability(distance_m)
        loss_db = np.where(in_sight, *model.path_loss_db(distance_m)) + shadow * np.where(
            in_sight, *model.shadowing_db
        )
        return from_db(power_dbm - self.noise_dbm - loss_db)

    def _around(self, points: Floats) -> Floats:
        """The box around these points, widened where it is narrower than the usual spacing."""
        low, high = points.min(axis=0), points.max(axis=0)
        margin = np.maximum(self.spacing_m - (high - low), 0) / 2
        return np.array([low - margin, high + margin])


@dataclass(frozen=True, kw_only=True)
class UrbanMicro(Cellular):
    """Street canyon: stations on a hexagonal grid, and users anywhere among them."""

    power_dbm: float | Sequence[float] = 30.0
    spacing_m: float = 200.0
    sbs_height_m: float = 10.0
    user_height_m: float = 1.5

    propagation = StreetCanyon

    def __post_init__(self) -> None:
        super().__post_init__()
        check_real("sbs_height_m", self.sbs_height_m, 1.5, 150)
        check_real("user_height_m", self.user_height_m, 1.5, 22.5)

    def grid(self) -> tuple[Floats, Floats]:
        row, column = np.divmod(np.arange(self.num_sbs), math.ceil(math.sqrt(self.num_sbs * 0.8)))
        points = self.spacing_m * np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2])
        return points, np.array(
            [points.min(axis=0) - self.spacing_m / 2, points.max(axis=0) + self.spacing_m / 2]
        )


@dataclass(frozen=True, kw_only=True)
class UrbanMobile(UrbanMicro):
    """`UrbanMicro` with users at walking pace, and fading that drifts from slot to slot."""

    speed_mps: float = 1.4
    fading_correlation: float = 0.99


@dataclass(frozen=True, kw_only=True)
class IndoorOffice(Cellular):
    """An open hall with two rows of stations in its ceiling: 120 x 50 m for twelve."""

    num_sbs: int = 12
    num_users: int = 12
    power_dbm: float | Sequence[float] = 24.0
    spacing_m: float = 20.0
    sbs_height_m: float = 3.0
    user_height_m: float = 1.0

    propagation = OpenOffice

    def grid(self) -> tuple[Floats, Floats]:
        column, row = np.divmod(np.arange(self.num_sbs), 2)
        corners = np.array([[0, 0], [column[-1] + 1, 2.5]])
        return self.spacing_m * np.column_stack([column + 0.5, row + 0.75]), self.spacing_m * corners


def _check_together(sites: Sites | None, users: Sites) -> None:
    if sites is None:
        raise InputError("user_sites needs sites too, to say where the stations are")
    if sites.in_degrees != users.in_degrees:
        raise InputError(f"{sites.file} and {users.file} must both be in degrees or both in metres")
    stations, middle = sites.metres(sites), np.median(users.metres(sites), axis=0)
    if (gap := np.linalg.norm(stations - middle, axis=1).min()) > _FARTHEST_USERS_M + np.ptp(
        stations, axis=0
    ).max():
        raise InputError(
            f"the users of {users.file} are {gap / 1000:,.0f} km from every site; check the columns"
        )
