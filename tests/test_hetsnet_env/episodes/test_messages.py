import numpy as np
import pytest
from gymnasium.spaces import MultiDiscrete
from pettingzoo.test import api_test, parallel_api_test
from running import scores
from stable_baselines3 import A2C

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv, VecHistory, load_sb3

SMALL = {"num_sbs": 3, "num_users": 3}
QUICK = {**SMALL, "slots": 4, "episodes": 3, "solver": "search"}


class Counting(hn.Agent):
    """Sends its index plus the slot, and plays what its neighbour sent."""

    def act(self, observation):
        return observation.messages[self.index - 1] % self.num_actions

    def say(self, observation):
        return (self.index + observation.slot + 1) % 2**self.message_bits


class CountingTogether(hn.Policy):
    def act(self, observation):
        stations = np.arange(self.num_sbs)
        return observation.messages[:, stations, stations - 1] % self.num_actions

    def say(self, observation):
        return (
            np.tile(np.arange(self.num_sbs) + observation.slot + 1, (self.num_envs, 1)) % 2**self.message_bits
        )


@pytest.mark.parametrize(("policy", "partners"), [(Counting, CountingTogether), (CountingTogether, Counting)])
def test_a_message_is_heard_in_the_next_slot_unless_its_station_was_down(policy, partners):
    played = hn.replay(
        policy, 1, message_bits=32, partners=partners, outage_share=0.4, **QUICK | {"slots": 9}
    )
    table = played.to_dataframe()
    up = (table.outcome != "down").to_numpy().reshape(9, 3)
    np.testing.assert_equal(played.messages, (np.arange(1, 10)[:, None] + np.arange(3)) * up)
    heard = np.roll(np.vstack([[0, 0, 0], played.messages[:-1]]), 1, axis=1)
    np.testing.assert_equal(played.actions, np.where(up, heard % 4, 3))
    assert table.message.tolist() == played.messages.ravel().tolist()
    assert 0 < up.mean() < 1
    np.testing.assert_equal(played.plot().axes[2].images[0].get_array().data, played.messages.T)


@pytest.mark.parametrize("level", ["feedback", "local", "reports", "full"])
def test_the_bits_join_the_observation_and_the_state(level):
    plain, talking = (hn.vector_env(1, observe=level, message_bits=bits, **SMALL) for bits in (0, 2))
    for envs in (plain, talking):
        envs.reset(seed=0)
    seen, rewards, *_ = talking.step([[[0, 1, 0], [1, 0, 1], [3, 1, 1]]])
    usual, usual_rewards, *_ = plain.step([[0, 1, 3]])
    bits = [1, 0, 0, 1, 1, 1]
    np.testing.assert_equal(seen[0], np.hstack([usual[0], [bits] * 3]))
    np.testing.assert_equal([talking.state()[0], rewards], [[*plain.state()[0], *bits], usual_rewards])
    assert talking.episodes.messages.tolist() == [[1, 2, 3]]
    assert talking.observation_space.contains(seen)
    assert talking.state_space.contains(talking.state()[0])


@pytest.mark.filterwarnings("ignore")
def test_pettingzoos_checkers_pass_with_outages_and_partners():
    options = {"message_bits": 3, "outage_share": 0.3, "partners": Counting, "max_cycles": 6, "num_sbs": 4}
    parallel_api_test(hn.parallel_env(**options), num_cycles=8)
    api_test(hn.env(**options), num_cycles=8)


def test_a_controller_passes_the_messages_on():
    env = hn.parallel_env(message_bits=2, render_mode="ansi", **SMALL)
    controller = hn.Controller(Counting, env)
    env.reset(seed=0)
    env.step(controller.actions())
    assert "messages, by station: 1 2 3" in env.render()
    assert controller.actions()["sbs_0"].tolist() == [3, 0, 1]


@pytest.mark.parametrize("action", [1, [1, 0], [1, 0, 2], [4, 0, 0], [1.5, 0, 0], [1, 0.5, 0]])
def test_the_environments_refuse_a_wrong_action(action):
    env, envs = hn.parallel_env(message_bits=2, **SMALL), hn.vector_env(message_bits=2, **SMALL)
    for each, actions in ((env, dict.fromkeys(env.possible_agents, action)), (envs, [[action] * 3])):
        each.reset()
        with pytest.raises(hn.InputError, match=r"sbs_0|shape|float"):
            each.step(actions)


