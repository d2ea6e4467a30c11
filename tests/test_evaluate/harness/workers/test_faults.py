"""One plug-in cannot take down the rest."""

import json
import os
import signal
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
from running import ROOT, scores

import hetsnet_env as hn
from evaluate.harness import api
from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import line_up
from evaluate.harness.jobs import Play
from evaluate.harness.runner import Harness
from evaluate.leaderboard import main

TERMS = {"episodes": 2, "slots": 3, "num_sbs": 3, "num_users": 3, "solver": "search"}
FLAGS = ["--no-baselines", "--episodes=2", "--slots=3", "--sbs=3", "--users=3", "--solver=search", "--json"]
HEAD = """\
import ctypes, os, signal, subprocess, sys, time
import hetsnet_env as hn
class Bad(hn.Agent):
    def act(self, seen):
"""
LATE = "one call ran past the --policy-timeout of 1 s"
SHORT_GRACE = "from evaluate.harness.workers import child; child._GRACE_SECONDS = 1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses the C library and signals of POSIX")


class Good(hn.Agent):
    def act(self, observation):
        return self.index


@pytest.fixture
def plugin(tmp_path, write, monkeypatch):
    """Writes a plug-in whose `act` is one line, the fifth, and returns its flag."""
    monkeypatch.chdir(tmp_path)

    def plugin(name, act, rest=""):
        write(f"{name}.py", f"{HEAD}        {act}\n{rest}")
        return f"--policy={name}.py:Bad:name={name}"

    return plugin


def rows(capfd, *flags, code=1):
    assert main([*FLAGS, *flags]) == code
    return {row["name"]: row.get("error") for row in json.loads(capfd.readouterr().out)["policies"]}


@posix
def test_each_death_gets_a_row_with_its_cause_and_line(plugin, capfd):
    flags = [
        plugin("ends", "os._exit(0)"),
        plugin("crashes", "ctypes.string_at(0)"),
        plugin("holds", "ctypes.PyDLL(None).sleep(600)", SHORT_GRACE),  # with the GIL
        plugin("imports", "pass", "while True: time.sleep(0.01)"),
        plugin("debugs", "breakpoint(); return 0"),
    ]
    found = rows(capfd, *flags, "--policy=random", "--policy-timeout=1")
    assert "--policy-timeout 0" in found.pop("debugs")
    assert found == {
        "random": None,
        "ends": "it ended its process, with exit code 0 (ends.py, line 5)",
        "crashes": "it crashed with SIGSEGV (crashes.py, line 5)",
        "holds": f"{LATE} (holds.py, line 5)",
        "imports": f"{LATE} (imports.py, line 6)",
    }


@posix
def test_a_leak_is_stopped_before_the_machine_runs_out(plugin, capfd, monkeypatch):
    def small_machine():
        held = sum(child.memory_info().rss for child in set(psutil.Process().children()) - before)
        return SimpleNamespace(total=400e6, available=400e6 - held)

    before = set(psutil.Process().children())
    monkeypatch.setattr(psutil, "virtual_memory", small_machine)
    flag = plugin("leaks", "kept = [time.sleep(0.02) or b'x' * 10**7 for _ in range(40)]; time.sleep(60)")
    assert rows(capfd, flag)["leaks"].endswith("GB when the machine ran low on memory (leaks.py, line 5)")


def test_what_a_plugin_starts_ends_with_the_run(plugin, capfd, tmp_path):
    start = "subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(600)'])"
    flag = plugin("starts", f"open('pid', 'w').write(str({start}.pid)); os.system('echo hi'); input()")
    assert rows(capfd, flag)["starts"].startswith("EOFError")
    pid = int((tmp_path / "pid").read_text())
    _, left = psutil.wait_procs([each for each in psutil.process_iter() if each.pid == pid], timeout=1)
    assert {each.status() for each in left} <= {psutil.STATUS_ZOMBIE}


def test_jobs_that_differ_only_in_length_fail_together(write):
    file = write(
        "bad.py", f"{HEAD}        return 0\nclass Few(Bad):\n    def reset(self): self.index = self.nothing"
    )
    harness = Harness(policy_timeout=0)
    (entrant,) = harness.admit(line_up([(None, f"{file}:Few")], baselines=False))
    results = harness.run([Play(make_contest(episodes=count, slots=1), entrant) for count in (1, 2)])
    assert results[0] == results[1]
    assert "nothing" in results[1].message


