import json
from functools import partial

import numpy as np
import pytest
from running import scores

import hetsnet_env as hn
from evaluate.leaderboard import main

QUICK = {"episodes": 12, "slots": 10, "solver": "search"}
FLAGS = ["--no-baselines", "--episodes=12", "--slots=10", "--solver=search", "--policy-timeout=0"]
FROM_FILE = """\
from pathlib import Path
import hetsnet_env as hn

class Stays(hn.Agent):
    def __init__(self, weights):
        self.p = float(Path(weights).read_text())

    def act(self, seen):
        stays = self.rng.random() < self.p * seen.last_payoff
        return seen.last_action if stays else self.rng.integers(self.num_users)
"""
BESIDE = """\
from pathlib import Path
import hetsnet_env as hn

NUMBER = float(next(Path(__file__).parent.glob("*.txt")).read_text())

class Some(hn.Agent):
    def act(self, seen):
        return self.index if self.index < NUMBER else self.num_users

class Noisy(hn.Scenario):
    def draw(self, rng):
        return hn.Network([[1.0]], 1.0, noise=NUMBER, beta=1.0)
"""


class Speaks(hn.Agent):
    def __init__(self, p=0.5):
        self.p = p

    def act(self, observation):
        return self.index if self.rng.random() < self.p else self.num_users


def command(capsys, *flags, code=0):
    assert main([*FLAGS, *flags]) == code
    return capsys.readouterr()


def outcome(board, name):
    return board[name].episode_scores, board[name].ci, board.optimum.mean


@pytest.mark.parametrize(
    ("name", "values", "alone"),
    [
        ("sbs", [3, 5], lambda value: {"num_sbs": value}),
        ("sbs,users", np.array([3, 5]), lambda value: {"num_sbs": int(value), "num_users": int(value)}),
        ("slots", range(4, 6), lambda value: {"slots": value}),
        ("beta-db", [-3, 6], lambda value: {"beta_db": value}),
        ("side", [2.5, 9], lambda value: {"side": value}),
        ("scenario", ["paper-iid", "urban-micro"], lambda value: {"scenario": value}),
        ("objective", ["served", "rate"], lambda value: {"objective": value}),
        ("tau", [0.05, 0.5], lambda value: {"policies": {"mwsls": f"mwsls:tau={value}"}}),
        ("mwsls:tau", [0.05, 0.5], lambda value: {"policies": {"mwsls": f"mwsls:tau={value}"}}),
    ],
)
def test_each_board_of_a_sweep_is_that_of_a_run_by_itself(name, values, alone):
    results = hn.evaluate(["mwsls", "random"], sweep={name: values}, **QUICK)
    for board, value in zip(results.boards, values, strict=True):
        (expected,) = hn.evaluate(**{"policies": "mwsls"} | QUICK | alone(value)).boards
        assert outcome(board, "mwsls") == outcome(expected, "mwsls")
        assert f"{board['mwsls'].ratio:.3f} ±" in str(results)
    assert str(results).count("## ") == 1
    assert list(results.to_dataframe().query("policy == 'mwsls'").value) == list(values)


def test_a_parameter_of_the_users_is_swept_alone():
    results = hn.evaluate([Speaks, "random"], network=hn.Network(np.eye(2)), sweep={"p": [0, 1]}, **QUICK)
    assert [(board["Speaks"].ratio, board["Speaks"].parameters) for board in results.boards] == [
        (0, {"p": 0}),
        (1, {"p": 1}),
    ]


def test_a_list_of_scenarios_gives_a_board_or_a_sweep_each():
    scenarios = ["paper:side=5", "urban-micro"]
    assert [
        board.config["scenario"] for board in hn.evaluate("random", scenarios, **QUICK).boards
    ] == scenarios
    swept = hn.evaluate("random", scenarios, sweep={"users": [2, 3]}, **QUICK)
    assert [board.config["num_users"] for board in swept.boards] == [2, 3, 2, 3]
    assert str(swept).count(" by users: ") == 2


def test_the_command_sweeps_into_one_table_and_a_board_for_each_value(capsys):
    flags = ["--policy=random", "--sweep=power-levels-db=(0,),(0,-5)"]
    saved = json.loads(command(capsys, *flags, "--json").out)
    assert [board["config"]["power_levels_db"] for board in [saved, *saved["other_scenarios"]]] == [
        [0],
        [0, -5],
    ]
    assert command(capsys, *flags).out.count(" random ") == 1


def test_runs_share_a_row_whose_interval_holds_their_spread():
    chances, options = (
        [0.1, 0.3, 0.35, 0.4, 0.9],
        {"network": hn.Network(np.eye(4)), "episodes": 200, "slots": 1},
    )
    members = [partial(Speaks, p=p) for p in chances]
    alone = [row.ratio for row in hn.evaluate(members, **options).boards[0].scores][::-1]
    (board,) = hn.evaluate({"single": Speaks(0.2)}, runs={"ours": members}, **options).boards
    row = board["ours"]
    assert (row.runs, row.ratio, row.iqm) == (
        alone,
        pytest.approx(np.mean(alone)),
        pytest.approx(np.mean(alone[1:4])),
    )
    assert row.ci[1] - row.ratio == pytest.approx(2.776 * np.std(alone, ddof=1) / np.sqrt(5), rel=0.02)
    assert [source["parameters"] for source in row.run_sources] == [{"p": p} for p in chances]
    assert row.tied_with == ["single"]  # though the episodes alone would separate them


