"""Saved work is never stale."""

import ctypes
import re

import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness import api, contest
from evaluate.harness.runner import Harness

# It reads only in the last batch, which is the short one, or in every batch.
POLICY = """\
import ctypes, os, pathlib
import numpy as np
import hetsnet_env as hn

class Mine(hn.Policy):
    def __init__(self, folder="runs"):
        self.folder, self.seed = folder, 0

    def act(self, seen):
        shift = int({read}) if self.num_envs == 2 or {always} else 0
        return (np.arange(3) + shift + 0 * seen.last_action) % 4
"""
SCENARIO = """\
import os
import hetsnet_env as hn

class Mine(hn.Scenario):
    def start(self, rng, count):
        self.__dict__["noise"] = float(os.environ["NOISE"]) if count == 2 else 0.01
        return super().start(rng, count)

    def draw(self, rng):
        return hn.Network(rng.random((3, 3)) ** 4, power=1, noise=self.noise)
"""


@pytest.fixture
def rank(tmp_path, monkeypatch, capsys):
    """Ranks in batches of 8, and returns the scores and the notes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(contest, "_BATCH_EPISODES", 8)
    monkeypatch.setattr(api, "write_reports", lambda *_: None)

    def rank(policy="mine.py:Mine:folder=runs", **options):
        terms = {"episodes": 18, "slots": 2, "num_sbs": 3, "num_users": 3, "solver": "search", "out": "out"}
        results = hn.evaluate(policy, policy_timeout=0, **terms | options)
        assert not results.boards[0].failures
        return scores(results), capsys.readouterr().err

    return rank


@pytest.fixture
def interrupted(rank, monkeypatch):
    """Ranks, and presses Ctrl-C when all batches are saved."""

    def stop(*_):
        raise KeyboardInterrupt

    def interrupted(*policy, **options):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Harness, "_examine", stop)
            rank(*policy, **options)

    return interrupted


@pytest.fixture
def unseen(write):
    """A number that the plug-in reads, and that no hash covers."""

    def unseen(always):
        number = ctypes.c_int(0)
        read = f"ctypes.c_int.from_address({ctypes.addressof(number)}).value"
        write("mine.py", POLICY.format(read=read, always=always))
        return number

    return unseen


def test_after_a_finished_run_a_plugin_is_played_again(rank, unseen):
    number = unseen(always=False)
    before, _ = rank()
    number.value = 1
    after, notes = rank()
    assert before != after == rank(out=None)[0]
    assert "3 of 6 batches are taken from" in notes
    assert ": the optima (--fresh" in notes


def test_an_interrupted_run_goes_on_with_a_plugins_batches_once(rank, interrupted, write):
    write("mine.py", POLICY.format(read="open(self.folder + '.log', 'a').close() or 1", always=False))
    interrupted()
    resumed, notes = rank()
    assert ": the optima, Mine:folder=runs (one batch of each plug-in was played again" in notes
    assert "6 of 6 batches" in notes
    again, notes = rank()
    assert (again, "3 of 6 batches" in notes) == (resumed, True)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("mine.py", POLICY.format(read="1", always=False)),
        ("helper.py", "SHIFT = 1"),
        ("shift.txt", "1"),
    ],
)
def test_an_edit_after_an_interruption_is_seen(rank, interrupted, write, file, text):
    read = "helper.SHIFT + int(pathlib.Path('shift.txt').read_text())"
    write("mine.py", "import helper\n" + POLICY.format(read=read, always=False))
    write("helper.py", "SHIFT = 0")
    write("shift.txt", "0")
    interrupted()
    write(file, text)
    after, notes = rank()
    assert after == rank(out=None)[0]
    assert "3 of 6 batches" in notes


def test_a_replay_sees_what_no_hash_does(rank, interrupted, unseen):
    number = unseen(always=True)
    interrupted()
    number.value = 1
    after, notes = rank()
    assert after == rank(out=None)[0]
    assert "Mine:folder=runs is not used: one batch came out differently" in notes


@pytest.mark.parametrize("fresh", [False, True])
def test_a_short_run_leaves_no_stale_batches_for_a_longer_one(rank, interrupted, unseen, fresh):
    number = unseen(always=True)
    interrupted()
    number.value = 1
    interrupted(episodes=8, fresh=fresh)
    assert rank()[0] == rank(out=None)[0]


def test_fresh_takes_nothing(rank):
    rank("random")
    assert "the optima, random (--fresh" in rank("random")[1]
    assert "taken" not in rank("random", fresh=True)[1]


def test_a_scenario_that_draws_other_networks_is_solved_and_played_anew(rank, write, monkeypatch):
    write("city.py", SCENARIO)
    monkeypatch.setenv("NOISE", "0.01")
    before, _ = rank("strongest", scenario="city.py:Mine")
    monkeypatch.setenv("NOISE", "100")
    after, notes = rank("strongest", scenario="city.py:Mine")
    assert before != after == rank("strongest", scenario="city.py:Mine", out=None)[0]
    assert "4 of 6 batches" in notes


OBJECTIVE = """\
import os
import hetsnet_env as hn

