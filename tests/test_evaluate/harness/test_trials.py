"""What the level check finds reaches every report, and costs no entrant its score."""

import json

import numpy as np
import pandas as pd
import pytest
from running import ROOT

import hetsnet_env as hn
from evaluate.leaderboard import main

QUICK = {"num_sbs": 4, "num_users": 4, "slots": 8, "episodes": 6, "solver": "search"}
FLAGS = ["--no-baselines", "--sbs=4", "--users=4", "--slots=8", "--episodes=6", "--solver=search", "--json"]
STATIONS, EPISODES = "uses other stations", "uses other episodes"
PLUGINS = """\
import time
import numpy as np
import hetsnet_env as hn

WINS = np.zeros(5)

class Shares(hn.Agent):
    def act(self, seen):
        return int((WINS + self.rng.random(5)).argmax())

    def learn(self, action, payoff):
        WINS[action] += 0.1 * payoff

class Hangs(hn.Policy):
    def act(self, seen):
        time.sleep(600 * (self.num_envs == 8))  # the size of the check's batch
        return np.zeros_like(seen.last_action)
"""


class Normalised(hn.Policy):
    observe = "local"

    def __init__(self, axis):
        self.axis = axis

    def act(self, seen):
        return (seen.received / seen.received.sum(axis=self.axis, keepdims=True)).argmax(axis=2)


ENTRANTS = {"across": Normalised(0), "wide": Normalised(1), "own": Normalised(2)}
FOUND = {"across": EPISODES, "wide": STATIONS, "own": "passed"}


def without_checks(results):
    """As the release before the check would have saved them."""
    saved = results.to_dict()
    for row in saved["policies"]:
        row["observe"] = "local"
        del row["level_check"], row["uses_other_episodes"], row["anytime_ci"]
    return json.dumps(saved)


def test_every_report_has_the_finding(tmp_path):
    results = hn.evaluate(ENTRANTS | {"greedy": "greedy"}, out=tmp_path, **QUICK)
    expected = FOUND | {"greedy": "not checked"}
    assert {row.name: row.level_check for row in hn.load_results(tmp_path).boards[0].scores} == expected
    assert {results["wide"].rank, results["greedy"].rank} == {1, 2}
    for name in ("summary.csv", "episodes.csv"):
        sheet = pd.read_csv(tmp_path / name)
        assert dict(zip(sheet.policy, sheet.level_check, strict=True)) == expected
        assert set(sheet.observe[sheet.policy == "wide"]) == {"full"}
    for suffix in ("md", "tex", "html"):
        text = (tmp_path / f"leaderboard.{suffix}").read_text()
        assert f"wide {STATIONS}, so it is ranked at level full" in text
        assert f"across {EPISODES}" in text
    assert hn.plot_results(results).get_supxlabel() == f"across {EPISODES}"


def test_one_leaking_run_marks_the_row():
    assert hn.evaluate(runs={"it": [Normalised(2), Normalised(1)]}, **QUICK)["it"].level_check == STATIONS


def test_rows_of_older_files_are_not_checked(write):
    assert "was not checked, for" in str(hn.load_results(ROOT / "tests/fixtures/results-format-1.json"))
    new = hn.evaluate(ENTRANTS, **QUICK)
    old = hn.load_results(write("results.json", without_checks(new)))
    assert {row.level_check for row in old.boards[0].scores} == {"not checked"}
    for merged in (hn.merge_results(old, new), hn.merge_results(new, old)):
        assert {row.name: row.level_check for row in merged.boards[0].scores} == FOUND
        assert merged["wide"].observe == "full"
        assert np.allclose(merged["own"].anytime_ci, new["own"].anytime_ci)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_merge_of_older_files_says_that_their_rows_are_not_checked(copies):
    merged = hn.merge_results(*[ROOT / "tests/fixtures/results-format-1.json"] * copies)
    rows = [row for row in merged.boards[0].to_dict()["policies"] if "error" not in row]
    assert {row["level_check"] for row in rows} == {"not checked"}


@pytest.mark.parametrize(
    ("name", "limit", "found", "told"),
    [("Shares", 300, STATIONS, "warning: Shares: it uses"), ("Hangs", 1, "not checked", "--policy-timeout")],
)
def test_a_plugin_is_checked_under_its_time_limit(name, limit, found, told, write, capfd):
    policy = f"--policy={write('mine.py', PLUGINS)}:{name}"
    assert main([*FLAGS, policy, f"--policy-timeout={limit}"]) == 0
    printed = capfd.readouterr()
    assert json.loads(printed.out)["policies"][0]["level_check"] == found
    assert told in printed.err