def test_a_plugin_leaves_the_output_and_the_folder_alone(plugin, capfd, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    rude = "os.system('echo hi'); os.write(1, b'x'); sys.stdout.close(); print('x')"
    flag = plugin("rude", "return 0", f"{rude}; os.chdir(os.path.dirname(__file__) + '/elsewhere')")
    monkeypatch.setattr(api, "write_reports", lambda folder, *_: (folder / "written").touch())
    assert rows(capfd, flag, "--out=out", "--policy-timeout=0", code=0) == {"rude": None}
    assert (tmp_path / "out/written").exists()
    assert tmp_path.samefile(".")


def test_with_no_limit_a_plugin_reaches_the_callers_debugger(plugin, capfd, monkeypatch):
    stops = []
    monkeypatch.setattr(sys, "breakpointhook", lambda: stops.append(0))
    rows(capfd, plugin("debugs", "breakpoint(); return 0"), "--policy-timeout=0", code=0)
    assert stops


@posix
@pytest.mark.parametrize(
    ("whom", "flags"), [("getppid", []), ("getppid", ["--workers=2"]), ("getpid", ["--policy-timeout=0"])]
)
def test_ctrl_c_names_the_policy_and_its_line(plugin, capfd, whom, flags):
    flag = plugin("slow", "pass", f"os.kill(os.{whom}(), signal.SIGINT); time.sleep(600)")
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main([*FLAGS, flag, *flags]) == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    assert "interrupted in slow (slow.py, line 6)" in capfd.readouterr().err


def spin(*_):
    while True:
        try:
            time.sleep(600)
        except Exception:
            continue


@pytest.mark.parametrize("method", ["__init__", "reset", "act", "learn"])
def test_an_object_that_hangs_is_stopped_in_the_callers_process(method):
    results = hn.evaluate([type("Bad", (Good,), {method: spin}), "random"], policy_timeout=0.2, **TERMS)
    (failed,) = results.boards[0].failures
    assert "--policy-timeout of 0.2 s (test_faults.py, line" in failed.error
    assert results["random"].ratio >= 0


@pytest.mark.parametrize("folder", ["agents", "evaluate", "hetsnet_env/policies"])
def test_the_limit_holds_wherever_the_code_lies(folder):
    act = eval(compile("lambda *_: time.sleep(2) or 0", ROOT / folder / "mine.py", "eval"))
    terms = TERMS | {"slots": 1, "num_sbs": 1}
    (failed,) = (
        hn.evaluate(type("Bad", (Good,), {"act": act}), policy_timeout=0.2, **terms).boards[0].failures
    )
    assert "--policy-timeout of 0.2 s" in failed.error
    assert folder != "agents" or failed.error.endswith("(mine.py, line 1)")


def test_the_policies_that_a_plugin_plays_itself_do_not_restart_its_limit():
    class Planner(Good):
        def reset(self):
            env = hn.parallel_env(num_sbs=2, num_users=2)
            for _ in range(2000):
                env.reset()
                hn.Controller(Good, env).actions()

    (failed,) = hn.evaluate(Planner, policy_timeout=0.2, **TERMS).boards[0].failures
    assert "--policy-timeout" in failed.error


def test_the_limit_is_on_one_call_and_objects_stay_with_the_caller():
    seen = set()

    class Steady(Good):
        def learn(self, action, payoff):
            time.sleep(0.01 * (len(seen) < 120))  # 120 of them, in one slot
            seen.add((os.getpid(), len(seen)))

    results = hn.evaluate(Steady, policy_timeout=1, **TERMS | {"episodes": 40, "slots": 1})
    assert (results.boards[0].failures, {pid for pid, _ in seen}) == ([], {os.getpid()})


def test_the_leaderboard_warns_of_what_check_policy_finds(plugin, capfd):
    flags = [
        plugin("shares", "self.log.append(0); return len(self.log) % 4", "    log = []"),
        plugin("counts", "calls.append(0); return len(calls) % 4", "calls = []"),
        plugin("draws", "return os.urandom(1)[0] % 4"),
        plugin("updates", "return 0", "    def update(self, action, payoff): ..."),
        plugin("sound", "return self.rng.integers(3)"),
    ]
    assert main([*FLAGS, *flags, "--policy=mwsls", "--policy-timeout=0", "--slots=7"]) == 0
    lines = [line.split(": ", 2) for line in capfd.readouterr().err.splitlines() if "warning" in line]
    said = {name: text for _, name, text in lines}
    assert set(said) == {"shares", "counts", "draws", "updates"}
    assert said["shares"].endswith("log changed")
    assert "self.rng" in said["draws"]
    assert "did you mean learn" in said["updates"]


def test_checking_a_policy_does_not_change_its_score():
    class Later(Good):
        calls = 0

        def act(self, observation):
            Later.calls += 1
            return self.index if Later.calls <= 2 * 3 * 3 else self.silence

    played, expected = (scores(hn.evaluate({"it": each}, **TERMS)) for each in (Later, Good))
    assert (played["it"].pop("level_check"), expected["it"].pop("level_check")) == ("not checked", "passed")
    assert played == expected
    assert played["it"]["associated"] > 0


FAULTY = """\
import time
import hetsnet_env as hn
class Worth(hn.Objective):
    def worth(self, slot):
        return slot.served + 1 // 0
class Partner(hn.Agent):
    def act(self, seen):
        return 1 // 0
"""


@pytest.mark.parametrize(
    ("task", "where"),
    [
        ({"objective": "task.py:Worth"}, {"policy_timeout": 0}),
        ({"objective": "task.py:Worth"}, {}),
        ({"partners": "task.py:Partner"}, {"workers": 2}),
    ],
    ids=str,
)
def test_a_fault_of_the_task_ends_the_run_and_is_not_the_entrants(plugin, write, task, where):
    write("task.py", FAULTY)
    with pytest.raises(hn.InputError, match=r"the (objective|partners) .* by zero \(task.py, line [58]\)"):
        hn.evaluate(plugin("sound", "return 0").partition("=")[2], **TERMS, **task, **where)
