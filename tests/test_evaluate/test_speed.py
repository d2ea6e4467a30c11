import numpy as np

import hetsnet_env as hn
from evaluate.speed.peers import stepper
from evaluate.speed.reference import numpy_payoffs, numpy_rates


def test_the_yardstick_computes_the_same_payoffs():
    envs = hn.vector_env(500)
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(11, size=(500, 10))
    np.testing.assert_equal(numpy_payoffs(envs.networks, actions), envs.step(actions)[1])


def test_the_yardstick_computes_the_same_rates():
    envs = hn.vector_env(500, objective="rate", power_levels_db=(0, -10))
    envs.reset(seed=0)
    actions = np.random.default_rng(0).integers(21, size=(500, 10))
    expected = numpy_rates(envs.networks, actions, np.array([1, 0.1]), 7.4)
    np.testing.assert_allclose(envs.step(actions)[1], expected, rtol=1e-6)


def test_the_steps_counted_are_the_steps_taken_across_resets():
    env = hn.parallel_env(max_cycles=10)
    assert (stepper(env, 23)(), env.episodes.slot) == (23, 3)
