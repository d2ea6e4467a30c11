import csv
import json
import signal
import subprocess
import time
from functools import cache, partial
from html.parser import HTMLParser

import pytest
from PIL import Image
from running import LEADERBOARD, ROOT, python, run, scores

import hetsnet_env as hn
from agents import SCRIPTED
from evaluate.leaderboard import main

QUICK = ["--no-baselines", "--solver=search", "--slots=8", "--sbs=3", "--users=3", "--json"]
IN_PROCESS = "--policy-timeout=0"  # quicker, where the process is not what is tested
MINE = """\
import random
import hetsnet_env as hn
import agents
from evaluate import PATIENCE

calls = []

class Mine(hn.Agent):
    def act(self, observation):
        import train
        calls.append(print(end=""))
        stays = observation.last_payoff > 0 or random.random() < PATIENCE + train.EXTRA
        return observation.last_action if stays else agents.pick(self, len(calls))
"""
OWN_FILES = {
    "mine.py": MINE,
    "agents.py": "def pick(agent, salt): return (int(agent.rng.integers(9)) + salt) % agent.num_users",
    "evaluate.py": "PATIENCE = 0.2",
    "train.py": "from pathlib import Path\nEXTRA = float((Path(__file__).parent / 'extra.txt').read_text())",
    "extra.txt": "0.1",
}


@pytest.fixture
def folder(tmp_path, write, monkeypatch):
    """A researcher's folder, whose scripts have the names of our packages."""
    for name, text in OWN_FILES.items():
        write(name, text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("evaluate.harness.api.write_reports", lambda *_: None)
    return tmp_path


def rank(capsys, *flags, code=0):
    assert main([*QUICK, *map(str, flags)]) == code
    return capsys.readouterr()


def test_scores_and_failures_are_the_same_in_one_process_in_two_and_on_a_cluster(folder, write, capsys):
    write("ends.py", "import os\nos._exit(0)")
    write("hangs.py", "import time\ntime.sleep(600)")
    flags = ["--policy=mine.py:Mine", "--policy=mwsls", "--policy=ppo-local", "--policy=ends.py:Ends"]
    flags += ["--episodes=600"]
    alone = scores(rank(capsys, *flags, code=1).out)
    assert alone["Ends"]["error"].endswith("exit code 0 (ends.py, line 2)")
    spread = rank(capsys, *flags, "--workers=2", code=1)
    assert scores(spread.out) == alone, spread.err
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        flags += ["--policy=hangs.py:Hangs", "--policy-timeout=2", "--scheduler", cluster.scheduler_address]
        remote = scores(rank(capsys, *flags, code=1).out)
    assert remote.pop("Hangs")["error"].endswith("--policy-timeout of 2 s (hangs.py, line 2)")
    assert remote == alone


def test_a_plugin_runs_where_its_files_are_not(folder):
    from evaluate.harness.entrants import line_up

    (entrant,) = line_up([(None, "mine.py:Mine")], baselines=False)
    expected = scores(hn.evaluate("mine.py:Mine", episodes=3, slots=4, solver="search", policy_timeout=0))
    from cloudpickle import dumps

    script = f"""
import pickle, hetsnet_env as hn
from evaluate.harness.api import run_leaderboard, Harness
from evaluate.harness.contest import make_contest
contest = make_contest(episodes=3, slots=4, solver="search")
print(run_leaderboard([contest], [pickle.loads({dumps(entrant)!r})], Harness(policy_timeout=0)).to_json())"""
    for name in OWN_FILES:
        (folder / name).unlink()
    assert scores(python("-c", script)) == expected


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_scores(folder, capsys, stop):
    flags = ["--policy=mine.py:Mine", "--episodes=2500"]
    command = [LEADERBOARD, *QUICK, *flags, "--out=out"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as child:
        while child.poll() is None and not list(folder.glob("out/work/play-*")):
            time.sleep(0.01)
        child.send_signal(stop)
        assert b"Traceback" not in child.communicate()[1]
    assert not (folder / "out/results.json").exists()
    next(folder.glob("out/work/solve-*")).write_bytes(b"damaged")
    resumed = rank(capsys, *flags, "--out=out", IN_PROCESS)
    assert "batches are taken from" in resumed.err
    assert scores(resumed.out) == scores(rank(capsys, *flags, IN_PROCESS).out)


def test_saved_work_is_reused_only_while_it_is_right(folder, capsys):
    ranked = partial(rank, capsys, "--episodes=30", "--policy=mine:Mine", IN_PROCESS)
    fresh = cache(ranked)

    def reused(*flags):
        kept = ranked(*flags, "--out=out")
        assert scores(kept.out) == scores(fresh(*flags).out)
        return kept.err.partition(" batches")[0].rpartition("\n")[2] if "taken from" in kept.err else None

    assert (reused(), reused(), reused("--policy=random")) == (None, "1 of 2", "1 of 3")
    assert (reused("--seed=1"), reused("--beta-db=3"), reused("--slots=9")) == (None, None, "1 of 2")
    assert reused("--policy=random") == "2 of 3"


def test_the_python_function_works_from_a_script_named_evaluate(folder, write):
    script = "import agents, hetsnet_env as hn\nr = hn.evaluate('random', episodes=9, workers=2)\n"
    write(
        "evaluate.py",
        script + "import agents as again\nprint(r['random'].observe, again.pick is agents.pick)",
    )
    assert python("evaluate.py").split() == ["feedback", "True"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("import no_such_module", "No module named 'no_such_module' (bad.py, line 2)"),
        ("def (", "SyntaxError: invalid syntax (bad.py, line 2)"),
        ("raise SystemExit(3)", "SystemExit: 3 (bad.py, line 2)"),
        ("class Other: ...", "has no 'Bad'; it defines Other"),
        (
            "class Bad(hn.Agent):\n  def act(self, seen):\n    return 1 // (5 - seen.slot) * 0",
            "by zero (bad.py, line 4)",
        ),
        ("class Bad(hn.Agent):\n  def act(self, seen):\n    return 7", "for silence (bad.py, line 3)"),
    ],
)
def test_a_failing_policy_gets_a_row_and_the_others_finish(folder, write, capsys, body, cause):
    write("bad.py", f"import hetsnet_env as hn\n{body}")
    good, bad = json.loads(
        rank(capsys, "--policy=bad.py:Bad", "--policy=mwsls", "--episodes=5", IN_PROCESS, code=1).out
    )["policies"]
    assert (good["name"], list(bad), bad["name"]) == ("mwsls", ["name", "error"], "Bad")
    assert bad["error"].endswith(cause)


def test_a_gif_shows_each_slot_of_the_first_policy(folder, capsys):
    rank(
        capsys,
        "--policy=mine.py:Mine",
        "--policy=random",
        "--episodes=2",
        "--slots=3",
        "--gif=a.gif",
        IN_PROCESS,
    )
    with Image.open(folder / "a.gif") as film:
        assert film.n_frames == 3
    assert "not written" in rank(capsys, "--policy=absent.py:Gone", "--episodes=2", "--gif=b.gif", code=1).err
    assert not (folder / "b.gif").exists()


def test_reports_keep_names_as_text(tmp_path, capsys):
    names = ["<b>=1+1", "=1+1", "[bold]$x_$|"]
    flags = [f"--policy=random:name={name}" for name in names]
    assert (
        main(
            [
                *QUICK[:-1],
                *flags,
                "--scenario=paper",
                "--scenario=paper-iid",
                "--episodes=4",
                f"--out={tmp_path}",
            ]
        )
        == 0
    )
    shown = capsys.readouterr().out
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        texts.append,
    )
    parser.feed((tmp_path / "leaderboard.html").read_text("utf-8").partition("<footer>")[0])
    assert all(name in texts and name in shown for name in names)
    assert not {"b", "script", "img"} & {tag for tag, _ in tags}
    assert [tag for tag, _ in tags].count("svg") == 4
    rows = list(csv.DictReader((tmp_path / "episodes.csv").read_text("utf-8").splitlines()))
    assert (len(rows), {row["policy"] for row in rows}) == (24, {"<b>=1+1", "'=1+1", names[2]})
    assert "&lt;b&gt;=1+1" in (tmp_path / "leaderboard.md").read_text("utf-8")
    results = hn.load_results(tmp_path)
    assert results["<b>=1+1"].associated == sum(int(row["served"]) for row in rows[:4]) / 4
    assert {"numpy", "hetsnet-env"} <= set(results.versions)


