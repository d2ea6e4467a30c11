"""Small cells after 3GPP TR 38.901, on a regular layout or at listed sites. Distances are in metres."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from hetsnet_env.radio.network import Layout
from hetsnet_env.readers.rss import NOISE_DBM
from hetsnet_env.readers.sites import Sites
from hetsnet_env.scenarios.base import check_available, pick
from hetsnet_env.scenarios.fading import Drop, FadingScenario, check_powers
from hetsnet_env.scenarios.listed import around, check_together, with_sites_read
from hetsnet_env.scenarios.shadowing import draw_fields, sample_fields
from hetsnet_env.scenarios.tr38901 import SPEED_OF_LIGHT_MPS, VALID_GHZ, OpenOffice, Propagation, StreetCanyon
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import check_db, check_flag, check_positive, check_real
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import from_db, watts

_SAMPLED = 700  # stations and users, of which links are counted against the model's range
_USUAL_SHARE_TOO_NEAR = 0.02  # of links, when users are dropped at random
_FAR_AWAY = 1e4  # in correlation distances


@dataclass(frozen=True, kw_only=True)
class Cellular(FadingScenario):
    """Each link draws its line of sight and its shadowing once an episode.

    Attributes:
        power_dbm: one power for all stations, or one for each. Powers in a list of sites replace it.
        spacing_m: the distance between stations of the regular layout.
        correlated_shadowing: whether users who are close have similar shadowing from a station.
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
    correlated_shadowing: bool = False
    speed_mps: float = 0.0
    slot_s: float = 0.01
    sites: Sites | None = None
    user_sites: Sites | None = None

    propagation: ClassVar[type[Propagation]]

    def __post_init__(self) -> None:
        check_db("noise_dbm", self.noise_dbm)
        check_real("carrier_ghz", self.carrier_ghz, 0.1, 300)
        check_flag("shadowing", self.shadowing)
        check_flag("correlated_shadowing", self.correlated_shadowing)
        check_real("speed_mps", self.speed_mps, 0, 1000)
        for name in ("spacing_m", "sbs_height_m", "user_height_m", "slot_s"):
            check_positive(name, getattr(self, name))
        super().__post_init__()
        check_powers(self, "power_dbm")
        if self.sites:
            check_available("num_sbs", self.num_sbs, len(self.sites))
        if self.user_sites:
            check_available("num_users", self.num_users, len(self.user_sites))
            check_together(self.sites, self.user_sites)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        spacing_m = options.get("spacing_m", cls.__dataclass_fields__["spacing_m"].default)
        scenario = super().from_options(with_sites_read(options, spacing_m))
        scenario._note_range()
        return scenario

    @abstractmethod
    def grid(self) -> tuple[Floats, Floats]:
        """The regular layout `[N, 2]`, and the lowest and highest corner of its area."""

    @property
    def stride(self) -> float:
        return self.speed_mps * self.slot_s

    @property
    def doppler_per_slot(self) -> float:
        return self.stride * self.carrier_ghz * 1e9 / SPEED_OF_LIGHT_MPS

    @property
    def _model(self) -> Propagation:
        return self.propagation(self.carrier_ghz, self.sbs_height_m, self.user_height_m)

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        sbs_rng, user_rng, sight_rng, shadow_rng = rng.spawn(4)
        placed, links = self._place(sbs_rng, user_rng, count), (count, self.num_users, self.num_sbs)
        shadow = (
            draw_fields(shadow_rng, count, self.num_sbs)
            if self.correlated_shadowing
            else shadow_rng.standard_normal(links)
        )
        return replace(placed, draws=(*placed.draws, sight_rng.random(links), shadow))

    def mean_power(self, drop: Drop) -> Floats:
        model, (power_dbm, sight, shadow) = self._model, drop.draws
        distance_m = np.sqrt(drop.squared_distances())
        in_sight = sight < model.los_probability(distance_m)
        if self.correlated_shadowing:
            assert drop.layout is not None
            x, y = np.moveaxis(drop.layout.user_xy, -1, 0)[..., None] / np.where(
                in_sight, *model.correlation_m
            )
            shadow = sample_fields(
                shadow, x + _FAR_AWAY * in_sight, y
            )  # so that the two states share nothing
        sigma_db = np.where(in_sight, *model.shadowing_db) if self.shadowing else 0.0
        loss_db = np.where(in_sight, *model.path_loss_db(distance_m)) + shadow * sigma_db
        return from_db(power_dbm - self.noise_dbm - loss_db)

    def _place(self, sbs_rng: np.random.Generator, user_rng: np.random.Generator, count: int) -> Drop:
        """Choose positions and names. The only entry of `draws` is the stations' powers."""
        sites, listed = self.sites, self.user_sites
        power_dbm = np.broadcast_to(self.power_dbm, (count, self.num_sbs))
        sbs_names = user_names = None
        if sites:
            chosen, everywhere = pick(sbs_rng, count, len(sites), self.num_sbs), sites.metres(sites)
            sbs_xy, sbs_names, area = (
                everywhere[chosen],
                sites.names[chosen],
                around(everywhere, self.spacing_m),
            )
            power_dbm = np.where(np.isnan(sites.power_dbm[chosen]), power_dbm, sites.power_dbm[chosen])
        else:
            grid, area = self.grid()
            sbs_xy = np.broadcast_to(grid, (count, *grid.shape))
        if sites and listed:
            chosen, everywhere = pick(user_rng, count, len(listed), self.num_users), listed.metres(sites)
            user_xy, user_names, area = (
                everywhere[chosen],
                listed.names[chosen],
                around(everywhere, self.spacing_m),
            )
        else:
            user_xy = user_rng.uniform(area[0], area[1], (count, self.num_users, 2))
        return Drop(
            Layout(sbs_xy, user_xy), area, (power_dbm[:, None],), sbs_names, user_names, watts(power_dbm)
        )

    def _note_range(self) -> None:
        """Print a note for each value outside the model's valid range. Distances come from a sample."""
        low, high = VALID_GHZ
        if not low <= self.carrier_ghz <= high:
            note(f"{self.carrier_ghz:g} GHz is outside the model's valid range of {low:g} to {high:g} GHz")
        if self.sbs_height_m != (height_m := self._model.valid_sbs_height_m):
            note(
                f"a station height of {self.sbs_height_m:g} m is outside the model's valid range, "
                f"which is {height_m:g} m only; the path loss is extrapolated"
            )
        rng = np.random.default_rng(0)
        layout = self._place(rng, rng, max(1, min(200, _SAMPLED // max(self.num_users, self.num_sbs)))).layout
        assert layout is not None
        users, stations = (xy[:, :: -(-xy.shape[1] // _SAMPLED)] for xy in (layout.user_xy, layout.sbs_xy))
        range_m = self._model.range_m(np.linalg.norm(users[:, :, None] - stations[:, None], axis=-1))
        (low, high), outside = self._model.valid_m, "outside the model's valid range"
        if (share := np.mean(range_m < low)) > (0 if self.user_sites else _USUAL_SHARE_TOO_NEAR):
            note(f"{100 * share:.3g}% of links are shorter than {low:g} m, {outside}, and count as {low:g} m")
        if share := np.mean(range_m > high):
            note(f"{100 * share:.3g}% of links are longer than {high:g} m, {outside}; it is extrapolated")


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
    fading_correlation: float | Literal["jakes"] = 0.99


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
