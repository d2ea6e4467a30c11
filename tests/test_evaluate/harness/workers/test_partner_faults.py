"""Partners have the entrants' time limit and isolation, and their faults are blamed on no entrant."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

import hetsnet_env as hn
from evaluate.leaderboard import main
from train import team

TERMS = {"episodes": 2, "slots": 3, "num_sbs": 2, "num_users": 3, "solver": "search"}
FLAGS = ["--episodes=2", "--slots=3", "--sbs=2", "--users=3", "--solver=search"]
CODE = """\
import ctypes, os, signal, time
import hetsnet_env as hn
class Bad(hn.Agent):
    def act(self, seen):
        {act}
class Good(hn.Agent):
    def act(self, seen):
        return 0
{rest}
"""
LATE = "one call ran past the --policy-timeout of 0.5 s"
CRASH = "ctypes.string_at(0)"
posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses the C library and signals of POSIX")


class Good(hn.Agent):
    def act(self, observation):
        return 0


@pytest.fixture
def bad(tmp_path, write, monkeypatch):
    """Writes the policy Bad. Its `act` is the fifth line, and the ninth line runs when it is imported."""
    monkeypatch.chdir(tmp_path)
    return lambda act="return 0", rest="": write("own.py", CODE.format(act=act, rest=rest))


@posix
@pytest.mark.parametrize(
    ("code", "entrant", "workers", "cause"),
    [
        ({"act": "time.sleep(5)"}, "random", 1, f"{LATE} (own.py, line 5)"),
        ({"act": CRASH}, "own.py:Good", 1, "it crashed with SIGSEGV (own.py, line 5)"),
        ({"act": CRASH}, Good, 1, "it crashed with SIGSEGV (own.py, line 5)"),
        ({"act": "ctypes.CDLL(None)._exit(0)"}, "random", 2, "it ended its process, with exit code 0"),
        ({"rest": "time.sleep(5)"}, "random", 1, f"{LATE} (own.py, line 9)"),
        ({"rest": CRASH}, "random", 1, "it crashed with SIGSEGV (own.py, line 9)"),
    ],
    ids=["hang", "crash", "crash beside an object", "exit", "hang in the import", "crash in the import"],
)
def test_a_fault_ends_the_run_and_names_the_partners(bad, code, entrant, workers, cause):
    bad(**code)
    with pytest.raises(hn.InputError) as raised:
        hn.evaluate(entrant, partners="own.py:Bad", workers=workers, policy_timeout=0.5, **TERMS)
    assert str(raised.value) == f"the partners Bad failed: {cause}"


@posix
def test_an_entrant_that_crashes_beside_sound_partners_gets_its_own_row(bad):
    bad(CRASH)
    (failed,) = hn.evaluate("own.py:Bad", partners="own.py:Good", **TERMS).boards[0].failures
    assert failed.error == "it crashed with SIGSEGV (own.py, line 5)"


@pytest.mark.parametrize("method", ["reset", "act", "learn"])
def test_an_object_that_hangs_is_stopped_in_the_callers_process(method):
    partners = type("Bad", (Good,), {method: lambda *_: time.sleep(2) or 0})
    with pytest.raises(hn.InputError, match=r"the partners Bad failed: .* --policy-timeout of 0\.2 s"):
        hn.evaluate("random", partners=partners, policy_timeout=0.2, **TERMS)


def test_the_calls_of_partners_add_up_against_no_limit():
    partners = type("Steady", (Good,), {"act": lambda *_: time.sleep(0.01) or 0})
    terms = TERMS | {"episodes": 80, "slots": 1}
    assert not hn.evaluate(Good, partners=partners, policy_timeout=0.5, **terms).boards[0].failures


def test_a_built_in_entrant_has_no_limit_beside_partners(monkeypatch):
    monkeypatch.setattr(type(hn.make_policy("brd")), "learn", lambda *_: time.sleep(0.4))
    assert not hn.evaluate("brd", partners=Good, policy_timeout=0.3, **TERMS).boards[0].failures


@pytest.mark.parametrize(
    ("fault", "cause"), [("time.sleep(5)", LATE), ("os._exit(0)", "SystemExit: it called os._exit(0)")]
)
def test_a_fault_after_the_first_episode_ends_the_training(bad, monkeypatch, capsys, fault, cause):
    bad(f"return os.path.exists('begun') and (os.remove('begun') or {fault}) or 0")
    learn = team.TeamLearner.learn
    monkeypatch.setattr(team.TeamLearner, "learn", lambda *given: (Path("begun").touch(), learn(*given)))
    monkeypatch.setattr("train.team.learner._STATIONS", 16)
    monkeypatch.setattr("train.run.POLICY_TIMEOUT", 0.5, raising=False)
    monkeypatch.setattr(os, "_exit", lambda _: pytest.fail("the command ended with the code 0"))
    assert team.main(["--partners=own.py:Bad", "--rounds=1", *FLAGS]) == 2
    assert f"the partners Bad failed: {cause}" in capsys.readouterr().err


@posix
def test_partners_may_fork():
    class Forks(Good):
        def reset(self):
            if not (child := os.fork()):
                os._exit(7)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7

    hn.parallel_env(partners=Forks, num_sbs=2).reset()


@posix
def test_ctrl_c_names_the_partners_and_their_line(bad, capfd):
    bad("os.kill(os.getpid(), signal.SIGINT); time.sleep(5)")
    flags = ["--no-baselines", "--policy=own.py:Good", "--partners=own.py:Bad", "--policy-timeout=0"]
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main([*FLAGS, *flags]) == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert "interrupted in Bad (own.py, line 5);" in capfd.readouterr().err
