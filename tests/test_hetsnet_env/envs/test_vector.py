import numpy as np
import pytest

import hetsnet_env as hn


@pytest.mark.parametrize("scenario", ["paper", "urban-mobile"])
@pytest.mark.parametrize(("game", "observe"), [("G", "feedback"), ("G1", "local"), ("G2", "full")])
def test_the_first_network_of_a_batch_is_the_pettingzoo_one(scenario, game, observe):
    options = {
        "scenario": scenario,
        "game": game,
        "observe": observe,
        "num_sbs": 5,
        "num_users": 6,
        "max_cycles": 8,
    }
    envs, env, rng = (
        hn.vector_env(num_envs=70, **options),
        hn.parallel_env(**options),
        np.random.default_rng(0),
    )
    seen, _ = envs.reset(seed=4)
    for seed in (4, None):
        np.testing.assert_equal(seen[0], list(env.reset(seed=seed)[0].values()))
        while env.agents:
            actions = rng.integers(envs.station_action_space.n, size=(70, 5))
            seen, rewards, terminated, truncated, infos = envs.step(actions)
            expected, paid, _, _, details = env.step(dict(zip(env.agents, actions[0], strict=True)))
            np.testing.assert_equal(infos.get("final_obs", seen)[0], list(expected.values()))
            assert rewards[0].tolist() == list(paid.values())
            assert infos["served"][0] == details["sbs_0"]["served"]
            assert (terminated.any(), truncated.all()) == (False, not env.agents)


def test_what_a_step_returns_is_not_changed_by_the_next():
    envs = hn.vector_env(100)
    envs.reset(seed=0)
    actions = np.tile(np.arange(10), (100, 1))
    seen, rewards, *_ = envs.step(actions)
    kept = seen.copy(), rewards.copy()
    actions[:] = 10
    envs.step(actions)
    np.testing.assert_equal((seen, rewards), kept)


def test_bad_use_is_named():
    envs = hn.vector_env(2, num_sbs=2)
    with pytest.raises(hn.InputError, match="reset"):
        envs.step([[0, 0], [0, 0]])
    envs.reset()
    with pytest.raises(hn.InputError, match="action 11 of sbs_1"):
        envs.step([[0, 0], [0, 11]])
    with pytest.raises(hn.InputError, match="past the limit"):
        hn.vector_env(10**8)


def test_the_batch_has_spaces_as_in_gymnasium():
    envs = hn.vector_env(3, observe="local", num_sbs=2)
    envs.reset(seed=0)
    assert envs.observation_space.contains(envs.step(envs.action_space.sample())[0])