class Mine(hn.Objective):
    def worth(self, slot):
        return slot.served * float(os.environ["SHIFT"])

    def optimum(self, network):
        return hn.solve(network).value * float(os.environ["SHIFT"])
"""


@pytest.mark.parametrize(
    ("option", "code", "kept"),
    [
        ("objective", OBJECTIVE, ""),
        ("partners", POLICY.format(read="os.environ['SHIFT']", always=True), "3 of 6"),
    ],
    ids=["objective", "partners"],
)
def test_work_that_rests_on_the_tasks_own_code_only_finishes_a_run(
    rank, interrupted, write, monkeypatch, option, code, kept
):
    def taken(notes):
        return "".join(re.findall(r"(\d of 6) batches are taken", notes)[-1:])

    task = {"policy": "strongest", option: f"{write('mine.py', code)}:Mine"}
    monkeypatch.setenv("SHIFT", "1")
    interrupted(**task)
    before, notes = rank(**task)
    assert taken(notes) == "6 of 6"
    assert taken(rank(**task)[1]) == kept
    interrupted(**task)
    monkeypatch.setenv("SHIFT", "2")
    after, notes = rank(**task)
    assert before != after == rank(**task, out=None)[0]
    assert taken(notes) == kept


class Scaled(hn.Objective):
    def worth(self, slot):
        return slot.served


@pytest.mark.parametrize(
    "task", [{"objective": Scaled}, {"partners": hn.make_policy("random")}], ids=["objective", "partners"]
)
def test_work_that_rests_on_an_object_is_never_reused(rank, interrupted, task):
    interrupted("strongest", **task)
    assert "strongest" not in rank("strongest", **task)[1]


def test_every_option_of_the_task_names_the_saved_work(rank):
    packets = {"objective": "packets", "arrival_rate": 0.5}
    tasks = [{}, {"feedback_error": 0.3}, {"outage_share": 0.3}, {"outage_share": 0.3, "outage_slots": 2}]
    tasks += [{"partners": "random"}, {"partners": "strongest"}, {"partners": "random", "num_partners": 2}]
    for task in [*tasks, packets, packets | {"arrival_rate": 0.9}, packets | {"deadline": 1}]:
        kept, notes = rank("mwsls", episodes=4, **task)
        assert "mwsls" not in notes
        assert kept == rank("mwsls", episodes=4, out=None, **task)[0]


def test_a_plugins_work_is_kept_until_the_reports_are_written(rank, write, monkeypatch):
    def full_disk(*_):
        raise hn.InputError("No space left on device")

    write("mine.py", POLICY.format(read="1", always=False))
    with monkeypatch.context() as patch, pytest.raises(hn.InputError):
        patch.setattr(api, "write_reports", full_disk)
        rank()
    assert "6 of 6 batches" in rank()[1]
