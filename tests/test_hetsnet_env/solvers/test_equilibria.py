import numpy as np
import pytest
from oracle import NO_EQUILIBRIUM, all_equilibria, all_payoffs, small_network

import hetsnet_env as hn


def test_extremes_match_brute_force():
    for seed in range(300):
        network = small_network(seed)
        table, found = all_payoffs(network), hn.equilibria(network)
        welfare = {profile: sum(table[profile]) for profile in all_equilibria(table)}
        assert found.optimum == max(map(sum, table.values())), seed
        assert (found.worst, found.best) == (
            min(welfare.values(), default=None),
            max(welfare.values(), default=None),
        )
        if found.exists:
            assert welfare[tuple(found.worst_actions)] == found.worst
            assert welfare[tuple(found.best_actions)] == found.best


@pytest.mark.parametrize("beta_db", [-10, 0, 5])
def test_larger_networks_give_real_equilibria_and_the_solvers_optimum(beta_db):
    batch = hn.make_scenario(num_sbs=12, beta_db=beta_db).start(np.random.default_rng(0), 20).networks
    for index in range(len(batch)):
        found = hn.equilibria(batch[index])
        assert found.optimum == hn.solve(batch[index]).value
        for actions, served in ((found.worst_actions, found.worst), (found.best_actions, found.best)):
            assert hn.is_equilibrium(batch[index], actions)
            assert hn.payoffs(batch[index], actions).sum() == served


def test_the_counterexample_has_no_equilibrium_and_so_no_prices():
    found = hn.equilibria(NO_EQUILIBRIUM)
    assert (found.exists, found.optimum, found.worst, found.poa, found.pos) == (False, 1, None, None, None)


def test_prices_are_one_when_nobody_can_be_served():
    found = hn.equilibria(hn.Network([[0.01]]))
    assert (found.exists, found.optimum, found.poa, found.pos) == (True, 0, 1, 1)


def test_too_many_stations_are_refused():
    with pytest.raises(hn.InputError, match="at most 24 stations"):
        hn.equilibria(hn.Network(np.ones((2, 25))))
