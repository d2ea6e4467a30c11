import signal
import threading

import numpy as np
import pytest
from oracle import all_payoffs, exact_payoffs, small_network
from scipy.optimize import Bounds, LinearConstraint, milp

import hetsnet_env as hn
from hetsnet_env.solvers import served

METHODS = ["cpsat", "search", "auto"]


def drawn(count, **options):
    batch = hn.make_scenario(**options).start(np.random.default_rng(0), count).networks
    return [batch[index] for index in range(count)]


def assert_valid(network, solution):
    paid = exact_payoffs(network, solution.actions.tolist())
    assert min(paid) >= 0
    assert sum(paid) == solution.value <= solution.bound


def test_every_method_matches_brute_force():
    for seed in range(200):
        network = small_network(seed)
        optimum = max(map(sum, all_payoffs(network).values()))
        for method in METHODS:
            solution = hn.solve(network, method)
            assert (solution.value, solution.bound, solution.proven) == (optimum, optimum, True), (
                seed,
                method,
            )
            assert_valid(network, solution)


@pytest.mark.parametrize("beta_db", [-12, -3, 0, 10])
@pytest.mark.parametrize(("num_users", "num_sbs"), [(10, 10), (5, 16), (60, 9), (21, 21)])
def test_the_search_and_cpsat_agree(beta_db, num_users, num_sbs):
    for network in drawn(3, num_users=num_users, num_sbs=num_sbs, beta_db=beta_db):
        solutions = [hn.solve(network, method) for method in METHODS]
        assert len({(solution.value, solution.bound) for solution in solutions}) == 1
        for solution in solutions:
            assert_valid(network, solution)


def test_the_papers_integer_program_under_another_solver_agrees():
    for network in drawn(8, scenario="paper-iid", num_sbs=7, num_users=7):
        size, received = 7, network.received
        rows = [
            np.kron(np.eye(size), np.ones(size)),
            np.kron(np.ones(size), np.eye(size)),
        ]  # x[m, n], flattened
        limits = [1.0] * 2 * size
        for m, n in np.ndindex(size, size):
            load, slack = np.tile(received[m] * (np.arange(size) != n), (size, 1)), received[m].sum() + 1
            load[m, n] = slack - received[m, n]
            rows.append(load.reshape(1, -1))
            limits.append(slack - 1)
        found = milp(
            -np.ones(49),
            constraints=LinearConstraint(np.vstack(rows), ub=limits),
            integrality=1,
            bounds=Bounds(0, 1),
        )
        assert hn.solve(network).value == round(-found.fun)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("excess", "optimum"), [(0, 3), (1e-9, 2), (1e-14, 2)])
def test_rounding_never_decides_the_optimum(method, excess, optimum):
    network = hn.Network([[2, 0.5, 0.5 + excess], [0, 9, 0], [0, 0, 9]], power=1)
    solution = hn.solve(network, method)
    assert (solution.value, solution.proven) == (optimum, True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("size", "beta_db", "time_limit"), [(300, 0, 0.2), (1000, 0, 1e-9), (1000, -20, 1e-9)]
)
def test_a_time_limit_leaves_a_valid_answer_that_is_not_called_proven(method, size, beta_db, time_limit):
    (network,) = drawn(1, num_sbs=size, num_users=size, beta_db=beta_db)
    solution = hn.solve(network, method, time_limit)
    paid = hn.payoffs(network, solution.actions)
    assert paid.min() >= 0
    assert 0 < paid.sum() == solution.value < solution.bound


def test_a_network_past_a_glance_is_proven_and_the_same_each_time():
    (network,) = drawn(1, num_sbs=72, num_users=72, side=12)
    first, again, reference = (hn.solve(network, method) for method in ("auto", "search", "cpsat"))
    assert first.value == first.bound == reference.value == reference.bound
    np.testing.assert_equal(first.actions, again.actions)
    assert_valid(network, first)


def test_a_search_that_could_never_end_is_refused(monkeypatch):
    monkeypatch.setattr(served, "MAX_LOADS", 1000)
    with pytest.raises(hn.InputError, match="set a time limit"):
        hn.solve(*drawn(1, num_sbs=80, num_users=80), "search")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("heard", "optimum"), [(0, 0), (1, 1), (100, 1)])
def test_a_large_network_with_hardly_a_link(method, heard, optimum):
    gains = np.zeros((100, 100))
    gains[0, :heard] = 2
    solution = hn.solve(hn.Network(gains, power=1), method)
    assert (solution.value, solution.bound) == (optimum, optimum)


@pytest.mark.parametrize("method", ["cpsat", "search"])
def test_ctrl_c_stops_a_solve(method):
    (network,) = drawn(1, num_sbs=300, num_users=300, side=18)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        hn.solve(network, method)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("options", "cause"), [({"method": "cplex"}, "cplex"), ({"time_limit": 0}, "time_limit")]
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.solve(hn.Network([[1]]), **options)
