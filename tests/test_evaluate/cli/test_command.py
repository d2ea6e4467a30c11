"""What all commands promise about their inputs, their files and their standard output."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from running import ROOT, python

import hetsnet_env as hn
from agents import TRAINED
from evaluate import leaderboard, plan
from evaluate.harness.runner import Harness
from evaluate.paper import __main__ as paper
from evaluate.reports.folder import report_paths
from hetsnet_env.plugins.plugin import Plugin
from hetsnet_env.support.inputs import tracking_inputs
from hetsnet_env.support.writing import check_outputs
from train import mwsls, team

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs links and the C library")
SHORT = "--episodes=2 --slots=2 --solver=search"
OWN = """\
import ctypes
import hetsnet_env as hn
from helper import ZERO

TABLE = "table.dat"

class Policy(hn.Agent):
    def __init__(self, weights=None): ...
    def act(self, seen): return ZERO

class Scenario(hn.Scenario):
    def draw(self, rng): return hn.Network(rng.random((10, 10)))

class Objective(hn.Objective):
    def __init__(self, costs=None): ...
    def worth(self, slot): return slot.rates.sum(axis=1)
"""
LOUD = """\
import os
import hetsnet_env as hn
print("loaded")

class Loud(hn.Objective):
    def worth(self, slot):
        print("Python"), os.write(1, b"system")
        return slot.rates.sum(axis=1)

    def optimum(self, network):
        print("solving")
        return hn.solve(network, objective="rate")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@posix
@pytest.mark.parametrize(
    ("command", "line"),
    [
        (leaderboard, "--policy=own.py:Policy --gif=own.py"),
        (leaderboard, "--policy=own:Policy --gif=new/../helper.py"),
        (leaderboard, "--policy=own.py:Policy --gif=table.dat"),
        (leaderboard, "--policy=own.py:Policy:weights=w.npy --gif=here/w.npy"),
        (leaderboard, "--policy=own.py:Policy:weights=out --gif=out/weights.safetensors"),
        (leaderboard, "--policy=random --runs=a=own.py:Policy:weights=*.npy --gif=w.npy"),
        (leaderboard, "--policy=out/weights.safetensors --gif=out/weights.safetensors"),
        (leaderboard, "--policy=random --task=task.toml --gif=task.toml"),
        (leaderboard, "--policy=random --rss=link.csv --out=out"),
        (leaderboard, "--policy=own.py:Policy:weights=out/curves-2.png --out=out"),
        (mwsls, "--partners=own.py:Policy:weights=w.npy --gif=w.npy"),
        (mwsls, "--scenario=own.py:Scenario --gif=own.py"),
        (plan, "--scenario=task.toml --csv=out/summary.csv"),
        (plan, "--objective=own.py:Objective:costs=out/curves-2.png --map=out/curves-2.png"),
        (team, "--rss=out/curve.csv --rounds=1 --out=out"),
        (team, "--start=out/weights.safetensors --out=here/out"),
        (paper, "--scenario=measured:rss=out/claims.csv --only=1 --episodes=2 --workers=1 --out=out"),
    ],
)
def test_an_input_is_refused_as_an_output_before_any_work(
    tmp_path, write, monkeypatch, capsys, command, line
):
    write("own.py", OWN)
    write("helper.py", "ZERO = 0")
    write("task.toml", 'rss = "out/summary.csv"')
    for name in ("table.dat", "w.npy", "v.npy", "out/curves-2.png"):
        write(name, name)
    for name in ("summary", "curve", "claims"):
        shutil.copy(ROOT / "examples/survey.csv", f"out/{name}.csv")
    shutil.copy(TRAINED["team-feedback"], "out/weights.safetensors")
    Path("here").symlink_to(".")
    Path("link.csv").symlink_to("out/summary.csv")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    monkeypatch.setattr(Harness, "run", lambda *_: pytest.fail("the work began"))
    more = ["--no-baselines", "--policy-timeout=0"] * (command is leaderboard)
    assert command.main([*line.split(), *more]) == 2
    out, error = capsys.readouterr()
    assert (out, "is an input" in error.splitlines()[-1]) == ("", True)
    assert {file: file.read_bytes() for file in before} == before


