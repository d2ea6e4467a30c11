"""Decibels."""

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.support.arrays import Floats


def from_db(level_db: ArrayLike) -> Floats:
    """The linear value of a level in dB. Equal levels give exactly equal values, so ties stay ties."""
    level = np.asarray(level_db, dtype=float)
    return np.power(10.0, level.ravel() / 10.0).reshape(level.shape)


def to_db(linear: ArrayLike) -> Floats:
    """The level of a linear value; minus infinity for zero."""
    with np.errstate(divide="ignore"):
        return 10.0 * np.log10(linear)


def watts(dbm: ArrayLike) -> Floats:
    """From dBm to watts."""
    return from_db(np.subtract(dbm, 30))
