import numpy as np
import pytest

from hetsnet_env import Networks
from hetsnet_env.radio.fast_payoffs import FastPayoffs
from hetsnet_env.radio.games import play
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.rules import Rules
from hetsnet_env.support.arrays import frozen

KINDS = {
    "fading": lambda rng, shape: rng.exponential(size=shape) * 10 ** rng.uniform(-2, 3, shape),
    "ties": lambda rng, shape: rng.integers(0, 4, shape) * 1.0,
    "near ties": lambda rng, shape: rng.integers(0, 4, shape) * (1 + rng.normal(size=shape) * 1e-8),
    "past float32": lambda rng, shape: 10 ** rng.uniform(-60, 90, shape),
}


@pytest.mark.parametrize("game", ["G", "G2"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("num_users", "num_sbs"), [(3, 3), (2, 7), (12, 4), (30, 100)])
def test_the_screen_gives_exactly_what_the_rule_does(game, kind, num_users, num_sbs):
    rng, count = np.random.default_rng(0), 300
    received = frozen(KINDS[kind](rng, (count, num_users, num_sbs)))
    networks = Networks(received, rng.choice([0.5, 1.0], count), rng.choice([1e-25, 0.5, 1, 2, 1e45], count))
    screened = Links(networks, Rules(game)).play
    assert FastPayoffs.suits(networks, game)
    for _ in range(10):
        actions = rng.integers(num_users + (game == "G"), size=(count, num_sbs))
        np.testing.assert_equal(screened(actions), play(networks, game, actions))
