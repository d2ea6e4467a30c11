"""The content of a file that a parameter names is a part of the plug-in."""

import hashlib

import pytest

import hetsnet_env as hn
from evaluate.harness.entrants import line_up
from evaluate.harness.runs import line_up_runs

PLAYER = """\
from pathlib import Path
import hetsnet_env as hn
class Player(hn.Agent):
    def __init__(self, path=None, log=None):
        self.user = int(Path(path).read_text())
        if log:
            Path(log).write_text("built")
    def act(self, seen):
        return self.user
"""


@pytest.fixture(autouse=True)
def player(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("code/mine.py", PLAYER)


def entrant(parameters):
    return line_up([(None, f"code/mine.py:Player:{parameters}")], baselines=False)[0]


@pytest.mark.parametrize(
    ("value", "file"),
    [
        ("a.pt", "a.pt"),
        ("a.table", "a.table"),
        ("a.pt", "code/a.pt"),
        ("model", "model.zip"),
        ("run", "run/actor/a.bin"),
        ("run", "run/a.pkl"),
        (".", "a.pt"),
        ("['b.pt', {'actor': 'a.pt'}]", "a.pt"),
    ],
)
def test_two_models_have_two_hashes(write, value, file):
    hashes = []
    for content in "010":
        write(file, content)
        hashes.append(entrant(f"path={value}").sha256)
    assert hashes[0] == hashes[2] != hashes[1]


@pytest.mark.parametrize("parameters", ["path=none.pt", "path=.", "path=''", "path=3", "log=trace.csv"])
def test_without_a_file_to_read_the_hash_is_that_of_the_code(write, parameters):
    write("trace.csv", "built")
    assert entrant(parameters).sha256 == hashlib.sha256(PLAYER.encode()).hexdigest()


def test_each_model_of_a_sweep_has_its_own_hash(write):
    write("a.pt", "0")
    write("b.pt", "1")
    terms = {"episodes": 2, "slots": 1, "solver": "search", "policy_timeout": 0}
    results = hn.evaluate("code/mine.py:Player", sweep={"path": ["a.pt", "b.pt"]}, **terms)
    first, second = (board.policies[0].sha256 for board in results.boards)
    assert entrant("path=a.pt").sha256 == first != second


@pytest.mark.parametrize(("contents", "copies"), [("00000", "5 runs"), ("01211", "3 runs"), ("01234", "")])
def test_copies_of_one_model_do_not_pass_as_runs(write, capsys, contents, copies):
    for seed, content in enumerate(contents):
        write(f"seed{seed}.pt", content)
    line_up_runs({"ours": "code/mine.py:Player:path=seed*.pt"})
    assert capsys.readouterr().err.removeprefix("warning: ").partition(" of ours seem")[0] == copies


def test_the_reports_and_the_saved_work_in_a_named_folder_do_not_count():
    values = ("greedy", "greedy/work")
    before = [entrant(f"path={value}").identity for value in values]
    hn.evaluate("random", episodes=2, slots=1, solver="search", out="greedy")
    assert [entrant(f"path={value}").identity for value in values] == before
