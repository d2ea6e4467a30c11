"""An Agent's life, the ways to enter one, and what a beginner is told."""

import random
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.plugins.plugin import Plugin
from hetsnet_env.support.specs import split_parameters


class Shifted(hn.Agent):
    def __init__(self, by=0):
        self.user = (self.index + by) % self.num_users

    def act(self, observation):
        return self.user


@dataclass
class Plain(hn.Agent):
    by: int = 0

    def act(self, observation):
        return (self.index + self.by) % self.num_users


def agent(**members):
    return type("Mine", (hn.Agent,), {"act": lambda self, seen: self.index, **members})


def first_actions(policy):
    env = hn.parallel_env(num_sbs=3, num_users=3)
    env.reset(seed=0)
    return list(hn.Controller(policy, env, seed=0).actions().values())


@pytest.mark.parametrize("mine", [Shifted, Plain])
def test_an_agent_is_entered_with_parameters(mine):
    for policy in (mine(by=1), mine(1), partial(mine, by=1), partial(mine, 1), lambda: mine(by=1)):
        assert first_actions(policy) == [1, 2, 0]
        hn.check_policy(policy, slots=2)
    with pytest.raises(hn.PolicyError, match="did you mean 'by'"):
        hn.check_policy(partial(mine, byy=1))


def test_what_is_done_to_an_instance_reaches_every_station_as_its_own():
    def act(self, observation):
        return self.queue.pop() + self.extra

    pattern = agent(__init__=lambda self: vars(self).update(queue=[0], extra=0), act=act)()
    pattern.queue.append(1)
    pattern.extra = 1
    assert (first_actions(pattern), pattern.queue) == ([2, 2, 2], [0, 1])


def test_only_what_was_changed_on_a_pattern_is_copied():
    class Memory:
        __slots__ = ("shifts",)

    class Mine(hn.Agent):
        def __init__(self):
            self.memory, self.owner = Memory(), [self]
            self.memory.shifts = {"by": np.zeros(1, int)}

        def act(self, observation):
            return self.owner[0].index + int(self.memory.shifts["by"][0])

    pattern = Mine()
    assert first_actions(pattern) == [0, 1, 2]
    pattern.memory.shifts["by"] += 1
    assert first_actions(pattern) == [1, 2, 3]


def test_weights_that_are_loaded_into_a_pattern_are_played():
    torch = pytest.importorskip("torch")
    pattern = agent(
        __init__=lambda self: setattr(self, "net", torch.nn.Linear(1, 1)),
        act=lambda self, seen: int(self.net.bias.item()),
    )()
    pattern.net.load_state_dict({"weight": torch.zeros(1, 1), "bias": torch.tensor([2.0])})
    assert first_actions(pattern) == [2, 2, 2]


def test_a_pattern_that_needs_its_station_is_not_half_built():
    class Mine(Shifted):
        def __init__(self, by):
            self.by, self.total = by, 0
            super().__init__(by)
            self.total += 1

    pattern = Mine(by=1)
    assert pattern.by == 1
    for name in ("total", "user", "num_users"):
        with pytest.raises(AttributeError, match=f"belongs to no station, so it has no '{name}'"):
            getattr(pattern, name)
    pattern.user = 2
    assert first_actions(pattern) == [2, 2, 2]


@pytest.mark.parametrize("method", ["__init__", "reset"])
def test_an_agent_that_another_builds_shares_its_station(method):
    builds = {method: lambda self: setattr(self, "inner", Shifted(by=1))}
    outer = agent(**builds, act=lambda self, seen: self.inner.act(seen))
    assert first_actions(outer) == first_actions(outer()) == [1, 2, 0]


def test_a_mistake_in_init_is_still_raised():
    with pytest.raises(AttributeError, match="num_user"):
        agent(__init__=lambda self: self.num_user)()


