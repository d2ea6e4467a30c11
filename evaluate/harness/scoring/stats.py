"""Means and ratios over episodes, with 95% intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95
_RESAMPLES = 10_000
_FEW = 10  # episodes


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def within(self, low: float, high: float) -> "Estimate":
        """With the interval cut to what is possible."""
        return Estimate(
            self.value, max(self.low, min(low, self.value)), min(self.high, max(high, self.value))
        )


class Sample(NamedTuple):
    """The episodes of one task.

    Attributes:
        first: a score for each episode, or a row of them for each training run.
        second: the same for the policy that is subtracted. It is all 0 for a plain ratio.
        bottom: what each episode's score is divided by.
        step: what one user adds to a score; see `unseen`.
    """

    first: ArrayLike
    second: ArrayLike
    bottom: ArrayLike
    step: float


def mean(samples: ArrayLike) -> Estimate:
    """Student's interval. With one sample, the interval is infinite."""
    values = np.asarray(samples, float)
    value, half = float(values.mean()), _welch(values) if len(values) > 1 else math.inf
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
    return mean_lead([Sample(first, second, bottom, step)])


def mean_lead(tasks: Sequence[Sample]) -> Estimate:
    """The mean of `lead` over tasks.

    Episode i of one task may have the same network as episode i of another, so the tasks' errors are not
    independent. The errors of all episodes with one number are therefore added up before they are squared.
    This is the cluster-robust variance. In the same way, training run j counts as one run on all tasks.
    """
    counts = [np.size(task.bottom) for task in tasks]
    errors, rare, firsts, seconds = np.zeros(max(counts)), 0.0, [], []
    for task, count in zip(tasks, counts, strict=True):
        bottom = np.asarray(task.bottom, float)
        if not bottom.any():
            return Estimate(0.0, -math.inf, math.inf)
        first, second = (np.atleast_2d(scores) / bottom.mean() for scores in (task.first, task.second))
        top = first.mean(axis=0) - second.mean(axis=0)
        errors[:count] += (top - top.mean() * bottom / bottom.mean()) / math.sqrt(count * max(count - 1, 1))
        rare += unseen(task.step, count) / float(bottom.mean())
        firsts.append(np.atleast_2d(task.first).mean(axis=1) / bottom.mean())
        seconds.append(np.atleast_2d(task.second).mean(axis=1) / bottom.mean())
    runs = np.mean(firsts, axis=0), np.mean(seconds, axis=0)
    over_episodes = _quantile(min(counts) - 1) * math.hypot(*errors) if min(counts) > 1 else math.inf
    half = math.hypot(over_episodes / len(tasks), rare / len(tasks), _welch(*runs))
    value = float(runs[0].mean() - runs[1].mean())
    return Estimate(value, value - half, value + half)


def unseen(step: float, count: int) -> float:
    """How far a mean of `count` scores may be moved by an event that none of them shows: the rule of three.

    A good policy misses a user only rarely, so a small sample often shows too little spread, or none.
    Student's interval alone is then too narrow.
    """
    return 3 * step / count


def still_unseen(values: ArrayLike) -> float:
    """The share of `unseen` that a mean of these values needs, from 0 to 1.

    It needs all while few values differ from the most common one. A sample in which many differ shows its
    own spread, and a mean over slots has so little spread that the whole of `unseen` would hide it.
    """
    counts = np.unique(np.asarray(values, float).round(9), return_counts=True)[1]
    return (_FEW / max(int(counts.sum() - counts.max()), _FEW)) ** 2


def interquartile_mean(ratios: ArrayLike) -> Estimate:
    """The mean of `ratios[runs, tasks]` without the lowest and the highest quarter, as in rliable.

    The interval is the stratified percentile bootstrap of Agarwal et al., "Deep reinforcement learning at
    the edge of the statistical precipice" (2021): the runs of each task are drawn again, with replacement.
    The seed is fixed, so the same ratios always give the same interval.
    """
    table = np.asarray(ratios, float).reshape(len(np.asarray(ratios)), -1)
    picks = np.random.default_rng(0).integers(len(table), size=(_RESAMPLES, *table.shape))
    tables = np.concatenate([table[None], table[picks, np.arange(table.shape[1])]])
    cut = table.size // 4
    means = np.sort(tables.reshape(len(tables), -1))[:, cut : table.size - cut].mean(axis=1)
    low, high = np.quantile(means[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Estimate(float(means[0]), float(low), float(high))


def share(happened: ArrayLike) -> Estimate:
    """Wilson's interval, which stays accurate near 0 and 1."""
    flags = np.asarray(happened, float)
    value, pull = float(flags.mean()), 1.959964**2 / len(flags)
    half = math.sqrt(pull * value * (1 - value) + pull**2 / 4)
    return Estimate(
        value, (value + pull / 2 - half) / (1 + pull), (value + pull / 2 + half) / (1 + pull)
    ).within(0, 1)


def half_width(deviation: ArrayLike, count: int) -> np.ndarray:
    """Half the interval of a mean of `count` samples with this standard deviation."""
    return _quantile(count - 1) * np.asarray(deviation) / math.sqrt(count)


def _welch(*samples: np.ndarray) -> float:
    """Half of Welch's interval for the difference of two means. For one mean it is Student's.

    A sample of one value counts as exact.
    """
    parts = [(float(each.var(ddof=1)) / len(each), len(each) - 1) for each in samples if len(each) > 1]
    if not (variance := sum(part for part, _ in parts)):
        return 0.0
    freedom = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts)
    return _quantile(freedom) * math.sqrt(variance)


def _quantile(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
