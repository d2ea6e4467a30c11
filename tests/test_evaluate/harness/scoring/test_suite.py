import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from running import run

import hetsnet_env as hn
from evaluate.harness.scoring.suite import score_suite
from evaluate.leaderboard import main
from evaluate.reports.terminal import print_results
from hetsnet_env.tasks.named import SUITE

QUICK = {"suite": True, "episodes": 3, "policy_timeout": 0}
FROM_FILE = """\
from pathlib import Path
import numpy as np
import hetsnet_env as hn

class Some(hn.Policy):
    observe = "local"

    def __init__(self, weights):
        self.share = float(Path(weights).read_text())

    def act(self, seen):
        speaks = np.arange(self.num_sbs) < self.share * self.num_sbs
        return np.where(speaks, seen.received.argmax(axis=2), self.silence)
"""


class TenOnly(hn.Policy):
    def act(self, seen):
        if self.num_sbs != 10:
            raise ValueError("it needs ten stations")
        return np.zeros((self.num_envs, 10), int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("suite")


@pytest.fixture(scope="module")
def results(folder):
    runs = {"ours": ["mwsls:tau=0.2", "mwsls:tau=0.4"]}
    return hn.evaluate(["random", "strongest", "settle", TenOnly], runs=runs, out=folder, **QUICK)


def test_the_score_is_the_mean_of_the_anytime_ratios_and_ranks_are_within_levels(results, folder):
    sums = (
        pd.read_csv(folder / "episodes.csv").groupby(["policy", "board"])[["mean_score", "mean_bound"]].mean()
    )
    rows = json.loads(results.to_json())["suite"]["policies"]
    assert [(row["name"], row["observe"], row["rank"]) for row in rows[:4]] == [
        ("settle", "feedback", 1),
        ("ours", "feedback", 2),
        ("random", "feedback", 3),
        ("strongest", "local", 1),
    ]
    for row in rows[:4]:
        ratios = (sums.mean_score / sums.mean_bound)[row["name"]]
        assert row["tasks"] == pytest.approx(dict(zip(hn.TASKS, ratios, strict=True)), abs=1e-5)
        assert row["ci"][0] < row["score"] == pytest.approx(ratios.mean(), abs=1e-5)
    alone = hn.evaluate("settle", task=["noisy-v0", "packets-v0"], episodes=3).boards
    assert [board["settle"].anytime for board in alone] == [
        rows[0]["tasks"][task] for task in ("noisy-v0", "packets-v0")
    ]


def test_the_interquartile_mean_pools_runs_and_tasks(results):
    row = results.suite["ours"]
    ratios = [
        np.mean(board["ours"].episode_mean_scores, axis=1) / np.mean(board.optimum.episode_mean_bounds)
        for board in results.boards
    ]
    assert row.runs == pytest.approx(np.mean(ratios, axis=0))
    assert row.iqm_ci[0] < row.iqm == pytest.approx(scipy.stats.trim_mean(ratios, 0.25, None))


def test_a_policy_that_cannot_play_a_task_has_no_score(results):
    row = results.suite["TenOnly"]
    assert (row.score, row.rank) == (None, None)
    assert [task for task, ratio in row.tasks.items() if ratio is None] == [
        "crowded-v0",
        "large-v0",
        "office-v0",
    ]
    assert "cannot play crowded-v0, large-v0, office-v0: ValueError: it needs ten stations" in str(results)


def test_twelve_copies_of_one_task_are_no_surer_than_that_task(results):
    """An interval that took the tasks as independent would be a third as wide."""
    paper = results.boards[0]
    copies = [replace(paper, config=paper.config | {"suite_task": task}) for task in hn.TASKS]
    row = paper["strongest"]  # it plays alike in every slot, so the board's interval is that of `anytime` too
    assert score_suite(copies)["strongest"].ci == pytest.approx(row.ci)


def test_every_format_has_the_table_and_says_that_it_is_not_standard(results, folder, capsys):
    print_results(results)
    texts = [
        (folder / name).read_text("utf-8")
        for name in ("leaderboard.md", "leaderboard.html", "leaderboard.tex")
    ]
    row, mark = results.suite["settle"], "NOT the standard suite score (episodes=3)"
    for text in (*texts, capsys.readouterr().out):
        assert mark in text
        assert all(f"{value:.3f}" in text for value in (row.score, *row.ci, *row.tasks.values()))
    table = pd.read_csv(folder / "suite.csv", index_col="policy")
    assert list(table.loc["settle", ["score", *hn.TASKS]]) == pytest.approx([row.score, *row.tasks.values()])
    assert list(table.runs.fillna(0)[["settle", "ours", "TenOnly"]]) == [1, 2, 0]
    assert set(table.suite) == set(pd.read_csv(folder / "summary.csv").suite) == {mark}
    assert hn.plot_results(results).get_suptitle() == mark
    assert (texts[1].count("<svg"), (folder / "suite.pdf").exists()) == (1, True)
    assert hn.load_results(folder) == results


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_fits_a_page(results, folder):
    done = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "leaderboard", cwd=folder)
    assert (done.returncode, "Overfull" in done.stdout) == (0, False), done.stdout


