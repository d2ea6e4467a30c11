import numpy as np

import hetsnet_env as hn


def test_the_summary_counts_a_stations_own_wins_and_losses():
    env = hn.WithHistory(hn.parallel_env(network=hn.Network([[5], [0]])))
    env.reset()
    for action in (0, 0, 1, 0, 2):
        seen = env.step({"sbs_0": action})[0]["sbs_0"]
    assert env.observation_space("sbs_0").contains(seen)
    wins, losses, fast, slow, lately = seen[5:].reshape(5, 2)
    expected = [[3 / 8, 0], [0, 1 / 6], [1 - 0.5**3, -0.5], [1 - 0.85**3, -0.15], [0.85, 0.85**2]]
    np.testing.assert_allclose([wins, losses, fast, slow, lately], expected, rtol=1e-5)
    assert not env.reset()[0]["sbs_0"][5:].any()
