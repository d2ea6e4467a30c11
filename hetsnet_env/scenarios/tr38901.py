"""Path loss after 3GPP TR 38.901, with the constants of the ns-3 and Sionna simulators.

Distances are on the ground and in metres. One below a model's range counts as the start of the range.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hetsnet_env.support.arrays import Floats

SPEED_OF_LIGHT_MPS = 299_792_458.0
VALID_GHZ = (0.5, 100.0)


@dataclass(frozen=True)
class Propagation(ABC):
    """One of the report's environments."""

    carrier_ghz: float
    sbs_height_m: float
    user_height_m: float

    shadowing_db: ClassVar[tuple[float, float]]  # sigma with line of sight, and without
    correlation_m: ClassVar[tuple[float, float]]  # over which shadowing falls to 1/e, likewise
    valid_m: ClassVar[tuple[float, float]]  # of `range_m`
    valid_sbs_height_m: ClassVar[float]  # the model is stated for this one height

    def range_m(self, distance_m: Floats) -> Floats:
        """The distance in which the model's valid range is stated."""
        return distance_m

    @abstractmethod
    def los_probability(self, distance_m: Floats) -> Floats:
        """The chance of line of sight."""

    @abstractmethod
    def path_loss_db(self, distance_m: Floats) -> tuple[Floats, Floats]:
        """The loss with line of sight, and without."""

    @property
    def _rise_m(self) -> float:
        return self.sbs_height_m - self.user_height_m


class StreetCanyon(Propagation):
    """Urban micro."""

    shadowing_db = (4.0, 7.82)  # as in Sionna; below 6 GHz, ns-3 has 7 without line of sight
    correlation_m = (10.0, 13.0)
    valid_m = (10.0, 5000.0)
    valid_sbs_height_m = 10.0

    def los_probability(self, distance_m: Floats) -> Floats:
        near = 18 / np.maximum(distance_m, 18)
        return near + np.exp(-distance_m / 36) * (1 - near)

    def path_loss_db(self, distance_m: Floats) -> tuple[Floats, Floats]:
        distance_m = np.maximum(distance_m, self.valid_m[0])
        log_d, log_f = np.log10(distance_m**2 + self._rise_m**2) / 2, np.log10(self.carrier_ghz)
        heights = (self.sbs_height_m - 1) * (self.user_height_m - 1)
        breakpoint_m = 4 * heights * self.carrier_ghz * 1e9 / SPEED_OF_LIGHT_MPS
        beyond = 40 * log_d - 9.5 * np.log10(breakpoint_m**2 + self._rise_m**2)
        los = 32.4 + 20 * log_f + np.where(distance_m <= breakpoint_m, 21 * log_d, beyond)
        return los, np.maximum(los, 22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * (self.user_height_m - 1.5))


class OpenOffice(Propagation):
    """Indoor office."""

    shadowing_db = (3.0, 8.03)
    correlation_m = (10.0, 6.0)
    valid_m = (1.0, 150.0)
    valid_sbs_height_m = 3.0

    def range_m(self, distance_m: Floats) -> Floats:
        return np.hypot(distance_m, self._rise_m)

    def los_probability(self, distance_m: Floats) -> Floats:
        near = np.exp(-np.maximum(distance_m - 5, 0) / 70.8)
        return np.where(distance_m <= 49, near, 0.54 * np.exp(-(distance_m - 49) / 211.7))

    def path_loss_db(self, distance_m: Floats) -> tuple[Floats, Floats]:
        log_d, log_f = (
            np.log10(np.maximum(distance_m**2 + self._rise_m**2, 1)) / 2,
            np.log10(self.carrier_ghz),
        )
        los = 32.4 + 17.3 * log_d + 20 * log_f
        return los, np.maximum(los, 17.3 + 38.3 * log_d + 24.9 * log_f)
