"""The baselines of radio resource management, each against its definition."""

from itertools import combinations, islice, permutations

import numpy as np
import pytest
from oracle import exact_rates, small_network
from scipy.optimize import approx_fprime

import hetsnet_env as hn
from agents import SCRIPTED
from agents.fplinq import power_iterates

LEVELS = (0, -5, -10)


def first_actions(name, network, parameters=(), **options):
    env = hn.parallel_env(network=network, **options)
    env.reset()
    return np.array(list(hn.Controller(hn.make_policy(name, **dict(parameters)), env).actions().values()))


def drawn(seed, **options):
    return hn.make_scenario(**options).draw(np.random.default_rng(seed))


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_no_single_change_improves_on_greedy(objective):
    def value(network, actions):
        paid = np.array(exact_rates(network, list(actions), LEVELS))
        return (paid > 0).sum() if objective == "served" else paid.clip(0).sum()

    for network in map(small_network, range(0, 60, 2)):
        actions = first_actions("greedy", network, objective=objective, power_levels_db=LEVELS)
        assert min(exact_rates(network, list(actions), LEVELS)) >= 0
        for sbs, other in np.ndindex(network.num_sbs, 3 * network.num_users + 1):
            changed = np.where(np.arange(network.num_sbs) == sbs, other, actions)
            assert value(network, changed) <= value(network, actions) * (1 + 1e-8)


@pytest.mark.parametrize(("num_sbs", "num_users"), [(3, 5), (5, 3)])
def test_full_reuse_fills_every_user_that_it_can(num_sbs, num_users):
    actions = first_actions(
        "full-reuse", drawn(0, num_sbs=num_sbs, num_users=num_users), power_levels_db=LEVELS
    )
    assert len(set(actions[actions < num_users])) == (actions != num_users).sum() == 3


def test_full_reuse_pairs_for_the_best_sum_of_rates():
    network = drawn(1, num_sbs=4, num_users=4, beta_db=-200)
    best = max(sum(exact_rates(network, users)) for users in permutations(range(4)))
    assert sum(exact_rates(network, list(first_actions("full-reuse", network)))) == pytest.approx(best)


def test_itlinq_admits_a_maximal_set_that_meets_its_condition():
    for seed in range(10):
        network = drawn(seed, beta_db=-100)
        on = np.flatnonzero(
            first_actions("itlinq", network, {"margin_db": 3, "eta": 0.5}, max_rate=None) < 10
        )
        pairs = first_actions("itlinq", network, {"margin_db": 200}, max_rate=None)
        gains = network.received[pairs]

        def bears(link, other, gains=gains):
            return max(gains[link, other], gains[other, link]) <= 10**0.3 * gains[link, link] ** 0.5

        strongest_first = sorted(on, key=lambda link: -gains[link, link])
        assert all(bears(later, earlier) for earlier, later in combinations(strongest_first, 2))
        assert not any(all(bears(link, other) for other in on) for link in set(range(10)) - set(on))


def test_fractional_programming_climbs_to_a_stationary_point():
    rng = np.random.default_rng(0)
    gains, weights = rng.exponential(size=(1, 4, 4)) * (10 + 20 * np.eye(4)), rng.uniform(0.5, 2, (1, 4))

    def sum_rate(power):
        signal = gains[0].diagonal() * power
        return weights[0] @ np.log1p(signal / (1 + gains[0] @ power - signal))

    *first, power = np.concatenate(list(islice(power_iterates(gains, weights), 3000)))
    assert np.all(np.diff([sum_rate(each) for each in first[:9]]) > 0)
    np.testing.assert_allclose((power + approx_fprime(power, sum_rate)).clip(0, 1), power, atol=1e-3)


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_fplinq_plays_the_best_of_its_iterates(objective):
    options = {"objective": objective, "power_levels_db": LEVELS}

    def value(network, **parameters):
        paid = np.array(
            exact_rates(network, list(first_actions("fplinq", network, parameters, **options)), LEVELS)
        )
        return (paid > 0).sum() if objective == "served" else paid.sum()

    for network in map(drawn, range(6)):
        iterates = [value(network, iterations=steps, keep_best=False) for steps in range(6)]
        assert value(network, iterations=5) == pytest.approx(max(iterates))


def test_fplinq_serves_more_than_its_published_form():
    results = hn.evaluate({"best": "fplinq", "last": "fplinq:keep_best=false"}, slots=1, solver="search")
    assert (results["best"].ratio, results["last"].ratio) == pytest.approx((0.94, 0.781), abs=0.006)


def test_matching_is_itlinq_with_a_rule_that_refuses_nothing():
    for network in (drawn(seed, beta_db=-3) for seed in range(10)):
        actions = first_actions("matching", network)
        assert min(exact_rates(network, list(actions))) >= 0
        assert actions.tolist() == first_actions("itlinq", network, {"margin_db": 200}).tolist()


def test_best_reply_lowers_its_power_where_that_costs_it_nothing():
    network = hn.Network([[1e4, 0], [0, 1]])
    assert first_actions("best-reply", network, objective="rate", power_levels_db=LEVELS).tolist() == [5, 1]


@pytest.mark.parametrize("beta_db", [-10, 10])
def test_best_reply_copes_with_a_threshold_that_it_is_not_told(beta_db):
    results = hn.evaluate(["best-reply", "strongest"], beta_db=beta_db, episodes=40, solver="search")
    assert results["best-reply"].ratio > max(0.7, results["strongest"].ratio)


@pytest.mark.parametrize("objective", ["served", "rate", "fair"])
@pytest.mark.parametrize("scenario", ["paper", "urban-mobile"])
def test_every_scripted_policy_plays_and_none_passes_the_optimum(scenario, objective):
    options = {"num_sbs": 3, "num_users": 4, "episodes": 4, "slots": 8, "power_levels_db": LEVELS}
    (board,) = hn.evaluate(list(SCRIPTED), scenario, objective=objective, **options).boards
    assert (board.failures, board.optimum.proven) == ([], 1)
    assert all(0 <= row.ratio <= 1 and row.anytime <= 1 for row in board.scores)
    assert board["greedy"].ratio > 0.75


def test_the_standings_under_rate_and_fair():
    names = ["greedy", "fplinq", "itlinq", "full-reuse"]
    rate = hn.evaluate(names, objective="rate", episodes=500, slots=1)
    assert rate["greedy"].ratio >= 0.97
    assert [row.name for row in rate.boards[0].scores] == names
    fair = hn.evaluate([*names, "strongest"], objective="fair", episodes=20)
    assert fair["greedy"].ratio > 0.95
    assert min(fair[name].rate_p5 for name in names[:2]) > fair["strongest"].rate_p5
