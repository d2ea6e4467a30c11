import numpy as np
import pytest
import scipy.stats

import hetsnet_env as hn
from evaluate.harness import stats


def test_the_mean_and_the_share_match_scipy():
    samples = np.random.default_rng(0).normal(size=12)
    assert stats.mean(samples)[1:] == pytest.approx(scipy.stats.ttest_1samp(samples, 0).confidence_interval())
    wilson = scipy.stats.binomtest(3, 40).proportion_ci(method="wilson")
    assert stats.share(np.arange(40) < 3)[1:] == pytest.approx(wilson)


@pytest.mark.parametrize("episodes", [50, 1000])
def test_ratio_intervals_cover_95_percent_of_the_time(episodes):
    rng = np.random.default_rng(0)
    optimum = rng.integers(3, 10, (2000, episodes))
    served = rng.binomial(optimum, 0.8)
    covered = [low <= 0.8 <= high for _, low, high in map(stats.ratio, served, optimum)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_the_harnesss_intervals_cover_a_closed_form():
    """Three stations that never interfere: `random` serves each with chance 1/4 * (3/4)^2."""
    options = {"network": hn.Network(np.eye(3)), "episodes": 200, "slots": 1, "solver": "search"}
    intervals = [hn.evaluate("random", seed=seed, **options)["random"].ci for seed in range(300)]
    assert np.mean([low <= 9 / 64 <= high for low, high in intervals]) == pytest.approx(0.95, abs=0.035)
