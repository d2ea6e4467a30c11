"""The partners of a task stay as they were when it was made, here and in a pickle."""

import copy
import pickle
from functools import partial

import numpy as np
import pytest
from running import python

import hetsnet_env as hn

SIZE = {"num_sbs": 2, "num_users": 3, "slots": 2}
READS = """\
import hetsnet_env as hn
class Named(hn.Agent):
    def __init__(self, path):
        self.user = int(open(path).read())
    def act(self, seen):
        return self.user
class Fixed(Named):
    def __init__(self):
        self.user = int(open("fixed.txt").read())
"""


def partners_action(task):
    env = hn.vector_env(1, task=task)
    env.reset(seed=0)
    env.step(np.zeros((1, 1), int))
    return env.episodes.actions[0, 1]


@pytest.mark.parametrize(("name", "file"), [("Named:path=a.pt", "a.pt"), ("Fixed", "fixed.txt")])
def test_a_task_refuses_to_play_a_file_that_has_changed(write, tmp_path, monkeypatch, name, file):
    monkeypatch.chdir(tmp_path)
    write("mine.py", READS)
    write(file, "1")
    task = hn.Task(partners=f"mine.py:{name}", **SIZE)
    assert partners_action(task) == 1
    write(file, "2")
    with pytest.raises(hn.InputError, match=f"the partners {name} have changed .* content of {file}"):
        partners_action(task)
    assert hn.Task(partners=f"mine.py:{name}", **SIZE) != task
    write(file, "1")
    assert (partners_action(task), hn.Task(partners=f"mine.py:{name}", **SIZE)) == (1, task)


class Listed(hn.Agent):
    def __init__(self, users):
        self.users = users

    def act(self, observation):
        return self.users[0]


class Batched(hn.Policy):
    def __init__(self, users):
        self.users = users

    def act(self, observation):
        return np.full((self.num_envs, self.num_sbs), self.users[0])


@pytest.mark.parametrize(
    "make",
    [Listed, Batched, lambda users: partial(Batched, users=users), lambda users: lambda: Listed(users)],
)
def test_an_object_that_changes_later_does_not_change_the_task(make):
    partners = make(users := [1])
    task = hn.Task(partners=partners, **SIZE)
    users[0] = 2
    later = hn.Task(partners=partners, **SIZE)
    assert (partners_action(task), partners_action(later)) == (1, 2)
    assert later != task == task.replace(slots=2) == copy.deepcopy(task)


def test_a_task_with_an_object_is_equal_to_its_pickled_copy():
    task = hn.Task(partners=Batched([1]), **SIZE)
    copied = pickle.loads(pickle.dumps(task))
    assert (copied, partners_action(copied)) == (task, 1)


def test_tasks_from_before_and_after_a_change_on_the_class_are_unequal():
    kind = type("Mine", (Listed,), {"__init__": hn.Agent.__init__, "users": [1]})
    task = hn.Task(partners=kind, **SIZE)
    kind.users = [2]
    assert hn.Task(partners=kind, **SIZE) != task


COUNTS = """\
import hetsnet_env as hn
calls = []
class Counts(hn.Agent):
    def act(self, seen):
        import helper
        calls.append(0)
        return len(calls) % helper.USERS
"""
FINISH = """
import pickle, numpy as np, hetsnet_env as hn
def step(env):
    env.step(np.zeros((2, 2), int))
    return env.episodes.actions.tolist()
def finish(task, fresh, begun):
    fresh.reset(seed=1)
    print(hn.Task(partners=task.partners, num_sbs=4) == task, step(fresh), step(begun), step(begun))
"""
SAVE = """
for index, partners in enumerate(["mwsls", "team-local", "../mine.py:Counts"]):
    task = hn.Task(partners=partners, num_sbs=4)
    fresh, begun = hn.vector_env(2, task=task), hn.vector_env(2, task=task)
    begun.reset(seed=0), step(begun)
    open(f"../{index}.pkl", "wb").write(pickle.dumps((task, fresh, begun)))
    finish(task, fresh, begun)
"""
LOAD = """
for index in range(3):
    finish(*pickle.load(open(f"../{index}.pkl", "rb")))
import agents, evaluate, train
assert agents.MINE and evaluate.MINE and train.MINE
"""


def test_pickles_are_written_and_read_beside_the_users_own_evaluate_and_agents(write, tmp_path):
    write("mine.py", COUNTS)
    write("helper.py", "USERS = 7")
    for name in ("agents", "evaluate", "train"):
        write(f"own/{name}.py", "MINE = True")
    (tmp_path / "plain").mkdir()
    played = python("-c", FINISH + SAVE, cwd=tmp_path / "plain")
    assert played.count("True") == 3
    assert python("-c", FINISH + LOAD + SAVE, cwd=tmp_path / "own") == played * 2
