"""Means and ratios over episodes, with 95% intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95
LARGEST = 1e100  # stands for an endless interval, which JSON cannot hold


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


def ratio(top: ArrayLike, bottom: ArrayLike, step: float = 1.0) -> Estimate:
    """Mean `top` over mean `bottom`, paired by episode, by the delta method.

    Args:
        top: a score per episode, or a row of them for each training run.
        bottom: a value per episode. If all are 0 the ratio is 1, and its interval is endless.
        step: what one user adds to a score; see `unseen`.
    """
    if not np.any(bottom):
        return Estimate(1.0, -math.inf, math.inf)
    return lead(top, np.zeros_like(bottom), bottom, step)


def lead(first: ArrayLike, second: ArrayLike, bottom: ArrayLike, step: float = 1.0) -> Estimate:
    """The `ratio` of `first` less that of `second`. They share episodes, but not training runs."""
    runs = [np.atleast_2d(np.asarray(scores, float)) for scores in (first, second)]
    top, bottom = runs[0].mean(axis=0) - runs[1].mean(axis=0), np.asarray(bottom, float)
    if not bottom.any():
        return Estimate(0.0, -math.inf, math.inf)
    value = float(top.mean() / bottom.mean())
    over_runs = [_half_width(scores.mean(axis=1)) for scores in runs if len(scores) > 1]
    half = math.hypot(_half_width(top - value * bottom), unseen(step, len(top)), *over_runs)
    return Estimate(value, value - half / float(bottom.mean()), value + half / float(bottom.mean()))


def unseen(step: float, count: int) -> float:
    """How far a mean of `count` scores may be moved by an event that none of them shows: the rule of three.

    A good policy misses a user only rarely, so a small sample often shows too little spread, or none.
    Student's interval alone is then too narrow.
    """
    return 3 * step / count


def interquartile_mean(values: ArrayLike) -> float:
    """The mean without the lowest and the highest quarter, each rounded down to whole values."""
    ordered = np.sort(values)
    cut = len(ordered) // 4
    return float(ordered[cut : len(ordered) - cut].mean())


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
