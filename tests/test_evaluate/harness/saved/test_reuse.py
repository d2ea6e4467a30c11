"""Saved work is never stale."""

import ctypes
import sys

import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness import api, contest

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


@pytest.mark.parametrize(
    ("read", "file"),
    [
        ("open(f'runs/{self.seed}/w').read()", "runs/0/w"),
        ("np.loadtxt(pathlib.Path(self.folder, str(self.seed), 'w'))", "runs/0/w"),
        ("len(os.listdir(self.folder)) - 1", "runs/1/w"),
        ("os.path.exists(f'runs/{self.seed}/flag')", "runs/0/flag"),
        ("os.environ.get('SHIFT', 0)", None),
    ],
)
def test_a_change_that_shows_in_one_batch_only_is_seen(rank, write, monkeypatch, read, file):
    write("mine.py", POLICY.format(read=read, always=False))
    write("runs/0/w", "0")
    before, _ = rank()
    again, notes = rank()
    assert again == before
    assert "6 of 6 batches are taken from" in notes
    assert ": the optima, Mine:folder=runs (one batch of each plug-in was played again" in notes
    write(file, "1") if file else monkeypatch.setenv("SHIFT", "1")
    after, notes = rank()
    assert before != after == rank(out=None)[0]
    assert "is played anew" in notes
    assert "3 of 6 batches" in notes


@pytest.fixture
def unseen(write):
    """A number that the plug-in reads where Python cannot tell."""
    number = ctypes.c_int(0)
    write(
        "mine.py",
        POLICY.format(read=f"ctypes.c_int.from_address({ctypes.addressof(number)}).value", always=True),
    )
    return number


def test_a_replay_sees_what_python_does_not(rank, unseen):
    before, _ = rank()
    unseen.value = 1
    after, notes = rank()
    assert before != after == rank(out=None)[0]
    assert "it plays a saved batch differently" in notes


@pytest.mark.parametrize("fresh", [False, True])
def test_a_short_run_leaves_no_stale_batches_for_a_longer_one(rank, unseen, fresh):
    rank()
    unseen.value = 1
    rank(episodes=8, fresh=fresh)
    assert rank()[0] == rank(out=None)[0]


def test_fresh_takes_nothing(rank):
    rank("random")
    assert "the optima, random (--fresh" in rank("random")[1]
    assert "taken" not in rank("random", fresh=True)[1]


def test_a_plugins_own_log_does_not_make_its_work_stale(rank, write):
    write("mine.py", POLICY.format(read="open(self.folder + '.log', 'a').close() or 0", always=True))
    rank()
    assert "6 of 6 batches" in rank()[1]


def test_a_module_from_elsewhere_is_followed(rank, write, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(write("far/far_away.py", "SHIFT = 0").parent)
    write("mine.py", POLICY.format(read="__import__('far_away').SHIFT", always=False))
    before, _ = rank()
    write("far/far_away.py", "SHIFT = +1")
    del sys.modules["far_away"]
    assert rank()[0] != before


def test_a_scenario_that_draws_other_networks_is_solved_and_played_anew(rank, write, monkeypatch):
    write("city.py", SCENARIO)
    monkeypatch.setenv("NOISE", "0.01")
    before, _ = rank("strongest", scenario="city.py:Mine")
    monkeypatch.setenv("NOISE", "100")
    after, notes = rank("strongest", scenario="city.py:Mine")
    assert before != after == rank("strongest", scenario="city.py:Mine", out=None)[0]
    assert "4 of 6 batches" in notes