def test_the_rates_of_a_row_are_the_means_of_its_runs():
    members, options = [partial(Speaks, p=p) for p in (0.2, 1)], {"network": hn.Network(np.eye(2)), **QUICK}
    alone = hn.evaluate(members, **options).boards[0].scores
    row = hn.evaluate(runs={"ours": members}, **options)["ours"]
    assert row.rate_p5 == pytest.approx(np.mean([each.rate_p5 for each in alone]))
    assert row.rate_percentiles[5] == pytest.approx(row.rate_p5, abs=1e-4)


def test_a_pattern_finds_runs_in_a_path_or_in_a_parameter(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("stays.py", FROM_FILE)
    for seed, p in ((2, 0.0), (10, 1.0)):
        write(f"runs/{seed}/w.txt", str(p))
        write(f"runs/{seed}/own.py", FROM_FILE.replace("weights):", f"weights='runs/{seed}/w.txt'):"))
    flags = ["--runs=a=stays.py:Stays:weights=runs/*/w.txt", "--runs=b=runs/*/own.py:Stays", "--json"]
    flags += ["--runs=c=stays.py:Stays:weights=runs/2/w.txt", "--runs=c=runs/10/own.py:Stays"]
    rows = scores(command(capsys, *flags).out)
    assert rows["a"]["runs"] == rows["b"]["runs"] == rows["c"]["runs"]
    assert rows["a"]["runs"][0] < rows["a"]["runs"][1]


def test_one_file_in_two_folders_is_two_plugins(write):
    files = [write(f"{number}/own.py", BESIDE) for number in (0.5, 2)]
    for file in files:
        file.with_name("number.txt").write_text(file.parent.name)
    policies, options = [f"{file}:Some" for file in files], {**QUICK, "policy_timeout": 0}
    (board,) = hn.evaluate(policies, runs={"both": policies}, network=hn.Network(np.eye(2)), **options).boards
    assert (board["both"].runs, board["Some"].ratio, board["Some (2)"].ratio) == ([0.5, 1], 0.5, 1)
    scenarios = [f"{file}:Noisy" for file in files]
    boards = hn.evaluate("strongest", scenarios, num_sbs=1, num_users=1, **options).boards
    assert [(board.optimum.mean, board["strongest"].score) for board in boards] == [(1, 1), (0, 0)]


def test_a_number_can_name_a_row():
    results = hn.evaluate({p: Speaks(p) for p in (0, 0.5)}, **QUICK)
    assert [row.name for row in results.boards[0].scores] == ["0.5", "0"]


def test_a_text_is_not_taken_as_a_request_for_the_suite():
    with pytest.raises(hn.InputError, match="suite must be true or false"):
        hn.evaluate("random", suite="paper-v0", episodes=1)


def test_a_sweep_without_optima_has_no_row_for_them():
    class Served(hn.Objective):
        def worth(self, slot):
            return slot.served

    (table,) = hn.evaluate("random", objective=Served, sweep={"sbs": [2, 3]}, **QUICK).tables()
    assert [row[1] for row in table.rows] == ["random"]


@pytest.mark.parametrize(("other", "cause"), [("absent.py:Mine", "absent.py"), ("brd", "different levels")])
def test_one_bad_run_fails_its_row(capsys, other, cause):
    shown = command(capsys, "--runs=ours=random", f"--runs=ours={other}", "--json", code=1).out
    (row,) = json.loads(shown)["policies"]
    assert row["name"] == "ours"
    assert cause in row["error"]


def test_copies_among_runs_are_noted(capsys):
    assert "same policy" in command(capsys, "--runs=ours=random", "--runs=ours=random").err
    assert "same policy" not in command(capsys, "--runs=ours=random", "--runs=ours=mwsls").err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--sweep=sbs"], "sbs=5,10,20"),
        (["--sweep=sbs=5,5"], "twice"),
        (["--sweep=sbs=3,0"], "num_sbs"),
        (["--sweep=sdie=1,2"], "did you mean 'side'"),
        (["--sweep=sbs=3,4", "--sbs=5"], "both set and swept"),
        (["--sweep=tau=0.1,0.2", "--policy=mwsls:tau=0.3"], "both set and swept"),
        (["--sweep=scenario=paper", "--scenario=paper-iid"], "both set and swept"),
        (["--sweep=ours:tau=0.1", "--runs=ours=mwsls:tau=0.2", "--runs=ours=mwsls"], "both set and swept"),
        (["--sweep=sbs=3,4", "--sweep=users=3,4"], "one thing at a time"),
        (["--sweep=randm:tau=0.1"], "did you mean 'random'"),
        (["--sweep=random:tau=0.1"], "tau"),
        (["--runs=mwsls:tau=0.2"], "a name and a policy"),
        (["--runs=ours=nowhere/*.safetensors"], "no file matches"),
        (["--runs=ours=mwsls"], "at least 2 runs"),
        (["--runs=random=mwsls", "--runs=random=exp3"], "both a policy and a row"),
        (["--suite"], "slots cannot be given beside it"),
        (["--policy=runs/{task}.safetensors"], "add --suite or --task"),
        (["--gif=a.gif", "--sweep=sbs=3,4"], "on one board"),
        (["--merge=results"], "only with --out and --json"),
    ],
)
def test_bad_input_gets_one_line(capsys, flags, cause):
    out, error = command(capsys, "--policy=random", *flags, code=2)
    assert (out, error.count("error: ")) == ("", 1)
    assert cause in error.splitlines()[-1]


def test_a_parameter_of_a_policy_object_is_swept_like_that_of_its_name():
    options = {"sweep": {"tau": [0.1, 0.9]}, "episodes": 5, "slots": 20, "solver": "search"}
    given = (hn.make_policy("mwsls", epsilon=0.1), "mwsls:epsilon=0.1")
    of_object, of_name = (
        [board["row"].score for board in hn.evaluate({"row": each}, **options).boards] for each in given
    )
    assert of_object == of_name and of_name[0] != of_name[1]
