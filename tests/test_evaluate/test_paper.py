import csv
import json

import pytest
from oracle import NO_EQUILIBRIUM, all_equilibria, all_payoffs, small_network

import hetsnet_env as hn
from evaluate.paper import theory
from evaluate.paper.__main__ import main
from evaluate.paper.claims import CLAIMS, Finding, verdict
from evaluate.paper.lab import Lab

NETWORKS = [small_network(seed) for seed in range(50)]


def test_g1_is_an_exact_potential_game_and_the_sum_is_no_potential_of_g():
    assert all(theory.welfare_is_potential(network, "G1") for network in NETWORKS)
    assert not theory.welfare_is_potential(NO_EQUILIBRIUM, "G")


def test_best_responses_end_in_g2_and_cycle_in_the_counterexample():
    assert all(theory.best_responses_end(network, "G2") for network in NETWORKS)
    assert not theory.best_responses_end(theory.COUNTEREXAMPLE, "G")
    assert all_equilibria(all_payoffs(theory.COUNTEREXAMPLE)) == []


def test_a_worked_example_is_followed_step_by_step():
    assert theory.example_welfare((2, 2), (0, 2), (0, 1)) == 2
    assert theory.example_welfare((2, 2), (0, 1)) is None


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((True,), (True,), "holds"),
        ((True,), (False,), "holds only under a"),
        ((False, "with T = 300"), (False, "with T = 300"), "holds only with T = 300"),
        ((False,), (False, "for N up to 5"), "holds only under b for N up to 5"),
        ((False,), (False,), "does not hold"),
    ],
)
def test_verdicts(first, second, expected):
    assert verdict({"a": Finding("", *first), "b": Finding("", *second)}) == expected


def test_the_command_writes_every_experiment_through_the_leaderboards_harness(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("evaluate.reports.charts.PRINT_TYPES", ("png",))  # another test reads a PDF
    monkeypatch.setattr("evaluate.reports.charts._PRINT_DPI", 30)
    assert main([f"--out={tmp_path}", "--episodes=12", "--workers=1", "--scenario=paper-iid", "--json"]) == 0
    claims = json.loads(capsys.readouterr().out)["claims"]
    assert [list(claim) for claim in claims] == [["claim", "paper", "paper-iid", "verdict"]] * len(CLAIMS)
    assert len(list(tmp_path.glob("*.png"))) == len(list(tmp_path.glob("[1-8]*.csv"))) == 8
    rows = csv.DictReader((tmp_path / "8-comparison.csv").read_text().splitlines())
    (row,) = (row for row in rows if (row["line"], row["N"]) == ("mWSLS", "10"))
    assert float(row["mean"]) == pytest.approx(
        hn.evaluate("mwsls", "paper-iid", episodes=12)["mwsls"].associated, abs=1e-4
    )


def test_only_one_experiment_and_afresh(tmp_path, capsys, monkeypatch):
    command = [f"--out={tmp_path}", "--episodes=2", "--workers=1", "--solver=search", "--only=2"]
    assert main(command) == 0
    assert [path.name for path in tmp_path.glob("*.png")] == ["2-g1-g2.png"]
    monkeypatch.setattr("evaluate.paper.report.write_experiment", lambda *_: None)
    assert main([*command, "--fresh"]) == 0
    assert "taken from" not in capsys.readouterr().err
    assert main([f"--out={tmp_path}", "--only=9"]) == 2


def test_a_policy_joins_a_figure_which_is_written_before_the_claims(tmp_path, monkeypatch, capsys):
    command = [f"--out={tmp_path}", "--episodes=2", "--workers=1", "--solver=search", "--policy=settle"]
    assert main([*command, "--only=2"]) == 2
    monkeypatch.setattr(Lab, "_job", stop_at_the_other_reading(Lab._job))
    monkeypatch.setattr("agents.Strongest.act", lambda self, seen: 1 / 0)
    assert main([*command, "--only=8", "--policy=strongest"]) == 130
    assert "strongest failed at 12 of 12 points" in capsys.readouterr().err
    rows = list(csv.DictReader((tmp_path / "8-comparison.csv").read_text().splitlines()))
    means = {(row["line"], row["N"]): float(row["mean"]) for row in rows}
    assert (
        means["settle", "6"] == hn.evaluate("settle", num_sbs=6, episodes=2, solver="search")["settle"].score
    )
    assert ("strongest", "6") not in means
    assert (
        f"{hn.__version__} with: python -m evaluate.paper".encode()
        in (tmp_path / "8-comparison.pdf").read_bytes()
    )


def stop_at_the_other_reading(job):
    def stopping(lab, measurement):
        if lab.name == "paper-iid":
            raise KeyboardInterrupt
        return job(lab, measurement)

    return stopping


def test_a_scenario_that_ignores_its_generator_is_refused_here_too(tmp_path, write, capsys):
    draw = "def draw(self, rng): return hn.Network(np.random.rand(self.num_users, self.num_sbs))"
    path = write("s.py", f"import numpy as np, hetsnet_env as hn\nclass S(hn.Scenario):\n  {draw}")
    assert main([f"--out={tmp_path}", "--episodes=2", "--workers=1", "--only=2", f"--scenario={path}:S"]) == 2
    assert "randomness from rng" in capsys.readouterr().err