@pytest.mark.parametrize("init", [lambda self: None, lambda self: self.reset()])
def test_reset_is_called_once(init):
    def reset(self):
        self.resets += 1

    mine = agent(__init__=init, reset=reset, resets=0, act=lambda self, seen: self.resets)
    assert first_actions(mine) == [1, 1, 1]


def count(self, *arguments):
    self.seen.append(0)


@pytest.mark.parametrize(
    ("policy", "warning"),
    [
        (agent(update=count), "update() is never called (did you mean learn(self, action, payoff)?)"),
        (agent(lern=count), "lern() is never called (did you mean learn("),
        (agent(on_reward=count), "on_reward() is never called"),
        (agent(Reset=count), "did you mean reset(self)?"),
        (agent(reset=lambda self, seed: 0), "reset() is never called, because it takes arguments"),
        (agent(obsrve="local"), "obsrve = 'local' has no effect (did you mean 'observe'?)"),
        (type("Mine", (hn.Policy,), {"act": lambda _, seen: seen.last_action, "level": "full"}), "'observe'"),
        (agent(learn=count, seen=[]), "seen changed during play"),
        (agent(learn=count, __init__=lambda self, seen: setattr(self, "seen", seen))([]), "seen changed"),
    ],
)
def test_what_looks_wrong_gets_a_warning(capsys, policy, warning):
    hn.check_policy(policy, slots=2)
    assert warning in capsys.readouterr().err


BOARD = """\
import hetsnet_env as hn
import helper
from helper import claim
taken = {{}}
class Desk(dict):
    __call__ = dict.setdefault
desk, notes = Desk(), {{}}
class Mine(hn.Agent):
    ours = property(lambda self: notes)
    def act(self, seen, mine={{}}, *, named={{}}):
        return {claim}
    def learn(self, action, payoff):
        {tidy}
"""
HELPER = "board = {}\ndef claim(index): return board.setdefault(index, len(board))"


@pytest.mark.parametrize(
    ("claim", "tidy", "name"),
    [
        ("taken.setdefault(self.index, len(taken))", "pass", "taken"),
        ("taken.setdefault(self.index, len(taken))", "taken.clear()", "taken"),
        ("helper.board.setdefault(self.index, 0)", "pass", "board"),
        ("claim(self.index)", "pass", "board"),
        ("mine.setdefault(self.index, len(mine))", "pass", "a default argument of act"),
        ("named.setdefault(self.index, len(named))", "pass", "a default argument of act"),
        ("desk(self.index, len(desk))", "pass", "desk"),
        ("self.ours.setdefault(self.index, len(self.ours))", "pass", "notes"),
    ],
)
def test_stations_that_talk_through_a_module_get_a_warning(write, capsys, claim, tidy, name):
    write("helper.py", HELPER)
    hn.check_policy(Plugin(f"{write('mine.py', BOARD.format(claim=claim, tidy=tidy))}:Mine").load(), slots=2)
    assert f"warning: {name} changed during play" in capsys.readouterr().err


def test_a_sound_agent_gets_no_warning(capsys):
    helped = agent(update=lambda self: 0, act=lambda self, seen: self.update(), TABLE=np.ones(3), name="full")
    for policy in (helped, Shifted, agent(update=count, learn=lambda *_: None), hn.make_policy("mwsls")):
        hn.check_policy(policy, slots=2)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        (
            agent(learn=count, seen=[], act=lambda self, _: len(self.seen) % 7),
            "class or the module: seen changed",
        ),
        (agent(act=lambda self, seen: random.randrange(9)), "self.rng, since only the leaderboard seeds"),
    ],
)
def test_a_policy_that_does_not_repeat_is_refused(policy, cause):
    with pytest.raises(hn.PolicyError, match=cause):
        hn.check_policy(policy, slots=2)


@pytest.mark.parametrize("name", ["1e3", "1.10", "0x10", "none", "1_000", "[1,2]"])
def test_a_name_stays_text(name):
    assert split_parameters(f"mwsls:name={name},tau=1e-1") == ("mwsls", {"name": name, "tau": 0.1})
