from itertools import product

import numpy as np
import pytest
from oracle import exact_rates, small_network

import hetsnet_env as hn


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_user_weights_match_brute_force(objective):
    for seed in range(30):
        network, rng = small_network(seed), np.random.default_rng(seed)
        weights = rng.choice([0, 0.5, 1, 30], network.num_users) * 10.0 ** rng.integers(-9, 9)

        def worth(actions, network=network, weights=weights):
            paid = np.maximum(exact_rates(network, list(actions)), 0)
            return np.append(weights, 0)[list(actions)] @ (paid if objective == "rate" else paid > 0)

        best = max(map(worth, product(range(network.num_users + 1), repeat=network.num_sbs)))
        found = hn.solve(network, objective=objective, user_weights=weights)
        assert found.proven
        assert [found.value, worth(found.actions)] == pytest.approx([best] * 2, rel=1e-9, abs=0)


def test_a_batch_gives_a_solution_for_each_network():
    batch = hn.make_scenario().start(np.random.default_rng(0), 4).networks
    weights, short = np.random.default_rng(1).random((4, 10)), hn.Networks(batch.received, 1, 1)
    assert [best.value for best in hn.solve(short)] == [hn.solve(batch[b]).value for b in range(4)]
    alone = [hn.solve(batch[b], user_weights=weights[b]).value for b in range(4)]
    assert [best.value for best in hn.solve(batch, user_weights=weights)] == alone


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"user_weights": [1]}, r"shape \(2 users\)"),
        ({"user_weights": [1, -1]}, "at least 0"),
        ({"user_weights": [1, 1], "objective": "fair"}, "does not go with the objective 'fair'"),
        ({"user_weights": [1, 2], "method": "cpsat"}, "cannot take user_weights"),
        ({"deadline": 2}, "goes with the objective 'packets'"),
    ],
)
def test_inputs_that_do_not_fit_are_refused(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.solve(hn.Network(np.eye(2)), **options)
