import json
from itertools import pairwise

import pytest

import hetsnet_env as hn
from agents import SCRIPTED, TRAINED
from evaluate.reports.charts import Line, panel_chart
from evaluate.reports.styles import apart, policy_style
from hetsnet_env.baselines import MWSLS

QUICK = {"episodes": 4, "slots": 5, "solver": "search"}


class Quiet(hn.Agent):
    def act(self, seen):
        return self.num_users


def lines_of(axes):
    """By their labels in the legend."""
    return dict(zip((text.get_text() for text in axes.get_legend().get_texts()), axes.lines, strict=True))


def test_many_policies_get_a_panel_for_each_level_with_one_scale_and_whole_names():
    names = [f"_$policy:tau=0.{index},epsilon=0.01" for index in range(1, 9)]
    policies = {name: f"mwsls:tau=0.{index}" for index, name in enumerate(names, 1)}
    results = hn.evaluate(policies | {"brd": "brd"}, sweep={"sbs": [8, 2, 4]}, **QUICK)
    figure = hn.plot_results(results)
    feedback, full = figure.axes
    assert len({line.get_marker() + str(line.get_mfc() == "white") for line in feedback.lines}) == 9
    assert len(lines_of(feedback)) - 1 == len(feedback.collections) == 8
    assert full.lines[0].get_xydata().tolist() == sorted(
        [board.config["num_sbs"], board["brd"].ratio] for board in results.boards
    )
    assert figure._repr_png_().startswith(b"\x89PNG")  # for a notebook
    assert figure.get_tightbbox().width <= figure.get_figwidth() <= 3.5
    assert feedback.get_ylim() == full.get_ylim()
    assert feedback.get_position().height == pytest.approx(full.get_position().height)


def test_a_policy_keeps_its_colour_whoever_else_plays_and_only_the_users_own_stands_out():
    def looks(policies):
        (axes,) = hn.plot_results(hn.evaluate(policies, **QUICK), "curves").axes
        return {name: (line.get_color(), line.get_linewidth()) for name, line in lines_of(axes).items()}

    first = looks({"mine": Quiet, "mwsls": "mwsls", "tuned": "mwsls:tau=0.2", "brd": "brd"})
    second = looks({"a": Quiet, "mine": Quiet, "WSLS": "mwsls", "b": "mwsls:tau=0.2", "exp3": "exp3"})
    assert [first[name] for name in ("mine", "mwsls", "tuned")] == [second[n] for n in ("mine", "WSLS", "b")]
    assert len({color for color, _ in first.values()}) == 5  # with the optimum
    assert first["mine"][1] > first["tuned"][1] == first["mwsls"][1]


def test_baselines_of_an_old_file_stay_baselines_after_a_merge(write):
    new = hn.evaluate(["brd", "mwsls:tau=0.2", Quiet], **QUICK)
    saved = new.to_dict()
    for row in saved["policies"]:
        del row["built_in"]
    merged = hn.merge_results(write("results.json", json.dumps(saved)))
    old, now = (
        [(line.get_color(), line.get_linewidth()) for line in hn.plot_results(each, "curves").axes[0].lines]
        for each in (merged, new)
    )
    assert old == now
    assert set(merged.tables()[0].differences.headings[2:]) == {
        "Quiet minus policy",
        "mwsls:tau=0.2 minus policy",
    }


def test_figures_tell_rows_of_one_name_apart_and_their_order_does_not_swap_their_colours():
    class Mine(MWSLS):
        observe = "full"  # which spares the level check

    first, second = (hn.evaluate([Mine(a), Mine(b)], **QUICK) for a, b in ((0.2, 0.3), (0.3, 0.2)))
    before, after = (lines_of(hn.plot_results(each, "curves").axes[0]) for each in (first, second))
    assert before["Mine (2) with tau=0.3"].get_color() == after["Mine with tau=0.3"].get_color()
    assert "Mine (2) with tau=0.3" in [
        label.get_text() for label in hn.plot_results(first).axes[0].get_yticklabels()
    ]


@pytest.mark.parametrize("label", ["BRD:q=1", "Decay (2) with decay=0.5, tau=0.3, epsilon=0"])
def test_a_legend_stays_inside_its_figure(label):
    lines = [Line(label, [1, 2], [0.5, 1], style=policy_style("mine", None, {}))] * 6
    figure = panel_chart({"a": lines, "b": lines}, "slot", "users served")
    figure.draw_without_rendering()
    assert figure.axes[0].get_legend().get_window_extent().x1 <= figure.bbox.x1
    assert figure.axes[0].get_position().width > 0.75


def test_all_built_in_policies_and_many_more_differ_in_grey():
    wanted = {name: policy_style(name, name, {}) for name in [*SCRIPTED, *TRAINED]}
    assert len({style.color for style in wanted.values()}) == len(wanted)
    assert policy_style("BRD", "brd-q1", {"q": 1}) == wanted["brd-q1"]
    wanted |= {f"copy {number}": wanted["mwsls"] for number in range(60)}
    drawn = [style.keywords() for style in apart(wanted).values()]
    greys = {(each["marker"], each["markerfacecolor"] == "white", each["linestyle"]) for each in drawn}
    assert len(greys) == len(wanted)


def test_the_scores_of_a_sweep_lie_beside_the_optimum_over_whole_ticks():
    results = hn.evaluate(["brd", "random"], sweep={"brd:q": [1, 2, 3]}, **QUICK)
    (axes,) = hn.plot_results(results, "scores").axes
    lines = lines_of(axes)
    assert list(lines["brd"].get_ydata()) == [board["brd"].score for board in results.boards]
    assert list(lines["optimum"].get_ydata()) == [results.boards[0].optimum.mean] * 3
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("q of brd", "users served")
    assert list(axes.get_xticks()) == [1, 2, 3]
    assert set(lines_of(hn.plot_results(results).axes[0])["optimum"].get_ydata()) == {1}


@pytest.mark.parametrize("errors", [[0, 0.025, 0.05, 0.25], [0, 0.001, 0.4], [0, 0.1, 0.2]])
def test_the_labels_of_swept_values_do_not_overlap(errors):
    figure = hn.plot_results(hn.evaluate("random", sweep={"feedback_error": errors}, **QUICK))
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) >= 3
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


def test_the_distribution_of_rates_passes_through_the_fifth_percentile():
    results = hn.evaluate("random", objective="rate", beta_db=-30, **QUICK | {"slots": 60})
    (axes,) = hn.plot_results(results, "rates").axes
    (line,) = axes.lines
    assert axes.get_xscale() == "log"
    assert results["random"].rate_p5 > 0.001
    assert line.get_xydata()[5] == pytest.approx([results["random"].rate_p5, 0.05], abs=1e-4)


@pytest.mark.parametrize(
    ("policy", "arguments", "cause"),
    [
        ("random", ["curve"], "did you mean 'curves'"),
        ("random", ["sweep"], "no sweep"),
        ("random", ["ratios", 1], "index"),
        ("absent.py:Gone", [], "nothing to draw"),
    ],
)
def test_what_cannot_be_drawn_is_named(policy, arguments, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.plot_results(hn.evaluate(policy, **QUICK), *arguments)
