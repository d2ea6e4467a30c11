"""From longitude and latitude, or any unit of length, to metres on a plane."""

import numpy as np

from hetsnet_env.readers.vocabulary import Meaning
from hetsnet_env.support.arrays import Floats

_LENGTHS_M = {
    ("km", "kilometres", "kilometers"): 1e3,
    ("cm", "centimetres", "centimeters"): 0.01,
    ("mm", "millimetres", "millimeters"): 0.001,
    ("ft", "foot", "feet"): 0.3048,
    ("yd", "yards"): 0.9144,
    ("mi", "miles"): 1609.344,
}
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84


def wrapped(degrees: Floats) -> Floats:
    """Angles from -180 up to 180."""
    return (degrees + 180) % 360 - 180


def middle_of(points: Floats) -> Floats:
    """The median of `[K, 2]` longitudes and latitudes, which may lie across the date line."""
    return points[0] + np.median(wrapped(points - points[0]), axis=0)


def projected(points: Floats, middle: Floats) -> Floats:
    """Metres east and north of `middle`. The scale is that of the middle, which suits a city."""
    latitude = np.radians(middle[1])
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    radius_m = _EQUATOR_RADIUS_M / np.sqrt(squeeze)
    radii = radius_m * np.array([np.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / squeeze])
    return np.radians(wrapped(points - middle)) * radii


def metres_per_unit(said: Meaning) -> float:
    """The metres in one unit of a column of lengths, from the unit in the column's name."""
    return next((metres for words, metres in _LENGTHS_M.items() if set(words) & set(said.words)), 1.0)
