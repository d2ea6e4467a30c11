import os
from functools import cache

import numpy as np

import hetsnet_env as hn
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.cpsat import solve_cpsat
from hetsnet_env.solvers.served.patches import Patches, patch_bound

NETWORKS = int(os.environ.get("PATCH_NETWORKS", 200))


def network_of(seed):
    """8 to 16 stations, from -15 to 10 dB. A third are surveys: whole dB, twins, and much unheard."""
    rng = np.random.default_rng(seed)
    num_sbs, num_users, beta_db = (
        rng.integers(8, 17),
        rng.integers(5, 21),
        rng.choice([-15, -6, -1, 0, 3, 10]),
    )
    scenario = hn.make_scenario(num_sbs=int(num_sbs), num_users=int(num_users), side=rng.uniform(2, 6))
    received = scenario.draw(rng).received
    if seed % 3 == 0:
        snr_db = np.round(10 * np.log10(received))[:, rng.integers(num_sbs, size=num_sbs)]
        received = np.where(snr_db < -6, 0, 10 ** (snr_db / 10))
    return hn.Network(received, power=1, beta=10 ** (beta_db / 10))


def nothing_known(network):
    return hn.Solution(0, network.num_sbs, np.full(network.num_sbs, network.num_users))


@cache
def by_cpsat(seed):
    network = network_of(seed)
    return solve_cpsat(network.received, 1.0, network.beta, nothing_known(network), Deadline(None)).value


def test_the_bound_from_small_patches_is_never_below_the_optimum():
    divided = 0
    for seed in range(NETWORKS):
        network = network_of(seed)
        optimum, patches = by_cpsat(seed), Patches(network.received, 1.0, network.beta)
        for steps in (0, 1000, 2000, 2000, 4000, 4000):
            for one, other in patches.pairs():
                found = patches.redraw(one, other, steps, Deadline(None))
                assert found.value <= optimum <= found.bound, seed
                paid = hn.payoffs(network, found.actions)
                assert paid.min() >= 0 and paid.sum() == found.value, seed
        divided += 1 < np.count_nonzero(patches.optima) < network.num_sbs / 2
        assert hn.solve(network, "search").value == optimum, seed
    assert divided > NETWORKS / 2


def test_patches_alone_end_in_a_proof():
    for seed in range(30):
        network = network_of(seed)
        found = patch_bound(
            network.received, 1.0, network.beta, nothing_known(network), Deadline(None), 2**62
        )
        assert found.value == found.bound == by_cpsat(seed), seed


def test_the_bound_of_a_large_network_is_tight():
    network = hn.make_scenario(num_sbs=150, num_users=150, side=12.8).draw(np.random.default_rng(0))
    found = hn.solve(network, time_limit=1e-9)
    assert patch_bound(network.received, 1.0, 1.0, found, Deadline(None), 10**7).bound <= 1.1 * found.value


def test_a_long_search_stops_at_the_deadline():
    network = hn.make_scenario("paper-iid", num_sbs=128, num_users=128).draw(np.random.default_rng(0))
    patches = Patches(network.received, 1.0, 1.0)
    patches.patch_of, patches.optima = np.arange(128) % 2, np.array([64, 64])
    assert patches.redraw(0, 1, 2**62, Deadline(0.05)).bound == 128
