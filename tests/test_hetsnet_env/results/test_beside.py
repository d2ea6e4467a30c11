import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import hetsnet_env as hn
from evaluate.reports.page import as_html
from evaluate.reports.terminal import print_results
from hetsnet_env.results.beside import telling_apart

TERMS = {"episodes": 40, "slots": 6, "num_sbs": 3, "num_users": 3, "solver": "search"}
MINE = "a <b>"


@pytest.fixture(scope="module")
def parts():
    return hn.evaluate({MINE: "mwsls:tau=0.5"}, **TERMS), hn.evaluate(["greedy", "random"], **TERMS)


@pytest.mark.parametrize("other", ["greedy", "random"])
def test_a_difference_is_scipys_paired_one_with_the_rule_of_three(parts, other, write):
    results = hn.load_results(write("results.json", hn.merge_results(*parts).to_json()))
    mine, theirs = (np.array(results[name].episode_scores[0]) for name in (MINE, other))
    optima = np.array(results.boards[0].optimum.episode_values)
    lead = (mine - theirs).sum() / optima.sum()
    student = stats.ttest_rel(mine, theirs + lead * optima).confidence_interval().high  # the delta method
    half = np.hypot(student, 3 / 40) / optima.mean()
    pair, reverse = results.difference(MINE, other), results.difference(other, MINE)
    assert [pair.difference, *pair.ci] == pytest.approx([lead, lead - half, lead + half])
    assert [reverse.difference, *reverse.ci] == pytest.approx([-lead, -lead - half, -lead + half])
    assert pair.separated == reverse.separated == (abs(lead) > half)
    assert (results["greedy"].rank, results["greedy"].tied_with) == (1, [])


def test_merging_a_file_of_release_0_2_adds_its_pairs_across_levels(parts, write):
    saved = {key: value for key, value in parts[1].to_dict().items() if key != "across_levels"}
    old = hn.load_results(write("results.json", json.dumps(saved)))
    with pytest.raises(hn.InputError, match="merge_results"):
        old.difference("greedy", "random")
    assert hn.merge_results(old).difference("greedy", "random") == parts[1].difference("greedy", "random")


def test_long_values_that_tell_rows_apart_keep_their_ends(parts):
    (board,) = parts[1].boards
    rows = [
        replace(board["random"], name=name, parameters={"path": f"{'long/' * 9}seed{seed}"})
        for seed, name in enumerate(["Mine", "Mine (2)"])
    ]
    assert [text[-5:] for text in telling_apart([replace(board, policies=rows)]).values()] == [
        "seed0",
        "seed1",
    ]


def test_reports_show_the_differences_of_the_users_own_entrant_alone(parts, capsys):
    results = hn.merge_results(*parts)
    print_results(results)
    pair = results.difference(MINE, "greedy")
    terminal = capsys.readouterr().out
    for report in (terminal, str(results), as_html(results, {})):
        assert f"{pair.difference:+.3f} ({pair.ci[0]:+.3f} to {pair.ci[1]:+.3f})" in report
        assert (report.count("minus policy"), f"{MINE} minus" in report) == (1, report is terminal)
    assert "minus policy" not in str(parts[1]) + str(parts[0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("greedy", "randon"), "did you mean"), (("greedy", "greedy"), "not compare"), (("a", "b", 1), "board")],
)
def test_a_pair_that_is_not_there_is_refused(parts, arguments, cause):
    with pytest.raises(hn.InputError, match=cause):
        parts[1].difference(*arguments)
