import numpy as np
import pytest

import hetsnet_env as hn


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, np.nan]],), r"gains\[0, 1\] is NaN"),
        (([[1], [-3]],), r"gains\[1, 0\] is negative"),
        (([[np.inf]],), "infinite"),
        (([1, 2],), "shape"),
        (([[1, 2], [3]],), "different lengths"),
        (([[1j]],), "complex"),
        (([["a"]],), "numbers"),
        (([[1e200]],), "check the units"),
        (([[1, 2]], [1, 2, 3]), "one per station"),
        (([[1]], 0), "power"),
        (([[1]], 1, 0), "noise"),
        (([[1]], 1, 1, -1), "beta"),
        ((np.broadcast_to(1.0, (10_000, 5000)),), "past the limit"),
    ],
)
def test_bad_networks_are_named(arguments, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.Network(*arguments)


def test_a_network_cannot_be_changed():
    gains = np.ones((3, 2))
    network = hn.Network(gains)
    gains[0, 0] = 5
    assert (network.num_users, network.num_sbs, network.gains[0, 0]) == (3, 2, 1)
    with pytest.raises(ValueError, match="read-only"):
        network.gains[0, 0] = 5
