import json
from dataclasses import replace

import numpy as np
import pytest
from running import ROOT, scores

import hetsnet_env as hn
from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import built_in
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import play_contests, score
from evaluate.harness.scoring.ranking import reference_of
from evaluate.leaderboard import main

QUICK = {"episodes": 12, "slots": 10, "solver": "search", "num_sbs": 4}
OLD = ROOT / "tests/fixtures/results-format-1.json"
OWN = """\
from pathlib import Path
import hetsnet_env as hn

Path("ran").touch()

class Costly(hn.Objective):
    def __init__(self, cost=1.5):
        self.cost = cost

    def worth(self, slot):
        return slot.served - self.cost * slot.transmitting.sum(axis=1)

class Near(hn.Scenario):
    def draw(self, rng):
        return hn.Network(rng.random((self.num_users, self.num_sbs)))

class Mute(hn.Agent):
    def act(self, seen):
        return self.num_users
"""


@pytest.mark.parametrize("options", [{}, {"objective": "rate"}, {"sweep": {"users": [3, 4]}}])
def test_merged_files_are_the_board_of_one_run(write, capsys, options):
    runs = {"ours": ["mwsls:tau=0.3", "mwsls:tau=0.4"]}
    parts = [
        hn.evaluate(["random", "mwsls"], **QUICK, **options),
        hn.evaluate(["settle", "random", "brd"], runs=runs, **QUICK | {"solver": "auto"}, **options),
    ]
    together = hn.evaluate(["random", "mwsls", "settle", "brd"], runs=runs, **QUICK, **options)
    files = [write(f"{index}.json", part.to_json()) for index, part in enumerate(parts)]
    assert main([*(f"--merge={file}" for file in files), "--json"]) == 0
    assert scores(capsys.readouterr().out) == scores(together)
    merged = hn.merge_results(*parts)
    assert [board.comparisons for board in merged.boards] == [board.comparisons for board in together.boards]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 1}, "seed 1 in place of 0"),
        ({"slots": 9}, "slots 9"),
        ({"episodes": 11}, "episodes 11"),
        ({"beta_db": 1}, "beta_db 1"),
        ({"side": 4}, "side 4"),
        ({"objective": "rate"}, "objective rate"),
        ({"power_levels_db": (0, -3)}, "power_levels_db"),
        ({"purpose": "validation"}, "purpose validation"),
        ({"sweep": {"users": [10, 3]}}, "2 boards"),
    ],
)
def test_other_contests_are_refused(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.merge_results(hn.evaluate("random", **QUICK), hn.evaluate("exp3", **QUICK | options))


def test_a_scenario_that_was_edited_is_refused():
    def results(scale):
        class Mine(hn.Scenario):
            def draw(self, rng):
                return hn.Network(scale * rng.random((self.num_users, self.num_sbs)))

        return hn.evaluate("random", Mine, **QUICK)

    assert len(hn.merge_results(results(1), results(1)).boards[0].policies) == 1
    with pytest.raises(hn.InputError, match="other networks"):
        hn.merge_results(results(1), results(1.001))


def test_two_versions_under_one_name_both_stay(capsys):
    first, second = (hn.evaluate({"mine": policy}, **QUICK) for policy in ("random", "settle"))
    merged = hn.merge_results(first, second)
    assert (merged["mine"].ratio, merged["mine (2)"].ratio) == (first["mine"].ratio, second["mine"].ratio)
    assert "entered again as mine (2)" in capsys.readouterr().err


def test_a_row_is_measured_anew_against_a_better_optimum():
    proven, expected, hurried = (hn.evaluate(name, **QUICK) for name in ("random", "brd", "brd"))
    (board,) = hurried.boards
    values = np.array(board.optimum.episode_values)
    board.optimum = replace(
        board.optimum, proven=0, episode_values=list(values - 1), episode_bounds=list(values + 1)
    )
    board.policies = [replace(board["brd"], **reference_of(board).measure(board["brd"].episode_scores))]
    merged = hn.merge_results(hurried, proven)
    assert hurried["brd"].ci != merged["brd"].ci == expected["brd"].ci
    assert merged.boards[0].optimum == proven.boards[0].optimum


def solved(policy, in_a_hurry=(), **options):
    """As if a time limit had left the optimum unproven in the episodes `in_a_hurry`."""
    (played,) = play_contests([make_contest(**QUICK | options)], [built_in(policy)], Harness())
    optima, late = played.optima, np.isin(np.arange(QUICK["episodes"]), in_a_hurry)
    for name, factor in {
        "optimum": 0.7,
        "mean_optimum": 0.7,
        "bound": 3,
        "mean_bound": 3,
        "proven": 0,
    }.items():
        optima[name] = np.where(late, factor * optima[name], optima[name])
    optima["curve"] = optima["curve"] * optima["mean_optimum"].sum() / optima["curve"].mean()
    return score([played])


def as_of_the_second_release(results):
    saved = results.to_dict()
    for part in (saved["optimum"], *saved["policies"]):
        for key in ("episode_mean_values", "episode_mean_bounds", "episode_mean_scores", "mean_score"):
            part.pop(key, None)
    return json.dumps(saved)


@pytest.mark.parametrize("earlier", [(), (0,), (1,), (0, 1)], ids=str)
@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "fair"}, {"objective": "rate", "fading_correlation": 0.5}],
    ids=["served", "fair", "changing"],
)
def test_every_figure_follows_the_better_optimum(write, options, earlier):
    parts = [solved("settle", range(12), **options), solved("random", **options)]
    expected = solved("settle", **options)["settle"]
    assert parts[0]["settle"].anytime != pytest.approx(expected.anytime, abs=0.02)
    for index in earlier:
        parts[index] = write(f"{index}.json", as_of_the_second_release(parts[index]))
    for merged in (hn.merge_results(*parts), hn.merge_results(*parts[::-1])):
        for name in ("anytime", "anytime_range", "ratio", "ci", "ratio_range"):
            assert getattr(merged["settle"], name) == pytest.approx(getattr(expected, name), abs=5e-5), name
        assert merged["settle"].curve_half_width == pytest.approx(expected.curve_half_width, abs=1e-3)


