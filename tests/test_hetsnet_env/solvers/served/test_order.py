import numpy as np

import hetsnet_env as hn
from hetsnet_env.solvers.served.loads import link_loads
from hetsnet_env.solvers.served.order import _sift, search_order


def test_stations_along_a_road_are_taken_from_end_to_end():
    places = np.random.default_rng(0).permutation(30)
    network = hn.Network((np.abs(places[:, None] - places) + 0.5) ** -4.0, power=10)
    first, _, load = link_loads(network.received, 1.0, 1.0, 1)
    assert set(np.diff(places[search_order(first, load)])) in ({1}, {-1})


def test_sifting_mends_a_row():
    rivalry = np.eye(12, k=1) + np.eye(12, k=-1)
    row = np.array([0, 1, 9, 2, 3, 5, 4, 6, 7, 8, 11, 10])
    _sift(rivalry, row)
    assert row.tolist() == list(range(12))