def test_a_plugin_may_name_the_reports_of_an_earlier_run(write, tmp_path):
    reports = [str(path) for path in report_paths(Path("out"))] + ["out/curves-2.png"]
    script = "if __name__ == '__main__':\n    print(open('film.gif'))"
    for name in [*reports, "film.gif"]:
        write(name, "old")
    write("mine.py", f"NAMED = {reports}\n{script}")
    with tracking_inputs():
        Plugin("mine.py:Mine")
        check_outputs(map(Path, [*reports, "film.gif"]))
    (tmp_path / "out/results.json").unlink()  # the other files are then the user's own
    with tracking_inputs(), pytest.raises(hn.InputError, match="is an input"):
        check_outputs([Plugin("mine.py:Mine").folder / "out/summary.csv"])


def test_the_functions_keep_their_inputs_too(write):
    survey = write("summary.csv", (ROOT / "examples/survey.csv").read_bytes())
    with pytest.raises(hn.InputError, match=r"summary\.csv is an input"):
        hn.evaluate("random", task=hn.Task(rss=survey, slots=2), episodes=2, out=".")
    saved = write("a/leaderboard.md", hn.evaluate("random", episodes=2, slots=2, solver="search").to_json())
    with pytest.raises(hn.InputError, match=r"leaderboard\.md is an input"):
        hn.merge_results(saved, out="a")


@pytest.mark.parametrize(
    ("command", "line"),
    [
        (plan, "--csv=a.png --map=./a.png"),
        (leaderboard, f"{SHORT} --no-baselines --policy=random --out=. --gif=results.json"),
    ],
)
def test_two_outputs_cannot_share_a_name(capsys, command, line):
    assert command.main(line.split()) == 2
    assert "would be written twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "line"), [(team, f"{SHORT} --rounds=1"), (mwsls, SHORT), (plan, "--solver=search")]
)
def test_an_objective_that_prints_leaves_the_json_whole(write, capfd, command, line):
    write("loud.py", LOUD)
    assert command.main([*line.split(), "--sbs=2", "--users=2", "--objective=loud.py:Loud", "--json"]) == 0
    out, error = capfd.readouterr()
    assert json.loads(out)
    assert "solving" in error


@posix
def test_what_c_code_prints_leaves_the_json_whole(write):
    write("own.py", OWN.replace("from helper import ZERO", "ctypes.CDLL(None).printf(b'from C')"))
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    assert json.loads(python("-m", "evaluate.plan", "--scenario=own.py:Scenario", "--json", env=buffered))


def broken_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return os.fdopen(writing, "w", buffering=1)


def full_disk():
    if not Path("/dev/full").exists():
        pytest.skip("it needs /dev/full")
    return io.TextIOWrapper(io.FileIO("/dev/full", "w"), write_through=True)  # as under python -u


@posix
@pytest.mark.parametrize(("output", "code"), [(broken_pipe, 141), (full_disk, 2)])
@pytest.mark.parametrize(
    ("command", "line", "files"),
    [
        (mwsls, f"{SHORT} --plot=f.png", ["f.png"]),
        (plan, "--csv=links.csv", ["links.csv"]),
        (leaderboard, f"{SHORT} --no-baselines --policy=random --gif=f.gif", ["f.gif"]),
        (plan, "--version", []),
    ],
)
def test_files_are_written_when_standard_output_fails(
    monkeypatch, capsys, output, code, command, line, files
):
    with output() as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert command.main(line.split()) == code
    assert [file.name for file in Path().iterdir()] == files
    assert ("cannot write to standard output" in capsys.readouterr().err) == (code == 2)


@posix
def test_files_are_written_when_the_notes_go_to_a_broken_pipe_too():
    command = [sys.executable, "-m", "evaluate.plan", f"--rss={ROOT}/examples/survey.csv", "--csv=links.csv"]
    with broken_pipe() as pipe:
        subprocess.run(command, stdout=pipe, stderr=pipe, timeout=280)
    assert Path("links.csv").read_text().startswith("station,user")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_narrow_console_still_shows_ties(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    twins = ["--policy=strongest:name=a", "--policy=strongest:name=b", "--no-baselines"]
    assert leaderboard.main([*twins, "--episodes=3", "--slots=2", "--solver=search"]) == 0
    assert b"1 ~" in console.buffer.getvalue() and b"?" not in console.buffer.getvalue()