@pytest.mark.parametrize(
    ("change", "departures"),
    [({}, []), ({"seed": 1}, ["seed=1"]), ({"purpose": "validation"}, ["purpose=validation"])],
)
def test_only_the_suites_own_draws_are_standard(results, change, departures):
    boards = [
        replace(board, config=board.config | {"episodes": SUITE[task].episodes} | change)
        for task, board in zip(hn.TASKS, results.boards, strict=True)
    ]
    suite = score_suite(boards)
    assert (suite.departures, suite.standard) == (departures, not departures)


def test_an_unproven_optimum_is_not_standard(results):
    paper, *others = results.boards
    open_row = replace(paper["settle"], anytime_range=[0.1, paper["settle"].anytime])
    suite = score_suite([replace(paper, policies=[open_row]), *others])
    assert "an unproven optimum on paper-v0" in suite.departures


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": "paper"},
        {"task": "paper-v0"},
        {"num_sbs": 4},
        {"max_rate": None},
        {"sweep": {"tau": [0.1]}},
    ],
    ids=str,
)
def test_what_changes_the_tasks_is_refused(options):
    with pytest.raises(hn.InputError, match=f"{next(iter(options))} cannot be given"):
        hn.evaluate("mwsls", **QUICK, **options)


def part(results, names):
    """What a run of only these rows gives, with each under a new name."""
    boards = [
        replace(
            board,
            comparisons=[],
            policies=[replace(row, name=names[row.name]) for row in board.policies if row.name in names],
        )
        for board in results.boards
    ]
    return hn.Results(boards, results.versions, score_suite(boards))


def test_merged_suites_are_the_suite_of_one_run(results):
    parts = [
        part(results, {name: name for name in names})
        for names in (["random", "TenOnly"], ["ours", "strongest", "settle"])
    ]
    assert hn.merge_results(*parts).suite == results.suite


def test_a_merge_never_fills_one_policys_gaps_with_another(results):
    merged = hn.merge_results(part(results, {"TenOnly": "mine"}), part(results, {"settle": "mine"})).suite
    assert (merged["mine"].score, merged["mine (2)"].score) == (None, results.suite["settle"].score)


def test_models_of_single_tasks_share_a_row(results, folder, write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(folder / "work", "out/work")  # the optima need not be found again
    monkeypatch.setattr("evaluate.harness.api.write_reports", lambda *_: None)
    write("some.py", FROM_FILE)
    for task in hn.TASKS:
        write(f"{task}/1.txt", "0" if task == "office-v0" else "1")
        if task != "fair-v0":
            write(f"{task}/2.txt", "0.5")
    policy = "some.py:Some:weights={task}/"
    flags = [f"--policy={policy}1.txt", f"--runs=each={policy}*.txt", "--no-baselines", "--policy-timeout=0"]
    assert main(["--suite", "--episodes=3", *flags, "--json", "--out=out"]) == 1
    one, each = json.loads(capsys.readouterr().out)["suite"]["policies"]
    assert (one["name"], one["tasks"]) == (
        f"{policy}1.txt",
        results.suite["strongest"].tasks | {"office-v0": 0},
    )
    assert each["error"].startswith("it cannot play fair-v0: each needs at least 2 runs")
    assert each["tasks"]["office-v0"] > 0


def test_a_finding_of_the_level_check_on_one_task_holds_for_the_suite(results):
    found = {
        "strongest": {"level_check": "uses other stations", "observe": "full"},
        "settle": {"level_check": "uses other episodes", "uses_other_episodes": True},
    }
    first, *others = results.boards
    first = replace(first, policies=[replace(row, **found.get(row.name, {})) for row in first.policies])
    suite = score_suite([first, *others])
    assert (suite["strongest"].observe, suite["strongest"].level_check) == ("full", "uses other stations")
    assert (suite["settle"].observe, suite["settle"].level_check) == ("feedback", "uses other episodes")
    assert "settle uses other episodes" in suite.departures
    assert suite["random"].level_check == "passed"


def test_each_tasks_ratio_has_its_interval(results, folder):
    ends = results.suite["settle"].tasks_ci["paper-v0"]
    assert ends == results.boards[0]["settle"].anytime_ci
    row = pd.read_csv(folder / "suite.csv").set_index("policy").loc["settle"]
    assert [row["paper-v0_ci_low"], row["paper-v0_ci_high"]] == pytest.approx(ends)
