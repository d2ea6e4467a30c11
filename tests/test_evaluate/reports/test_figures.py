from itertools import pairwise

import pytest

import hetsnet_env as hn

QUICK = {"episodes": 4, "slots": 5, "solver": "search"}


def test_a_sweep_is_drawn_in_order_with_a_panel_for_each_level_and_lines_that_differ_in_grey():
    names = {f"_$policy {index}": f"mwsls:tau=0.{index}" for index in range(1, 9)}
    results = hn.evaluate(names | {"brd": "brd"}, sweep={"sbs": [8, 2, 4]}, **QUICK)
    figure = hn.plot_results(results)
    feedback, full = figure.axes
    assert len({(line.get_linestyle(), line.get_marker()) for line in feedback.lines}) == 8
    assert len(feedback.get_legend().get_texts()) == len(feedback.collections) == 8
    assert full.lines[0].get_xydata().tolist() == sorted(
        [board.config["num_sbs"], board["brd"].ratio] for board in results.boards
    )
    assert figure._repr_png_().startswith(b"\x89PNG")  # for a notebook
    assert figure.get_tightbbox().width <= figure.get_figwidth() <= 3.5


def test_a_policy_keeps_its_colour_and_the_users_own_stands_out():
    policies = {"mine": "exp3"} | {
        name: name for name in ("strongest", "best-reply", "settle", "mwsls", "random")
    }
    results = hn.evaluate(policies, sweep={"sbs": [2, 9]}, **QUICK)
    results.boards[1].policies[:4] = results.boards[1].policies[3::-1]  # as if they ranked the other way
    looks = set()
    for kind, index in (("sweep", 0), ("curves", 0), ("curves", 1), ("rates", 1)):
        legend = hn.plot_results(results, kind, index).axes[0].get_legend()
        lines = zip(legend.get_texts(), legend.get_lines(), strict=True)
        looks |= {(line.get_linewidth(), text.get_text(), line.get_color()) for text, line in lines}
    assert len(looks) == len({color for *_, color in looks}) == 5  # four policies and the optimum
    assert max(looks)[1] == "mine"


@pytest.mark.parametrize("errors", [[0, 0.025, 0.05, 0.25], [0, 0.001, 0.4], [0, 0.1, 0.2]])
def test_the_labels_of_swept_values_do_not_overlap(errors):
    figure = hn.plot_results(hn.evaluate("random", sweep={"feedback_error": errors}, **QUICK))
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) >= 3
    assert not any(left.overlaps(right) for left, right in pairwise(boxes))


def test_flat_lines_fill_their_panel():
    results = hn.evaluate(["random", "brd", "full-reuse"], **QUICK)
    low, high = hn.plot_results(results, "curves").axes[1].get_ylim()
    lowest = min(results[name].score for name in ("brd", "full-reuse"))
    assert results.boards[0].optimum.mean - lowest > 0.8 * (high - low)


def test_the_distribution_of_rates_passes_through_the_fifth_percentile():
    results = hn.evaluate("random", objective="rate", beta_db=-30, **QUICK | {"slots": 60})
    (line,) = hn.plot_results(results, "rates").axes[0].lines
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
