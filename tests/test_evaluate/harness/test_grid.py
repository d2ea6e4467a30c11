import json
import shlex
import threading
from functools import partial

import numpy as np
import pytest

import hetsnet_env as hn
from evaluate.harness.grid import with_values
from evaluate.leaderboard import main
from hetsnet_env.baselines import MWSLS
from hetsnet_env.support.specs import split_parameters

TERMS = {"episodes": 6, "slots": 6, "num_sbs": 2, "num_users": 3, "solver": "search", "policy_timeout": 0}
FLAGS = ["--no-baselines", "--episodes", "6", "--slots=6", "--sbs=2", "--solver=search", "--policy-timeout=0"]
FILE = """\
import hetsnet_env as hn
class Fixed(hn.Policy):
    observe = "full"
    def __init__(self, first=0, step=0):
        assert step >= 0
        self.first, self.step = first, step
    def act(self, seen): return [[self.first, self.first + self.step]] * self.num_envs
"""


class Fixed(hn.Policy):
    observe = "full"

    def __init__(self, first=0, step=0, unused=None):
        self.actions = [first, first + step]

    def act(self, seen):
        return np.tile(self.actions, (self.num_envs, 1))


class Station(hn.Agent):
    observe = "full"

    def __init__(self, first=0, step=0):
        self.first, self.step = first, step

    def act(self, seen):
        return self.first + self.step * self.index


class Undecorated(MWSLS):
    growth: float = 0.1


def changed(policy):
    policy.trained = True
    return policy


def test_each_combination_scores_as_when_it_is_named_and_only_the_first_policy_varies(capsys):
    names = [f"mwsls:tau={tau},epsilon={epsilon}" for tau in (0.1, 0.9) for epsilon in (0, 0.5)]
    grid = {"tau": np.array([0.1, 0.9]), "epsilon": [0, 0.5]}
    tuned = hn.evaluate(["mwsls", "exp3", names[0]], grid=grid, **TERMS)
    named = hn.evaluate([*names, "exp3"], **TERMS)
    rows = [
        [(row.name, row.curve, row.parameters) for row in each.boards[0].scores] for each in (tuned, named)
    ]
    assert rows[0] == rows[1]
    assert "tunes on the test networks" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("policy", "start"),
    [
        (Fixed(1, unused=threading.Lock()), "Fixed:"),
        (partial(Fixed, first=1), "Fixed:first=1,"),
        (Station(1), "Station:first=1,"),
        ({"ours": lambda step: Fixed(1, step)}, "ours:"),
    ],
)
def test_an_object_keeps_its_own_arguments(policy, start, capsys):
    tuned = hn.evaluate(policy, grid={"step": [0, 1]}, purpose="validation", **TERMS)
    assert tuned[f"{start}step=0"].score == 0  # both stations choose one user
    assert (
        tuned[f"{start}step=1"].curve
        == hn.evaluate(Fixed(1, 1), purpose="validation", **TERMS)["Fixed"].curve
    )
    assert f"the best of the grid is {start}step=1;" in capsys.readouterr().err


def test_the_printed_command_scores_the_winner_on_the_test_networks(write, capsys):
    policy = f"--policy={write('my own/mine.py', FILE)}:Fixed:first=1"
    assert main([*FLAGS, policy, "--grid", "step=0,1,-1", "--purpose", "validation"]) == 1  # it refuses -1
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert main([*command[1:], "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    assert [row["name"] for row in saved["policies"]] == ["Fixed:first=1,step=1"]
    assert (saved["config"]["episodes"], "purpose" in saved["config"]) == (6, False)


def test_the_winners_values_are_read_back():
    values = {"a": "1", "b": "fast", "c": (1, 2), "d": None, "e": "none"}
    assert split_parameters(with_values("mine.py:Mine", values)) == ("mine.py:Mine", values)


@pytest.mark.parametrize(
    ("policy", "grid", "cause"),
    [
        ("mwsls", {"tua": [0.1]}, "did you mean 'tau'"),
        (MWSLS, {"tua": [0.1]}, "did you mean 'tau'"),
        (Undecorated, {"growth": [0.2]}, "write @dataclass above"),
        (Undecorated, {"observe": ["local"]}, "unknown Undecorated option"),
        ("mwsls", {"tau": [0.1, 2]}, "from 0 to 1"),
        ("mwsls", {"tau": []}, "not 0"),
        ("mwsls", {"tau": 0.1}, "list of values"),
        ("mwsls", {"tau": [1, 1.0]}, "twice"),
        ("mwsls", {"name": ["a"]}, "cannot be one"),
        ("mwsls", [0.1], "is a dict"),
        ("mwsls", {"tau": range(11), "epsilon": range(10)}, "100 combinations, not 110"),
        ("mwsls:tau=0.2", {"tau": [0.1]}, "both set"),
        (Fixed(1), {"first": [0]}, "both set"),
        (Station(1), {"first": [0]}, "both set"),
        (changed(Fixed()), {"step": [1]}, "do not give this object"),
        (changed(Station()), {"step": [1]}, "do not give this object"),
        ((), {"tau": [0.1]}, "name one"),
    ],
)
def test_bad_grids_are_refused(policy, grid, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.evaluate(policy, grid=grid, **TERMS)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--grid=tau=0.3", "tau twice"),
        ("--grid=epsilon=", "write --grid"),
        ("--sweep=users=2,3", "one board"),
        ("--scenario=paper --scenario=urban-micro", "one board"),
        ("--gif=a.gif", "--sweep or --grid"),
    ],
)
def test_clashing_flags_are_refused(flags, cause, capsys):
    assert main([*FLAGS, "--policy=mwsls", "--grid=tau=0.1,0.2", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
