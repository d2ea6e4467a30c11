"""Means and ratios over episodes, with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def within(self, low: float, high: float) -> "Estimate":
        """With the interval cut to what is possible."""
        return Estimate(
            self.value, max(self.low, min(low, self.value)), min(self.high, max(high, self.value))
        )


def mean(samples: ArrayLike) -> Estimate:
    """Student's interval. One sample gives an endless one."""
    values = np.asarray(samples, float)
    value, half = float(values.mean()), _half_width(values)
    return Estimate(value, value - half, value + half)


def ratio(top: ArrayLike, bottom: ArrayLike) -> Estimate:
    """Mean `top` over mean `bottom`, paired by episode, by the delta method. It is 1 if both are 0."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    if not bottom.any():
        return Estimate(1.0, 1.0, 1.0)
    value = float(top.mean() / bottom.mean())
    half = _half_width(top - value * bottom) / float(bottom.mean())
    return Estimate(value, value - half, value + half)


def share(happened: ArrayLike) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    flags = np.asarray(happened, float)
    value, pull = float(flags.mean()), 1.959964**2 / len(flags)
    half = math.sqrt(pull * value * (1 - value) + pull**2 / 4)
    return Estimate(
        value, (value + pull / 2 - half) / (1 + pull), (value + pull / 2 + half) / (1 + pull)
    ).within(0, 1)


def half_width(deviation: ArrayLike, count: int) -> np.ndarray:
    """Half the interval of a mean of `count` samples with this standard deviation."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.asarray(deviation) / math.sqrt(count)


def _half_width(values: np.ndarray) -> float:
    return float(half_width(values.std(ddof=1), len(values))) if len(values) > 1 else math.inf
