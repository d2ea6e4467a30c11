import numpy as np
import pytest

import hetsnet_env as hn


def first_step(**options):
    envs = hn.vector_env(3, num_sbs=4, **options)
    envs.reset(seed=0)
    return envs, envs.step(envs.networks.received.argmax(axis=1))


def test_a_reward_function_gets_the_slot():
    slots = []
    envs, (_, rewards, *_, infos) = first_step(reward=lambda slot: slots.append(slot) or slot.payoffs * 2.0)
    (slot,) = slots
    np.testing.assert_equal(rewards, 2 * first_step()[1][1])
    np.testing.assert_equal((slot.served, slot.networks.received), (infos["served"], envs.networks.received))
    signal = np.take_along_axis(slot.networks.received, slot.actions[:, None], axis=1)[:, 0]
    total = np.take_along_axis(slot.networks.received.sum(axis=2), slot.actions, axis=1)
    np.testing.assert_allclose(slot.sinrs, signal / (1 + total - signal), rtol=1e-6)


def test_it_works_in_the_pettingzoo_forms():
    env = hn.env(num_sbs=2, reward=lambda slot: slot.actions / 2)
    env.reset()
    env.step(1), env.step(3)
    assert env.rewards == {"sbs_0": 0.5, "sbs_1": 1.5}


def test_writing_to_the_slot_changes_nothing():
    def vandal(slot):
        for array in (
            slot.payoffs,
            slot.actions,
            slot.served,
            slot.networks.noise,
            slot.networks.layout.sbs_xy,
        ):
            array[...] = 7
        return slot.payoffs

    np.testing.assert_equal(first_step(reward=vandal)[1], first_step()[1])


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (np.zeros(3), r"the shape \(3,\), not \[B, N\] = \(3, 4\)"),
        (np.full((3, 4), np.nan), r"NaN at \[0, 0\]"),
        (np.full((3, 4), 1e300), "finite in float32"),
        (None, "None, not an array"),
    ],
)
def test_a_wrong_reward_names_the_function(returned, cause):
    def shaped(slot):
        return returned

    with pytest.raises(
        hn.InputError, match=rf"reward function shaped \(test_rewards.py, line \d+\) .*{cause}"
    ):
        first_step(reward=shaped)


@pytest.mark.parametrize(
    ("option", "near"), [("obsrve", "observe"), ("rewards", "reward"), ("num_sb", "num_sbs")]
)
def test_a_mistyped_option_gets_the_near_name(option, near):
    with pytest.raises(hn.InputError, match=f"did you mean '{near}'"):
        hn.parallel_env(**{option: 1})


@pytest.mark.parametrize("objective", ["served", "rate"])
def test_a_reward_function_gets_the_earlier_rates_at_every_level(objective):
    slots = []
    envs = hn.vector_env(4, objective=objective, reward=lambda slot: slots.append(slot) or slot.payoffs)
    envs.reset(seed=0)
    for _ in range(3):
        envs.step(envs.networks.received.argmax(axis=1))
    assert slots[2].earlier_rates.any()
    np.testing.assert_allclose(slots[2].earlier_rates, slots[0].user_rates + slots[1].user_rates)


def test_earlier_rates_that_were_not_kept_are_refused():
    envs = hn.vector_env()
    envs.reset(seed=0)
    envs.step(np.zeros((1, 10), int))
    envs.reward = lambda slot: slot.earlier_rates
    with pytest.raises(hn.InputError, match="before reset"):
        envs.step(np.zeros((1, 10), int))
