import math
import signal
import threading
from itertools import islice, product

import numpy as np
import pytest
from oracle import small_network
from scipy.optimize import linprog

import hetsnet_env as hn
from hetsnet_env.radio.power import at_levels
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.weighted import best as weighted
from hetsnet_env.solvers.weighted import fair, fair_score, fairest, patches
from hetsnet_env.solvers.weighted import most_served as served
from hetsnet_env.solvers.weighted.fair import _from_patches
from hetsnet_env.solvers.weighted.most_served import most_served
from hetsnet_env.solvers.weighted.problem import Problem
from hetsnet_env.support.arrays import frozen
from hetsnet_env.support.clock import clock

THREE = (0, -5, -10)


def best_rates(powers, noise, beta, max_rate, time_limit):
    problem = Problem(powers, float(noise), float(beta), float(max_rate), np.ones(powers.shape[1]))
    return weighted.best_weighted(problem, Deadline(time_limit))


def link_rates(powers, noise, beta, max_rate, profiles):
    """`[profile, station]` rates and `[profile, user]` rates, from the definitions. A loss has rate 0."""
    _, num_users, num_sbs = powers.shape
    profiles, sbs = np.atleast_2d(profiles), np.arange(num_sbs)
    on, lowered = profiles != num_users, profiles > num_users
    user = np.where(lowered, profiles - 1, profiles) % num_users
    level = np.where(lowered, (profiles - 1) // num_users, 0)
    heard = powers[level[:, None, :], user[:, :, None], sbs] * on[:, None, :]  # [profile, chooser, sender]
    own, met = heard[:, sbs, sbs], noise + (heard * (sbs[:, None] != sbs)).sum(axis=2)
    chose = (user[..., None] == np.arange(num_users)) & on[..., None]
    alone = np.take_along_axis(chose.sum(axis=1), user, axis=1) == 1
    rates = np.minimum(np.log1p(own / met) / math.log(2), max_rate) * (on & alone & (own >= beta * met))
    return rates, np.einsum("pn,pnm->pm", rates, chose)


def every_profile(powers, *rule):
    num_levels, num_users, num_sbs = powers.shape
    return link_rates(powers, *rule, list(product(range(num_levels * num_users + 1), repeat=num_sbs)))


def small_game(seed):
    """Levels are powers of two in any order, so that networks full of ties keep them."""
    network = small_network(seed)
    scales = [[1], [1, 0.5], [1, 0.25, 0.5]][seed % 3]
    powers = frozen(network.received * np.array(scales)[:, None, None])
    return powers, network.noise, network.beta, [7.4, 1.5, math.inf, 7.4, 0.1][seed % 5]


def drawn(size, levels_db, seed=0, **options):
    options = {"num_sbs": size, "num_users": size, "side": 3.3 * math.sqrt(size / 10), **options}
    network = hn.make_scenario("paper", **options).draw(np.random.default_rng(seed))
    return at_levels(network.received, levels_db), network.noise, network.beta


def assert_all_win(powers, noise, beta, max_rate, actions):
    (by_station,), (by_user,) = link_rates(powers, noise, beta, max_rate, actions)
    assert ((by_station > 0) == (actions != powers.shape[1])).all()
    return by_user


def assert_scores_its_value(powers, noise, beta, max_rate, found):
    time, mean = np.zeros(len(powers)), 0
    for (actions, share), slot in zip(found.schedule, found.slots, strict=True):
        time[slot] += share
        mean += share * assert_all_win(powers[slot], noise, beta, max_rate, actions)
    assert time == pytest.approx(1 / len(powers))
    assert found.value == pytest.approx(np.exp(np.log(mean + 0.01).mean()) - 0.01, abs=1e-12)
    assert found.value <= found.bound
    return mean


@pytest.mark.parametrize("method", ["cpsat", "search"])
def test_the_most_served_match_brute_force(method):
    for seed in range(100):
        powers, noise, beta, _ = small_game(seed)
        optimum = (every_profile(powers, noise, beta, 1)[0] > 0).sum(axis=1).max()
        found = most_served(powers, noise, beta, method, None)
        assert (found.value, found.bound, found.proven) == (optimum, optimum, True), seed
        assert np.count_nonzero(assert_all_win(powers, noise, beta, 1, found.actions)) == optimum


def test_the_best_rates_match_brute_force():
    for seed in range(200):
        game = small_game(seed)
        optimum, found = every_profile(*game)[0].sum(axis=1).max(), best_rates(*game, None)
        assert found.proven, seed
        assert found.value == pytest.approx(optimum, rel=1e-13), seed
        assert found.bound >= optimum, seed
        assert assert_all_win(*game, found.actions).sum() == pytest.approx(found.value, rel=1e-13)


@pytest.mark.parametrize("num_slots", [1, 3])
def test_no_association_improves_the_fairest_schedule(num_slots):
    """The score is concave, so its tangent at the schedule bounds every other."""
    for seed in range(40):
        powers, *rule = small_game(seed)
        powers = frozen([np.roll(powers, slot, axis=1) * 2.0**slot for slot in range(num_slots)])
        found = fairest(powers, *rule, None)
        mean = assert_scores_its_value(powers, *rule, found)
        assert found.proven, seed
        tables = [np.unique(every_profile(slot, *rule)[1], axis=0) for slot in powers]
        best = np.mean([table[(table @ (1 / (mean + 0.01))).argmax()] for table in tables], axis=0)
        on_the_way = fair_score(mean + np.geomspace(1e-6, 1, 60)[:, None] * (best - mean))
        assert on_the_way.max() <= found.bound, seed
        assert found.bound >= fair_score(most_for_all(tables)), seed


def most_for_all(tables):
    """The mean rates of a schedule that maximises the least of them."""
    rates = np.concatenate(tables) / len(tables)
    slot = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    below = np.column_stack([-rates.T, np.ones(rates.shape[1])])
    whole = np.column_stack([slot == np.arange(len(tables))[:, None], np.zeros(len(tables))])
    found = linprog([0] * len(rates) + [-1], below, np.zeros(len(below)), whole, np.ones(len(tables)))
    return found.x[:-1] @ rates


def test_one_station_shares_its_time_as_in_closed_form():
    rates = np.array([1.0, 2.0, 4.0])
    found = fairest(frozen((2**rates - 1).reshape(1, 1, 3, 1)), 1, 1, 7.4, None)
    shares = (1 + (0.01 / rates).sum()) / 3 - 0.01 / rates
    assert found.value <= fair_score(shares * rates) <= found.bound <= 1.001 * found.value
    assert sorted(share for _, share in found.schedule) == pytest.approx(shares, abs=0.01)


@pytest.mark.parametrize(("excess", "count"), [(0, 3), (1e-9, 2), (1e-14, 2)])
def test_rounding_never_decides_an_optimum(excess, count):
    powers = at_levels(frozen(np.array([[2, 0.5, 0.5 + excess], [0, 9, 0], [0, 0, 9]])), (0, -30))
    for method in ("cpsat", "search"):
        assert most_served(powers, 1, 1, method, None).bound == count
    assert best_rates(powers, 1, 1, 7.4, None).value == pytest.approx(2 * math.log2(10) + count - 2)


@pytest.mark.parametrize("beta_db", [-12, 0, 6])
@pytest.mark.parametrize(("num_users", "num_sbs"), [(8, 8), (4, 12), (30, 6)])
def test_the_search_and_cpsat_agree(beta_db, num_users, num_sbs):
    game = drawn(num_sbs, THREE, num_users=num_users, beta_db=beta_db)
    assert most_served(*game, "search", None).value == most_served(*game, "cpsat", None).value


@pytest.mark.parametrize("beta_db", [-10, 0, 5])
@pytest.mark.parametrize("levels_db", [(0,), (0, -10, -5)])
def test_small_patches_never_bound_below_the_optimum(monkeypatch, beta_db, levels_db):
    monkeypatch.setattr(patches, "_RIVALS", 4)
    for seed in range(2):
        game = drawn(10, levels_db, seed, beta_db=beta_db)
        fair = fairest(game[0][None], *game[1:], 7.4, None).value + 0.01
        for problem, optimum, reweigh in [
            (Problem(*game, 7.4, np.ones(10)), best_rates(*game, 7.4, None).value, False),
            (served.counting(*game), most_served(*game, "search", None).value, False),
            (Problem(*game, 7.4, np.ones(10)), 10 * fair, True),
        ]:
            found = patches.Patches(problem, 150, Deadline(None)).bounds(0.9 * optimum, reweigh)
            bounds = [bound for _, bound in zip(range(12), found, strict=False)]
            assert optimum <= min(bounds)
            assert min(bounds) < bounds[0] or not reweigh  # a first bound may be right, but for its weights


def test_the_fair_bound_from_patches_is_true_for_any_schedule():
    for seed, gain in enumerate([0, 0.3, 5]):
        game = drawn(8, (0, -5), seed)
        optimum = fairest(game[0][None], *game[1:], 7.4, None).value
        bound = _from_patches(Problem(*game, 7.4, np.ones(8)), np.zeros(8) + 0.1, gain, Deadline(0.2))
        assert optimum <= bound


def test_cpsat_finishes_what_the_search_leaves(monkeypatch):
    game = drawn(10, THREE)
    optimum = most_served(*game, "search", None).value
    monkeypatch.setattr(weighted, "_GLANCE", np.array([500]))
    monkeypatch.setattr(served, "_AUTO_STEPS", 1000)
    found = most_served(*game, "auto", None)
    assert np.count_nonzero(assert_all_win(*game, 1, found.actions)) == found.bound == optimum


def test_guesses_do_not_change_the_fairest_score():
    powers, noise, beta = drawn(5, THREE)
    unheard = frozen(np.pad(powers, [(0, 0), (0, 0), (0, 15)]))  # enough stations to be worth guessing
    plain, guessed = (fairest(each[None], noise, beta, 7.4, None) for each in (powers, unheard))
    assert guessed.proven
    assert guessed.value <= plain.bound
    assert plain.value <= guessed.bound


@pytest.mark.parametrize("time_limit", [1e-9, 0.3])
def test_a_time_limit_leaves_a_valid_answer_that_is_not_called_proven(time_limit):
    powers, *rule = drawn(100, THREE)
    for method in ("cpsat", "auto"):
        most = most_served(powers, *rule, method, time_limit)
        assert 0 < np.count_nonzero(assert_all_win(powers, *rule, 1, most.actions)) == most.value
        assert most.value < most.bound <= 100
    rates = best_rates(powers, *rule, 7.4, time_limit)
    assert assert_all_win(powers, *rule, 7.4, rates.actions).sum() == pytest.approx(rates.value)
    assert 0 < 1.001 * rates.value < rates.bound <= 740
    for slots in (powers[None], frozen([powers, powers[:, ::-1]])):
        found = fairest(slots, *rule, 7.4, time_limit)
        assert_scores_its_value(slots, *rule, 7.4, found)
        assert 0 < 1.001 * found.value < found.bound <= 7.4
        assert (found.actions != 100).any()


@pytest.mark.parametrize("hurried", [False, True])
def test_a_round_that_the_time_limit_cuts_short_still_lowers_the_fair_bound(monkeypatch, hurried):
    networks = (
        hn.make_scenario("urban-micro", num_sbs=6, num_users=12).start(np.random.default_rng(0), 1).networks
    )
    game = frozen(np.repeat(networks.received[:, None], 20, axis=0)), networks.noise[0], networks.beta[0], 7.4
    optimum, alone = fairest(game[0][:1], *game[1:], None), fairest(*game, 1e-9).bound
    priced = []  # the clock counts the slots that are solved, and the time is up before the last one

    def timed(solve):
        return lambda *arguments: (solve(*arguments), priced.append(0))[0]

    monkeypatch.setattr(clock, "now", lambda: 1e6 * (len(priced) >= 19))
    monkeypatch.setattr(fair, "_patience", lambda *_: 3)
    monkeypatch.setattr(fair, "best_weighted", timed(fair.best_weighted))
    if hurried:
        monkeypatch.setattr(fair, "_LOOSE", 0.5)
        monkeypatch.setattr(
            fair, "patch_bounds", timed(lambda *given: islice(patches.patch_bounds(*given), 1))
        )
    assert optimum.value <= fairest(*game, 1000).bound < (optimum.value + alone) / 2
    assert len(priced) == 19


def test_ctrl_c_stops_a_solve():
    game = drawn(100, THREE)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        best_rates(*game, 7.4, None)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("shape", "time_limit", "cause"),
    [((1, 2, 2001), 1, "2,000 stations"), ((1, 400, 400), None, "time limit")],
)
def test_a_network_past_a_limit_is_refused(shape, time_limit, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.solve(hn.Network(np.ones(shape[1:]), power=1), "search", time_limit, objective="rate")
    with pytest.raises(hn.InputError, match=cause):
        fairest(frozen(np.ones((1, *shape))), 1, 1, 7.4, time_limit)
