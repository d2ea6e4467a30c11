from typing import ClassVar

import numpy as np
import pytest

import hetsnet_env as hn


class Recorder(hn.Agent):
    observe = "local"
    log: ClassVar[list] = []

    def act(self, observation):
        self.log.append((self.index, vars(observation)))
        return self.index

    def learn(self, action, payoff):
        self.log.append((self.index, action, payoff))


def test_an_agent_sees_its_own_share_and_learns_its_own_payoff():
    env = hn.parallel_env(network=hn.Network([[8, 0], [2, 1]], power=1, noise=2), max_cycles=2)
    controller = hn.Controller(Recorder, env)
    env.reset()
    while env.agents:
        env.step(controller.actions())
    assert Recorder.log[2:4] == [(0, 0, 1), (1, 1, -1)]
    np.testing.assert_equal(
        Recorder.log[5], (1, {"slot": 1, "last_action": 1, "last_payoff": -1, "received": [0, 0.5]})
    )


def test_a_policy_plays_the_same_in_turns_as_in_parallel():
    parallel, turns = hn.parallel_env(max_cycles=15), hn.env(max_cycles=15)
    first, second = (hn.Controller(hn.make_policy("mwsls"), env, seed=1) for env in (parallel, turns))
    parallel.reset(seed=2)
    while parallel.agents:
        parallel.step(first.actions())
    turns.reset(seed=2)
    for agent in turns.agent_iter():
        turns.step(None if turns.truncations[agent] else second.actions()[agent])
    np.testing.assert_equal(turns.state(), parallel.state())


def agent(act, **attributes):
    return type("Mine", (hn.Agent,), {"act": act, **attributes})


class OneAction:
    def predict(self, observation):
        return 0


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        (agent(lambda self, seen: 99), r"invalid action 99.*test_interface.py, line \d+"),
        (agent(lambda self, seen: None), "invalid action None"),
        (agent(lambda self, seen: seen.received.argmax()), "needs observe = 'local'"),
        (agent(lambda self, seen: 1 // 0), "ZeroDivisionError"),
        (agent(lambda self, seen: 0, observe="all"), "unknown observe level"),
        (agent(lambda self, seen: np.random.default_rng().integers(5)), "self.rng"),
        (type("Mine", (hn.Agent,), {}), "must define act"),
        (type("Mine", (hn.Policy,), {"act": lambda self, seen: [0]}), "shape"),
        (OneAction(), "30 observations and returned 1"),
        (object(), "not a policy"),
    ],
)
def test_check_policy_names_the_fault(policy, cause):
    with pytest.raises(hn.PolicyError, match=cause):
        hn.check_policy(policy, slots=3)