def test_two_hurried_runs_can_prove_the_optimum_together():
    (board,) = hn.merge_results(solved("settle", range(6)), solved("random", range(6, 12))).boards
    (expected,) = solved("settle").boards
    assert (board["settle"].anytime, board.optimum) == (expected["settle"].anytime, expected.optimum)


def test_an_earlier_file_keeps_a_range_that_holds_while_the_optimum_is_unproven(write):
    old = write("old.json", as_of_the_second_release(solved("settle", range(12))))
    row = hn.merge_results(old, solved("random", range(3)))["settle"]
    low, high = row.anytime_range
    assert (
        low
        < solved("settle")["settle"].anytime
        < row.anytime
        == high
        < hn.load_results(old)["settle"].anytime
    )


@pytest.fixture
def own(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write("own.py", OWN)


@pytest.mark.parametrize(
    ("shared", "name", "values"),
    [
        ({}, "feedback_error", [0, 0.1]),
        ({}, "outage_share", [0, 0.2]),
        ({"outage_share": 0.2}, "outage_slots", [20, 3]),
        ({}, "partners", ["mwsls", "strongest"]),
        ({"partners": "mwsls"}, "num_partners", [1, 2]),
        ({}, "objective", ["served", "packets"]),
        ({"objective": "packets"}, "deadline", [2, 4]),
        ({"objective": "packets"}, "arrival_rate", [0.2, 0.5]),
        ({"objective": "own.py:Costly"}, "cost", [0.5, 1.5]),
    ],
)
def test_each_option_of_a_task_can_be_swept_and_keeps_results_apart(own, capsys, shared, name, values):
    alone = [hn.evaluate("settle", **QUICK, **shared, **{name: value}) for value in values]
    for parts in (alone, alone[::-1]):
        with pytest.raises(hn.InputError, match=f"{name}.* in place of"):
            hn.merge_results(*parts)
    flags = [f"--{key.removeprefix('num_')}={value}" for key, value in (QUICK | shared).items()]
    sweep = f"--sweep={name.replace('_', '-')}={values[0]},{values[1]}"
    assert main([*flags, sweep, "--no-baselines", "--policy=settle", "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)
    curves = [board["policies"][0]["curve"] for board in (saved, *saved["other_scenarios"])]
    assert curves == [each["settle"].curve for each in alone]
    assert curves[0] != curves[1]


@pytest.mark.parametrize("options", [{"objective": "own.py:Costly"}, {"partners": "own.py:Mute"}], ids=str)
def test_edited_code_keeps_results_apart(own, options):
    options = options | {"policy_timeout": 0}  # so that no process is started
    before = hn.evaluate("random", **QUICK, **options)
    own.write_text(
        OWN.replace("slot.served -", "2 * slot.served -").replace("return self.num_users", "return 0")
    )
    with pytest.raises(hn.InputError, match=f"other code or data for the {next(iter(options))}"):
        hn.merge_results(before, hn.evaluate("exp3", **QUICK, **options))


def test_an_objective_that_has_no_file_is_printed_and_merged():
    class Local(hn.Objective):
        def worth(self, slot):
            return -slot.served

    merged = hn.merge_results(*(hn.evaluate(name, objective=Local, **QUICK) for name in ("brd", "greedy")))
    assert "objective Local" in str(merged)


def test_reading_results_runs_none_of_the_code_that_they_name(own, write, tmp_path, monkeypatch):
    named = {"scenario": "own.py:Near", "objective": "own.py:Costly", "partners": "own.py:Mute"}
    results = hn.evaluate("own.py:Mute", policy_timeout=0, **named, **QUICK)
    write("results.json", results.to_json().replace("own.py:Near", "own:Near"))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "ran").unlink()
    loaded = hn.load_results("results.json")
    assert "Costly" in str(loaded) + repr(loaded) + repr(loaded.boards[0].task) + str(loaded.to_dataframe())
    assert main(["--merge=results.json", "--merge=results.json", "--out=both"]) == 0
    assert not (tmp_path / "ran").exists()


def test_a_file_without_episodes_keeps_its_pairs_and_gets_wider_ones_with_others():
    options = {"scenario": ["urban-mobile", "paper"], "episodes": 10, "slots": 5, "solver": "search"}
    old, merged = hn.load_results(OLD), hn.merge_results(OLD, hn.evaluate("random", **options))
    pairs = {(pair.first, pair.second): pair for pair in merged.boards[0].comparisons}
    assert pairs["settle", "mwsls"] == old.boards[0].comparisons[0]
    settle, random = merged["settle"].ci, merged["random"].ci
    assert pairs["settle", "random"].ci == [settle[0] - random[1], settle[1] - random[0]]


def test_merging_never_replaces_what_it_reads(write, tmp_path):
    write("results.json", OLD.read_bytes())
    with pytest.raises(hn.InputError, match="choose another folder"):
        hn.merge_results(tmp_path, out=tmp_path)


def test_results_in_a_list_are_refused_with_the_fix():
    with pytest.raises(hn.InputError, match=r"merge_results\(\*parts\)"):
        hn.merge_results([OLD, OLD])
