import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.policies.adapt import as_policy
from hetsnet_env.policies.policy import begin, play_slot

SMALL = {"num_sbs": 3, "num_users": 4, "max_cycles": 6}


def test_the_fair_reward_follows_from_the_complete_states():
    env = hn.central_env(objective="fair", complete_state=True, **SMALL)
    width = hn.central_env(objective="fair", **SMALL).observation_space.shape[0]
    env.reset(seed=0)
    env.action_space.seed(0)
    rewards = [(step := env.step(env.action_space.sample()))[1] for _ in range(6)]
    mean_rates = step[0][width : width + 4]
    assert sum(rewards) == pytest.approx(np.exp(np.log(mean_rates + 0.01).mean()) - 0.01, rel=1e-5)
    assert mean_rates.any()


def test_the_complete_state_follows_the_released_columns():
    options = {"objective": "packets", "outage_share": 0.4, "feedback_error": 0.5, "observe": "full", **SMALL}
    usual, complete = (hn.vector_env(8, complete_state=flag, **options) for flag in (False, True))
    for envs in (usual, complete):
        envs.reset(seed=0)
    short, long = (envs.step(np.tile([0, 1, 2], (8, 1)))[0] for envs in (usual, complete))
    now, added = complete.episodes, complete.state()[:, usual.state().shape[1] :]
    np.testing.assert_equal(complete.state(), np.hstack([usual.state(), added]))
    np.testing.assert_equal(long[:, 2], np.hstack([short[:, 2], added]))
    np.testing.assert_equal(added[:, 4:10], np.hstack([now.down, now.outcome.payoffs]))
    np.testing.assert_equal(added[:, 10:].reshape(8, 4, 4).sum(axis=1), usual.state()[:, -8:-4])
    assert all(map(complete.state_space.contains, complete.state()))
    assert complete.observation_space.contains(long)


class Listening:
    def __init__(self, observation_space, action_space):
        self.observation_space, self.action_space, self.seen = observation_space, action_space, []

    def predict(self, observation):
        self.seen.append(observation)
        return np.array([[0, 1, 2]])


def test_a_model_is_scored_on_the_complete_state_that_it_was_trained_on():
    env, twin = (hn.central_env(objective="fair", complete_state=True, **SMALL) for _ in range(2))
    states = [env.reset(seed=0)[0], *(env.step([0, 1, 2])[0] for _ in range(2))]
    twin.reset(seed=0)
    policy = as_policy(model := Listening(env.observation_space, env.action_space))
    begin(policy, twin.episodes, np.random.default_rng(0))
    for _ in states:
        play_slot(policy, twin.episodes, policy.observe)
    np.testing.assert_equal(np.vstack(model.seen), states)


@pytest.mark.parametrize(("level", "width"), [("local", 11), ("full", 42 + 10)])
def test_an_object_with_predict_asks_for_it_and_gets_it_only_at_full(level, width):
    class Asking:
        observe, complete_state = level, True

        def predict(self, observation):
            assert observation.shape[1] == width
            return np.zeros(len(observation), int)

    assert hn.parallel_env(observe=level, complete_state=True, **SMALL).observation_space("sbs_0").shape == (
        width,
    )
    hn.check_policy(Asking(), num_sbs=3, num_users=4, slots=2)


def test_it_warns_of_a_state_that_it_cannot_hold(capsys):
    class Remembering(hn.Objective):
        def worth(self, slot):
            return slot.served

        def advance(self, slot):
            return slot.actions

    hn.parallel_env(objective=Remembering, complete_state=True, **SMALL)
    assert "complete_state lacks what the objective Remembering remembers" in capsys.readouterr().err
