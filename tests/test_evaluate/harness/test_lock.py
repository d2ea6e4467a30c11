import errno
import subprocess
import sys

import filelock
import pytest

import hetsnet_env as hn
from evaluate import leaderboard
from evaluate.paper import __main__ as paper
from train import team

SHORT = ["--episodes=2", "--slots=2", "--sbs=2", "--users=2"]
# A training that stays in its first round until it is killed.
STAYS = """\
import sys, time
from train import team
team.TeamLearner.learn = lambda *_: (open("begun", "w").close(), time.sleep(600))
team.main(sys.argv[1:])
"""


def test_a_run_owns_its_folder_until_it_is_killed(tmp_path, write, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved = write("saved.json", hn.evaluate("random", episodes=2, slots=2, solver="search").to_json())
    others = [
        (team, [*SHORT, "--rounds=1", "--seed=1"]),
        (leaderboard, [*SHORT, "--no-baselines", "--policy=random"]),
        (leaderboard, [f"--merge={saved}"]),
        (paper, ["--only=1", "--episodes=2", "--workers=1"]),
    ]
    with subprocess.Popen([sys.executable, "-c", STAYS, *SHORT, "--out=out"]) as first:
        try:
            while not (tmp_path / "begun").exists():
                with pytest.raises(subprocess.TimeoutExpired):
                    first.wait(0.02)
            for command, flags in others:
                assert command.main([*flags, "--out=out"]) == 2
                assert "another run is using" in capsys.readouterr().err
            with pytest.raises(hn.InputError, match="another run is using"):
                hn.evaluate("random", episodes=2, out=tmp_path / "out")
        finally:
            first.kill()
    assert team.main([*others[0][1], "--out=out"]) == 0


def test_a_folder_that_cannot_be_locked_is_used_with_a_warning(tmp_path, monkeypatch, capsys):
    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock, "FileLock", no_locks)
    assert team.main([*SHORT, "--rounds=1", f"--out={tmp_path}"]) == 0
    assert "cannot be locked" in capsys.readouterr().err
