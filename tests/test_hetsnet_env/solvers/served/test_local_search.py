import numpy as np

import hetsnet_env as hn
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.local_search import local_search


def walked(network):
    start = hn.Solution(0, network.num_sbs, np.full(network.num_sbs, network.num_users))
    return local_search(network.received, network.noise, network.beta, start, Deadline(None))


def test_a_few_frail_links_do_not_shut_out_many():
    frail, sturdy = 5, 8  # any sturdy station breaks every frail link
    gains = np.diag([1.5] * frail + [100] * sturdy)
    gains[:frail, frail:] = 10
    assert walked(hn.Network(np.kron(np.eye(6), gains), power=1)).value == 6 * sturdy


def test_a_link_that_holds_only_within_the_drift_is_dropped():
    network = hn.Network([[2, 1 + 1e-12], [0, 9]], power=1)
    found = walked(network)
    assert found.value == hn.payoffs(network, found.actions).sum() == 1
