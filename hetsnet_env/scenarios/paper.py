"""The paper's scenario, in its two readings. Distances are in units of d0, and powers are over the noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hetsnet_env.radio.network import Layout
from hetsnet_env.scenarios.fading import Drop, FadingScenario, check_powers
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import check_positive, check_real
from hetsnet_env.support.units import from_db


@dataclass(frozen=True, kw_only=True)
class _PowerLaw(FadingScenario):
    power_db: float | Sequence[float] = 10.0
    path_loss_exponent: float = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_powers(self, "power_db")
        check_real("path_loss_exponent", self.path_loss_exponent, 0, 10)

    def _snr_at(self, squared_distance: Floats) -> Floats:
        """Works in place: fresh memory for a large batch costs more than the arithmetic."""
        squared_distance **= self.path_loss_exponent / 2
        return np.divide(from_db(self.power_db), squared_distance, out=squared_distance)


@dataclass(frozen=True, kw_only=True)
class Paper(_PowerLaw):
    """Stations and users uniform in a square. The side is fitted to the paper's price of anarchy."""

    side: float = 3.3
    min_distance: float = 0.001
    walk_per_slot: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("side", self.side)
        check_positive("min_distance", self.min_distance)
        check_real("walk_per_slot", self.walk_per_slot, 0)

    @property
    def stride(self) -> float:
        return self.walk_per_slot

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        points = rng.uniform(0, self.side, (count, self.num_sbs + self.num_users, 2))
        layout = Layout(points[:, : self.num_sbs], points[:, self.num_sbs :], "d0")
        return Drop(layout, area=np.array([[0, 0], [self.side, self.side]]), power=from_db(self.power_db))

    def mean_power(self, drop: Drop) -> Floats:
        squared = drop.squared_distances()
        return self._snr_at(np.maximum(squared, self.min_distance**2, out=squared))


@dataclass(frozen=True, kw_only=True)
class PaperIID(_PowerLaw):
    """Every distance independent and uniform, so there are no positions."""

    min_distance: float = 1.0
    max_distance: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("min_distance", self.min_distance)
        check_real("max_distance", self.max_distance, self.min_distance)

    def drop(self, rng: np.random.Generator, count: int) -> Drop:
        shape = (count, self.num_users, self.num_sbs)
        return Drop(
            draws=(rng.uniform(self.min_distance, self.max_distance, shape),), power=from_db(self.power_db)
        )

    def mean_power(self, drop: Drop) -> Floats:
        (distance,) = drop.draws
        return self._snr_at(distance**2)