@pytest.mark.parametrize("wrong", [-1, 0.5, 4, 2**70, None, [1, 1]])
def test_a_wrong_message_fails_the_row_with_the_station_and_the_slot(wrong):
    class One(Counting):
        def say(self, observation):
            return wrong if (self.index, observation.slot) == (1, 2) else 0

    class All(CountingTogether):
        def say(self, observation):
            return [[0, wrong if observation.slot == 2 else 0, 0]] * self.num_envs

    for policy in (One, All):
        with pytest.raises(hn.PolicyError, match="for sbs_1 in slot 2"):
            hn.check_policy(policy, message_bits=2, slots=3, **SMALL)


def test_the_level_check_covers_say():
    class Leaking(hn.Policy):
        def act(self, observation):
            return self.rng.integers(self.num_actions, size=observation.last_action.shape)

        def say(self, observation):
            return np.roll(observation.last_payoff + 1, 1, axis=1)

    results = hn.evaluate([Leaking, CountingTogether], message_bits=2, **QUICK)
    assert results["Leaking"].level_check == "uses other stations"
    assert results["CountingTogether"].level_check == "passed"


def test_with_no_bits_nothing_changes_and_say_gets_a_note(capsys):
    assert hn.Task(message_bits=0).to_dict() == hn.Task().to_dict()
    assert hn.Task(message_bits=1) != hn.Task()
    assert hn.Task.from_dict(hn.Task(message_bits=1).to_dict()).message_bits == 1
    without, talking = (hn.evaluate(["mwsls", Counting], message_bits=bits, **QUICK) for bits in (0, 3))
    assert capsys.readouterr().err.count("Counting has say") == 1
    assert scores(without)["mwsls"]["episode_scores"] == scores(talking)["mwsls"]["episode_scores"]
    with pytest.raises(hn.InputError, match="message_bits"):
        hn.merge_results(without, talking)


@pytest.mark.parametrize("bits", [-1, 33, 1.5, True, "2"])
def test_the_number_of_bits_is_checked(bits):
    with pytest.raises(hn.InputError, match="message_bits"):
        hn.Task(message_bits=bits)


def test_a_central_agent_refuses_messages():
    with pytest.raises(hn.InputError, match="no use for messages"):
        hn.central_env(task=hn.Task(message_bits=1))


def test_an_sb3_model_is_scored_with_its_messages(tmp_path):
    network = hn.Network([[9.0, 0.1], [0.2, 5.0]])
    envs = VecHistory(StationVecEnv(1, network=network, observe="local", message_bits=3, max_cycles=4))
    A2C("MlpPolicy", envs, seed=0).learn(20).save(tmp_path / "model.zip")
    model, seen, chosen = load_sb3(tmp_path / "model.zip", deterministic=True), envs.reset(), []
    for _ in range(4):
        chosen.append(model.predict(seen, deterministic=True)[0])
        seen = envs.step(chosen[-1])[0]
    options = {"network": network, "slots": 4, "episodes": 2, "solver": "search"}
    played = hn.replay(model, 0, message_bits=3, **options)
    np.testing.assert_equal(played.actions, np.array(chosen)[..., 0])
    np.testing.assert_equal(played.messages, np.array(chosen)[..., 1:] @ [1, 2, 4])
    assert played.messages.any()
    with pytest.raises(hn.PolicyError, match="trained with message_bits=3"):
        hn.check_policy(model, network=network, message_bits=2)


def test_an_object_with_predict_declares_its_bits_in_a_space_of_its_own():
    class Echo:
        action_space = MultiDiscrete([4, 2, 2])

        def predict(self, observation):
            return np.column_stack([[3] * len(observation), 1 - observation[:, -2:]]).astype(int)

    assert hn.replay(Echo(), 0, message_bits=2, **QUICK).messages[:, 0].tolist() == [3, 0, 3, 0]


def test_older_policies_keep_their_own_use_of_the_new_names():
    class Older(hn.Agent):
        _defaults, message_bits = (1,), 0
        say = property(lambda self: self.index)

        def act(self, observation):
            return self._defaults[0] + self.message_bits

    pattern = Older()
    pattern.message_bits = 1
    assert (hn.replay(pattern, 0, **QUICK).actions == 2).all()


def test_an_objective_may_not_show_a_field_of_that_name():
    class Showing(hn.Objective):
        def worth(self, slot):
            return slot.served

        def shown(self, state):
            return {"messages": np.zeros((1, 3))}

    with pytest.raises(hn.InputError, match="another name"):
        hn.parallel_env(objective=Showing, observe="local", **SMALL).reset()
