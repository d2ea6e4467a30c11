from dataclasses import replace

import numpy as np
import pytest
from running import ROOT, scores

import hetsnet_env as hn
from evaluate.harness.scoring.ranking import reference_of
from evaluate.leaderboard import main

QUICK = {"episodes": 12, "slots": 10, "solver": "search", "num_sbs": 4}
OLD = ROOT / "tests/fixtures/results-format-1.json"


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
