import numpy as np
import pytest
import scipy.stats

import hetsnet_env as hn
from evaluate.harness.scoring import stats
from evaluate.harness.scoring.ranking import reference_of

POLICIES = ["brd", "brd-q1", "settle", "random"]
POOLS = {
    "paper": {},
    "urban": {"scenario": "urban-micro"},
    "fixed": {"network": hn.make_scenario().draw(np.random.default_rng(5))},
    "rate": {"objective": "rate"},
    "fair": {"objective": "fair", "episodes": 60, "num_sbs": 5, "num_users": 5},
}


@pytest.fixture(scope="module", params=POOLS)
def pool(request):
    """Real episodes. Samples are drawn from them with replacement, so their ratio is the truth."""
    options = {"episodes": 250, "slots": 50, "solver": "search"} | POOLS[request.param]
    (board,) = hn.evaluate(POLICIES, **options).boards
    return board, np.array(board.optimum.episode_values)


def draws(optimum, episodes, count=300):
    return np.random.default_rng(episodes).integers(len(optimum), size=(count, episodes))


def coverage(estimates, truth):
    return np.mean([low <= truth <= high for _, low, high in estimates])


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


@pytest.mark.parametrize("episodes", [5, 10, 40])
def test_intervals_cover_from_five_real_episodes_up(pool, episodes):
    board, optimum = pool
    for row in board.scores:
        scores, step = np.array(row.episode_scores[0]), reference_of(board).step()
        found = [stats.ratio(scores[i], optimum[i], step) for i in draws(optimum, episodes)]
        assert coverage(found, row.ratio) >= 0.9, row.name
        assert min(high - low for _, low, high in found) > 0


@pytest.mark.parametrize("episodes", [5, 20])
def test_paired_intervals_cover_too(pool, episodes):
    board, optimum = pool
    for pair in board.comparisons:
        first, second = (np.array(board[name].episode_scores[0]) for name in (pair.first, pair.second))
        step = reference_of(board).step()
        found = [stats.lead(first[i], second[i], optimum[i], step) for i in draws(optimum, episodes)]
        assert coverage(found, pair.difference) >= 0.9, pair


@pytest.mark.parametrize("pool", ["paper", "urban", "rate"], indirect=True)
def test_at_1000_episodes_intervals_are_hardly_wider_than_students(pool):
    board, optimum = pool
    (i,) = draws(optimum, 1000, 1)
    for row in board.scores:
        scores = np.array(row.episode_scores[0])[i]
        value, low, high = stats.ratio(scores, optimum[i], reference_of(board).step())
        students = scipy.stats.ttest_1samp(scores - value * optimum[i], 0).confidence_interval()
        assert 1 <= (high - low) / (np.ptp(students) / optimum[i].mean()) <= 1.05


def test_a_sample_without_spread_has_the_width_of_the_rule_of_three():
    (board,) = hn.evaluate(["brd", "brd:name=twin"], network=hn.Network(np.eye(2)), episodes=6).boards
    assert board["brd"].ci == [1 - 3 / 6 / 2, 1]
    assert board.comparisons[0].ci == [-3 / 6 / 2, 3 / 6 / 2]
    assert min(board["brd"].curve_half_width) == 3 / 6


def trained(rng, optimum, spread, skewed):
    """Five runs whose ratios are 0.8 on average, on episodes that are easy or hard for all alike."""
    luck = 1 - rng.gamma(4, 0.25, (5, 1)) if skewed else rng.normal(0, 0.5, (5, 1))
    return rng.binomial(
        optimum, np.clip(0.8 + 2 * spread * luck + rng.uniform(-0.05, 0.05, len(optimum)), 0, 1)
    )


@pytest.mark.parametrize("episodes", [5, 300])
@pytest.mark.parametrize(("spread", "skewed"), [(0, False), (0.01, False), (0.05, False), (0.05, True)])
def test_intervals_over_five_training_runs_cover(episodes, spread, skewed):
    rng, rows, leads = np.random.default_rng(0), [], []
    for optimum in rng.integers(3, 10, (400, episodes)):
        first, second = (trained(rng, optimum, spread, skewed) for _ in range(2))
        rows.append(stats.ratio(first, optimum))
        leads.append(stats.lead(first, second, optimum))
    assert min(coverage(rows, 0.8), coverage(leads, 0)) >= 0.9


@pytest.mark.parametrize("counts", [(3, 3), (2, 7), (5, 4)])
def test_two_rows_of_runs_are_compared_by_welchs_interval(counts):
    rng = np.random.default_rng(0)
    first, second = (rng.normal(0.5, 0.05, count) for count in counts)
    found = stats.lead(np.tile(first[:, None], 9), np.tile(second[:, None], 9), np.ones(9), step=0)
    assert found[1:] == pytest.approx(
        scipy.stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    )


def test_the_interval_of_the_interquartile_mean_is_the_stratified_bootstrap():
    """SciPy resamples each of several samples by itself, which is what rliable does with the tasks."""
    ratios = np.random.default_rng(0).normal(np.linspace(0.3, 0.9, 12), 0.05, (5, 12))
    expected = scipy.stats.bootstrap(
        tuple(ratios.T),
        lambda *tasks, axis: scipy.stats.trim_mean(np.concatenate(tasks, axis), 0.25, axis),
        method="percentile",
        random_state=1,
    ).confidence_interval
    found = stats.interquartile_mean(ratios)
    assert found == pytest.approx((scipy.stats.trim_mean(ratios, 0.25, None), *expected), abs=1e-3)
    assert found == stats.interquartile_mean(ratios)


@pytest.mark.parametrize("shared", [0, 1])
@pytest.mark.parametrize("runs", [1, 4])
def test_the_mean_over_tasks_is_covered_whether_or_not_they_share_networks(shared, runs):
    rng, counts, found = np.random.default_rng(0), [200, 100, 100, 100, 40, 40], []
    for _ in range(500):
        ease, skill, tasks = rng.uniform(-0.25, 0.25, 200), rng.normal(0, 0.02 * (runs > 1), (runs, 1)), []
        for count in counts:
            optimum = rng.integers(3, 10, count)
            own = ease[:count] if shared else rng.uniform(-0.25, 0.25, count)
            tasks.append(stats.Sample(optimum * (0.6 + own + skill), np.zeros(count), optimum, 0))
        found.append(stats.mean_lead(tasks))
    assert 0.93 <= coverage(found, 0.6) <= 0.985


@pytest.mark.parametrize("count", range(2, 10))
def test_the_interquartile_mean_matches_scipy(count):
    values = np.random.default_rng(count).random(count)
    assert stats.interquartile_mean(values).value == pytest.approx(scipy.stats.trim_mean(values, 0.25))
