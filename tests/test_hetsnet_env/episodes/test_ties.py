import numpy as np
import pytest
from oracle import exact_payoffs, exact_rates, small_network
from scipy.stats import chisquare

import hetsnet_env as hn

RANDOM = {"ties": "random", "seed": 0}


def drawn(count):
    return hn.make_scenario("paper").start(np.random.default_rng(0), count).networks


def test_no_station_or_user_is_favoured_on_the_papers_networks():
    def evenness(optima):
        actions = np.array([best.actions for best in optima])
        return [
            chisquare(counts).pvalue for counts in ((actions < 10).sum(0), np.bincount(actions.flat)[:10])
        ]

    networks = drawn(1000)
    assert max(evenness(hn.solve(networks))) < 0.05
    assert min(evenness(hn.solve(networks, **RANDOM))) > 0.05
    assert min(evenness([hn.solve(networks[b], **RANDOM) for b in range(1000)])) > 0.05  # one seed for all


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"power_levels_db": (0, -5)},
        {"objective": "rate"},
        {"objective": "fair"},
        {"objective": "packets", "arrivals": [[1, 1, 1]]},
    ],
    ids=str,
)
def test_equal_links_are_chosen_equally_often(options):
    networks = hn.Networks(np.full((180, 3, 3), 10.0), 1.0, 1.0)
    actions = np.array([best.actions for best in hn.solve(networks, **options, **RANDOM)])
    users, _ = hn.decode_action(actions, 3)
    counts = (users[..., None] == np.arange(3)).sum(axis=0)
    assert (counts.sum(), chisquare(counts.ravel()).pvalue > 0.01) == (180, True)


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_the_answer_is_a_valid_optimum(objective):
    for seed in range(40):
        network = small_network(seed)
        weights = np.random.default_rng(seed).choice([0, 1, 2], network.num_users)
        options = {"objective": objective, "power_levels_db": (0, -10), "user_weights": weights}
        found = hn.solve(network, **options, **RANDOM)
        rates = np.array(exact_rates(network, list(found.actions), (0, -10)))
        users, _ = hn.decode_action(found.actions, network.num_users)
        value = np.append(weights, 0)[users] @ (rates if objective == "rate" else rates > 0)
        assert (found.proven, rates.min() >= 0) == (True, True)
        assert (value, found.value) == pytest.approx([hn.solve(network, **options).value] * 2)


def test_a_schedule_delivers_the_packets_that_arrived():
    network, arrivals = drawn(1)[0], np.random.default_rng(0).random((6, 10)) < 0.4
    found = hn.solve(network, objective="packets", arrivals=arrivals, deadline=1, **RANDOM)
    delivered = [
        arrivals[slot, user]
        for slot, (actions, _) in zip(found.slots, found.schedule, strict=True)
        for user, paid in zip(actions, exact_payoffs(network, actions.tolist()), strict=True)
        if paid > 0
    ]
    assert sum(delivered) / 6 == pytest.approx(found.value)
    assert found.value == hn.solve(network, objective="packets", arrivals=arrivals, deadline=1).value


@pytest.mark.parametrize("heard", [(0.1, 0.2, 0.3), (0.3, 0.2, 0.1)])
def test_a_link_within_rounding_of_the_threshold_is_judged_in_the_true_order(heard):
    """0.1 + 0.2 + 0.3 is above 0.6 in floating point, and 0.3 + 0.2 + 0.1 is not."""
    gains = np.eye(4)
    gains[3] = [*heard, 0.6 + 0.25]
    network = hn.Network(gains, power=1, noise=0.25)
    for seed in range(20):
        found = hn.solve(network, ties="random", seed=seed)
        assert found.proven
        assert found.value == hn.payoffs(network, found.actions).sum() == 3 + (heard[0] == 0.3)


def test_the_seed_fixes_the_choices():
    def choices(seed):
        return [best.actions.tolist() for best in hn.solve(drawn(20), ties="random", seed=seed)]

    assert choices(1) == choices(1) != choices(2)
    assert choices(None) != choices(None)


class FirstUser(hn.Objective):
    def worth(self, slot):
        return slot.user_rates[:, 0] > 0

    def optimum(self, network):
        return float(network.received[0].max() >= network.beta)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"ties": "fair"}, "ties"),
        ({"seed": 1}, "no effect"),
        ({"ties": "random", "seed": -1}, "seed"),
        ({"ties": "random", "objective": FirstUser}, "renumbers"),
    ],
)
def test_bad_options_are_refused(options, says):
    with pytest.raises(hn.InputError, match=says):
        hn.solve(hn.Network([[1.0]]), **options)
