"""The quick ways to a flat observation and to the reward "marginal" agree with their definitions."""

import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.episodes.observations import flatten, observe

_RNG = np.random.default_rng(0)
SMALL = {"num_sbs": 5, "num_users": 4}
TASKS = {
    "paper": SMALL,
    "G2": {**SMALL, "game": "G2"},
    "G1 below 0 dB": {**SMALL, "game": "G1", "beta_db": -8},
    "rate below 0 dB": {**SMALL, "objective": "rate", "beta_db": -8, "max_rate": None},
    "fair": {**SMALL, "objective": "fair", "scenario": "urban-mobile", "outage_share": 0.3},
    "packets": {**SMALL, "objective": "packets", "feedback_error": 0.3, "message_bits": 2},
    "bands": {**SMALL, "objective": "rate", "num_bands": 3, "power_levels_db": (0, -7)},
    "ties": {
        "network": hn.Network(10 ** (_RNG.integers(-2, 3, (4, 5)) / 2), power=1, noise=1e-30),
        "power_levels_db": (0, -5),
    },
    "past float32": {"network": hn.Network(10 ** _RNG.uniform(-30, 60, (4, 5))), "objective": "rate"},
}


def steps(task, **options):
    """Random steps over a reset, in a batch that is no whole number of the kernel's blocks."""
    envs = hn.vector_env(37, max_cycles=4, autoreset_mode="NextStep", **TASKS[task], **options)
    envs.action_space.seed(0)
    envs.reset(seed=0)
    for _ in range(7):
        seen, rewards, *_ = envs.step(envs.action_space.sample())
        yield envs.episodes, seen, rewards


@pytest.mark.parametrize("level", ["local", "reports"])
@pytest.mark.parametrize("task", TASKS)
def test_flat_observations_are_the_named_fields(task, level):
    for now, seen, _ in steps(task, observe=level):
        defined = flatten(observe(now, level), now.action_table, now.slots, now.task.message_bits)
        np.testing.assert_allclose(seen, defined, rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize("task", TASKS)
def test_the_marginal_reward_is_that_of_playing_the_slot_again(task):
    signs = set()
    for now, _, rewards in steps(task, reward="marginal"):
        without = np.column_stack([now.last.without(sbs).worth for sbs in range(5)])
        np.testing.assert_allclose(rewards, now.last.worth[:, None] - without, rtol=1e-6, atol=1e-12)
        signs |= set(np.sign(rewards).flat)
    assert signs == {-1, 0, 1}


def test_writing_into_an_observation_changes_no_later_one():
    envs = hn.vector_env(2, observe="reports", **SMALL)
    first = envs.reset(seed=0)[0]
    received, first[:] = first[..., 7:11].copy(), 9
    np.testing.assert_equal(envs.step(np.zeros((2, 5), int))[0][..., 7:11], received)


def test_the_fields_of_a_users_objective_never_reach_the_kernel():
    class Showing(hn.Objective):
        def worth(self, slot):
            return slot.served

        def shown(self, state):  # without `shown_limits`, the space is too narrow
            return {"sevens": np.full((2, 4), 7.0)}

    usual, showing = (hn.vector_env(2, observe="local", objective=o, **SMALL) for o in ("served", Showing))
    np.testing.assert_equal(
        showing.reset(seed=0)[0], np.dstack([usual.reset(seed=0)[0], np.full((2, 5, 4), 7)])
    )
