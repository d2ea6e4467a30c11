"""Every solver with bands, against brute force."""

from itertools import product

import numpy as np
import pytest
from oracle import all_equilibria, band_rates, links_of, small_network_with_bands
from scipy.optimize import minimize

import hetsnet_env as hn
from hetsnet_env.radio.power import in_modes
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.servable import largest_servable
from hetsnet_env.solvers.weighted.anneal import annealed
from hetsnet_env.solvers.weighted.patches import Patches
from hetsnet_env.solvers.weighted.problem import Problem, checked
from hetsnet_env.solvers.weighted.rivals import shortlists


def brute_force(network, levels_db):
    """The stations' rates and the users' rates of every profile."""
    actions = range(network.num_users * network.num_bands * len(levels_db) + 1)
    table = {each: band_rates(network, each, levels_db) for each in product(actions, repeat=network.num_sbs)}
    by_user = np.zeros((len(table), network.num_users + 1))
    for row, (profile, rates) in zip(by_user, table.items(), strict=True):
        row[[links_of(each, network.num_users, len(levels_db))[0] for each in profile]] = np.maximum(rates, 0)
    return table, by_user[:, :-1]


def fairest_mixture(rates):
    rates = np.unique(rates, axis=0)
    found = minimize(
        lambda shares: -np.log(shares @ rates + 0.01).mean(),
        np.full(len(rates), 1 / len(rates)),
        bounds=[(0, 1)] * len(rates),
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
    )
    return np.exp(-found.fun) - 0.01


@pytest.mark.parametrize("seed", range(36))
def test_the_optima_are_those_of_brute_force(seed):
    network = small_network_with_bands(seed)
    levels = (0, -10) if seed % 3 and network.band_received.size <= 12 else (0,)
    table, rates = brute_force(network, levels)
    options = {"power_levels_db": levels}
    for method in ("search", "cpsat"):
        best = hn.solve(network, method, **options)
        assert best.value == best.bound == (rates > 0).sum(axis=1).max()
        assert np.sign(table[tuple(best.actions)]).sum() == best.value
    weights = np.random.default_rng(seed).uniform(0, 2, network.num_users)
    best = hn.solve(network, objective="rate", user_weights=weights, ties="random", seed=0, **options)
    assert best.proven and best.value == pytest.approx((rates @ weights).max())
    assert rates[list(table).index(tuple(best.actions))] @ weights == pytest.approx(best.value)
    assert hn.solve(network, user_weights=weights, **options).value == pytest.approx(
        ((rates > 0) @ weights).max()
    )
    if len(np.unique(rates, axis=0)) < 40:
        assert hn.solve(network, objective="fair", **options).value == pytest.approx(
            fairest_mixture(rates), 5e-3, 1e-6
        )

    servable = {frozenset(np.flatnonzero(row)) for row in rates}
    listed = largest_servable(in_modes(network.band_received, levels), 1.0, network.beta, network.num_bands)
    assert {frozenset(np.flatnonzero(rates[list(table).index(tuple(each))])) for each in listed} == {
        users for users in servable if not any(users < more for more in servable)
    }

    if len(levels) == 1:
        payoffs = {profile: np.sign(paid) for profile, paid in table.items()}
        stable, found = all_equilibria(payoffs), hn.equilibria(network)
        sizes = [payoffs[profile].sum() for profile in stable]
        assert (found.worst, found.best) == (min(sizes, default=None), max(sizes, default=None))
        assert not stable or {tuple(found.worst_actions), tuple(found.best_actions)} <= set(stable)
        for profile in list(table)[:: len(table) // 20 + 1] + stable[:3]:
            assert hn.is_equilibrium(network, profile) == (profile in stable)


@pytest.mark.parametrize("beta_db", [-6, 0, 6])
def test_the_three_exact_methods_agree_on_larger_networks(beta_db):
    scenario = hn.make_scenario("paper", num_sbs=13, num_users=12, num_bands=2, beta_db=beta_db)
    networks = scenario.start(np.random.default_rng(0), 3).networks
    weighted = hn.solve(networks, user_weights=np.ones(12))
    assert (
        [best.value for best in hn.solve(networks, "search")]
        == [best.value for best in hn.solve(networks, "cpsat")]
        == [round(best.value) for best in weighted]
    )


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_equal_bands_give_the_optimum_of_bands_that_hardly_differ(objective):
    rng, scenario = np.random.default_rng(0), hn.make_scenario("paper", num_sbs=8, num_users=8, side=1.5)
    for num_bands in (2, 3, 4):
        gains = np.array([scenario.draw(rng).gains] * num_bands)
        equal, near = (
            hn.Network(each, 1, num_bands=num_bands)
            for each in (gains, gains * rng.normal(1, 1e-12, gains.shape))
        )
        assert hn.solve(equal, objective=objective).value == pytest.approx(
            hn.solve(near, objective=objective).value
        )


def test_a_lack_of_users_is_proven_without_trying_every_band():
    gains = np.eye(20)
    gains[:, 10] = gains[:, 0]
    assert hn.solve(hn.Network(gains, num_bands=16), "search").bound == 19


def test_the_methods_for_large_networks_lie_on_both_sides_of_the_optimum():
    network = hn.make_scenario("paper", num_sbs=8, num_bands=2).draw(np.random.default_rng(0))
    problem = Problem(network.band_received, 1.0, 1.0, 7.4, np.ones(10), 2)
    optimum = hn.solve(network, objective="rate").value
    silence, rng = np.full(8, 10), np.random.default_rng(0)
    guess = checked(
        problem, annealed(problem, shortlists(problem), silence, 5000, rng, Deadline(None)), np.inf
    )
    assert 0.95 * optimum <= guess.value <= optimum + 1e-9
    assert optimum < Patches(problem, 300, Deadline(None)).disjoint


def test_packets_are_planned_on_all_bands():
    """Each station is as loud at the other's user, so only two bands deliver two packets in a slot."""
    options = {"objective": "packets", "arrivals": np.ones((5, 2)), "deadline": 1}
    best = [hn.solve(hn.Network(np.ones((2, 2)), num_bands=bands), **options) for bands in (1, 2)]
    assert [(each.value, each.bound) for each in best] == [(1, 1), (2, 2)]
