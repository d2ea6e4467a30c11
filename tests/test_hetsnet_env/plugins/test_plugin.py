"""A plug-in's file runs as plain Python would run it, beside this project and beside other plug-ins."""

import builtins
import pickle
import random

import pytest
from running import python

from hetsnet_env.plugins.plugin import Plugin

MINE = "def value():\n    {}\n"


@pytest.mark.parametrize(
    "body",
    [
        "import agents; return agents.N",
        "import os, train as mine; return mine.N",
        "from evaluate import N; return N",
        "import kit.part; return kit.part.N",
        "import kit.part as part; return part.N",
        "from kit import part; return part.N",
        "import loose.part; return loose.part.N",
        "import importlib; return importlib.import_module('hel' + 'per').N",
    ],
)
def test_two_plugins_each_get_their_own_helpers(write, body):
    for number in (1, 2):
        for helper in ("agents", "train", "evaluate", "helper", "kit/__init__", "kit/part", "loose/part"):
            write(f"{number}/{helper}.py", f"N = {number}")
        assert Plugin(f"{write(f'{number}/mine.py', MINE.format(body))}:value").load()() == number


def test_a_late_import_is_of_the_plugins_own_helper_after_another_was_loaded(write):
    loaded = []
    for number in (1, 2):
        write(f"{number}/helper.py", f"N = {number}")
        file = write(f"{number}/mine.py", MINE.format("import helper; return helper.N"))
        loaded.append(Plugin(f"{file}:value").load())
    assert [value() for value in loaded] == [1, 2]


def test_each_load_starts_afresh_from_the_source_as_it_was(write):
    write("helper.py", "calls = []")
    file = write("mine.py", MINE.format("import helper; helper.calls.append(0); return len(helper.calls)"))
    plugin = Plugin(f"{file}:value")
    write("helper.py", "calls = [0]")
    assert [plugin.load()(), plugin.load()(), pickle.loads(pickle.dumps(plugin)).load()()] == [1, 1, 1]


def test_a_plugin_has_pythons_own_random_and_import(write):
    body = "import pickle, random; return pickle.loads(pickle.dumps(random.Random(1))), __import__"
    generator, importing = Plugin(f"{write('mine.py', MINE.format(body))}:value").load()()
    assert (generator.random(), importing) == (random.Random(1).random(), builtins.__import__)


KEEPS = """\
import pickle
import hetsnet_env as hn

class Memory:
    user = None

class Mine(hn.Agent):
    def __init__(self, by=0):
        self.memory = Memory()
        self.memory.user = getattr(self, "index", 0) + by

    def act(self, observation):
        return {}.user
"""


@pytest.mark.parametrize("memory", ["self.memory", "pickle.loads(pickle.dumps(self.memory))"])
def test_the_name_of_the_users_file_does_not_change_the_score(write, tmp_path, memory):
    for name in ("myagents", "agents"):
        write(f"{name}.py", KEEPS.format(memory))
    script = """
import agents, myagents, hetsnet_env as hn
policies = {"usual": myagents.Mine, "mine": myagents.Mine(by=0), "clashing": agents.Mine(by=0)}
results = hn.evaluate(policies, episodes=20, slots=1, solver="search")
print(*(results[name].associated for name in policies))"""
    usual, *others = python("-c", script, cwd=tmp_path).split()
    assert others == [usual, usual]