def test_without_the_rl_extra_the_trained_policies_are_left_out():
    script = (
        "import sys; sys.modules['torch'] = None; from evaluate.leaderboard import main; sys.exit(main())"
    )
    done = run(LEADERBOARD.replace("hetsnet-leaderboard", "python"), "-c", script, *QUICK[1:], "--episodes=3")
    assert (done.returncode, len(json.loads(done.stdout)["policies"]) >= len(SCRIPTED)) == (0, True)
    assert 'pip install "stable-baselines3' in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--policy=mwsl"], "did you mean 'mwsls'"),
        (["--policy=mwsls:tau=2"], "tau must be"),
        (["--episodes=0"], "episodes"),
        (["--episodes=many"], "--episodes"),
        (["--workers=0"], "workers"),
        (["--policy-timeout=-1"], "policy_timeout"),
        (["--policy=actor.pth"], "a class with predict"),
        (["--polcy=x"], "--policy"),
        (["--rss=nowhere.csv"], "cannot read nowhere.csv"),
        (["--no-baselines"], "nothing to rank"),
    ],
)
def test_bad_input_gets_one_line(capsys, flags, cause):
    assert main(flags) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cause in error


def test_validation_plays_other_networks_and_says_so(write, capsys):
    flags = ["--policy=mwsls", "--episodes=20", "--sweep=tau=0.1,0.2"]
    tested, tuned = (rank(capsys, *flags, *more) for more in ([], ["--purpose=validation"]))
    terms = {"episodes": 20, "slots": 8, "num_sbs": 3, "num_users": 3, "solver": "search"}
    expected = hn.evaluate("mwsls", sweep={"tau": [0.1, 0.2]}, purpose="validation", **terms)
    assert scores(tested.out) != scores(tuned.out) == scores(expected)
    results = hn.load_results(saved := write("tuned.json", tuned.out))
    assert "validation draws" in str(results)
    assert list(results.to_dataframe().purpose) == ["validation"] * 2
    assert "warning" not in tuned.err
    assert main([f"--merge={saved}", f"--merge={write('tested.json', tested.out)}"]) == 2
    assert main([f"--merge={saved}", "--purpose=evaluation"]) == 2


def test_validation_on_one_fixed_network_gets_a_warning(capsys):
    flags = ["--no-baselines", "--policy=random", "--episodes=2", f"--rss={ROOT}/examples/survey.csv"]
    assert main([*flags, "--purpose=validation", "--solver=search", "--slots=2"]) == 0
    assert "holds no networks out" in capsys.readouterr().err
