"""A replayed episode as one figure: stations against slots, below the score."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evaluate.reports.charts import literal, new_figure, tidy
from hetsnet_env import Replay

# The colours differ in lightness, so that they can be told apart in grey.
_LOOKS: dict[str, dict[str, Any]] = {
    "won": {"facecolor": "#004D38"},
    "collided": {"facecolor": "#D6609A"},
    "missed the threshold": {"facecolor": "#FFC24B"},
    "won nothing": {"facecolor": "#DDF5EB"},
    "silent": {"facecolor": "white"},
    "down": {"facecolor": "white", "hatch": "xxxx"},
}
_DIGIT_INCHES, _LINE_INCHES = 0.062, 0.11  # the room that the text of a box needs
_MOST_INCHES = 24


def draw(played: Replay) -> Figure:
    """A box covers the slots in which a station has the same action and the same outcome."""
    labels, key = _labels(played)
    lines = [label.split("\n") for label in labels]
    digits, (slots, num_sbs) = max(len(line) for label in lines for line in label), played.actions.shape
    row_inches = _LINE_INCHES * (1 + max(map(len, lines)))
    width = np.clip(slots * (digits + 0.5) * _DIGIT_INCHES, 6, _MOST_INCHES)
    height = np.clip(num_sbs * row_inches, 1, _MOST_INCHES)
    heights = [1.1, height]
    if played.task.message_bits:
        heights.append(min(num_sbs * 1.5 * _LINE_INCHES + 0.5, height))
    figure = new_figure(width + 0.8, sum(heights) + 1.3)
    above, axes, *below = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    if below:
        _draw_messages(below[0], played, width / slots, heights[2] / num_sbs)
    _draw_scores(above, played)
    boxes: dict[str, list[Any]] = {outcome: [] for outcome in _LOOKS}
    for sbs, left, right, action, outcome in _runs(played):
        boxes[outcome].append(
            [(left, sbs - 0.45), (right, sbs - 0.45), (right, sbs + 0.45), (left, sbs + 0.45)]
        )
        room = width * (right - left) / slots / _DIGIT_INCHES
        if labels[action] and room >= max(map(len, lines[action])) and num_sbs * row_inches <= height:
            style = {"color": "white" if outcome == "won" else "black", "fontsize": 6.5, "in_layout": False}
            axes.text((left + right) / 2, sbs, labels[action], ha="center", va="center_baseline", **style)
    for outcome, corners in boxes.items():
        if corners or outcome not in ("won nothing", "down"):  # most tasks cannot have those two
            edge: dict[str, Any] = {"edgecolor": "#999999", "linewidth": 0.3}
            axes.add_collection(PolyCollection(corners, label=outcome, **edge, **_LOOKS[outcome]))
    first_partner = num_sbs - played.task.num_partners
    axes.set(xlim=(-0.5, slots - 0.5), ylim=(num_sbs - 0.5, -0.5), xlabel=key if below else f"slot\n{key}")
    axes.set_ylabel("station" + f"\n(partners from {first_partner})" * (first_partner < num_sbs))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.set_yticks(range(0, num_sbs, -(-num_sbs // 100)))
    figure.legend(handles=axes.collections, loc="outside lower center", ncols=6, frameon=False, fontsize=8)
    return figure


def _draw_scores(axes: Axes, played: Replay) -> None:
    scores = [step.score for step in played._steps]
    edges = np.arange(len(scores) + 1) - 0.5
    axes.stairs(scores, edges, baseline=None, color="#0072B2", linewidth=2, label="score")
    if optima := played._optima:
        best = np.array([each.value for each in optima], float)
        if played._objective.whole_episode:  # like the score, it is the mean of the slots so far
            best = best.cumsum() / np.arange(1, len(best) + 1)
        label = "optimum" if all(each.proven for each in optima) else "best found"
        axes.stairs(best, edges, baseline=None, color="black", linestyle="--", label=label)
    axes.set_title(f"{literal(played.name, 50)}, episode {played.episode}", loc="left", fontsize=10)
    axes.set_ylabel(literal(played._objective.score_label).replace(" (", "\n("), fontsize=8)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8, borderpad=0)
    axes.axhline(0, color="black", linewidth=0.3)  # a scale without 0 would make a small gap look large
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    tidy(axes)


def _draw_messages(axes: Axes, played: Replay, cell_width: float, cell_height: float) -> None:
    """A larger message is darker. Its number is written too, if there is room. Sizes are in inches."""
    largest = 2**played.task.message_bits - 1
    axes.imshow(played.messages.T, cmap="Blues", vmin=0, vmax=largest, aspect="auto", interpolation="none")
    if len(str(largest)) * _DIGIT_INCHES * 0.7 <= cell_width and cell_height >= _LINE_INCHES:
        for (slot, sbs), message in np.ndenumerate(played.messages):
            style: dict[str, Any] = {
                "color": "white" if message > largest / 2 else "black",
                "fontsize": 5,
                "in_layout": False,
            }
            axes.text(slot, sbs, str(message), ha="center", va="center_baseline", **style)
    axes.set(xlabel=f"slot\nthe message sent, from 0 (white) to {largest} (dark)", ylabel="station")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _labels(played: Replay) -> tuple[list[str], str]:
    """The text of each action's box, and the key to those texts."""
    table, levels_db = played.task.action_table, played._objective.power_levels_db
    parts = {"the user": [str(user) for user in table.user]}
    if len(levels_db) > 1:
        parts["the power in dB"] = [f"{levels_db[level]:g}" for level in table.level]
    if table.band.any():
        parts["the band"] = [f"b{band}" for band in table.band]
    labels = ["\n".join(lines) for lines in zip(*parts.values(), strict=True)]
    labels[played.network(0).num_users] = ""  # silence
    return labels, f"in each box: {', then '.join(parts)}"


def _runs(played: Replay) -> Iterator[tuple[int, float, float, int, str]]:
    """For each box: the station, its left and right edge, the action and the outcome."""
    for sbs in range(played.actions.shape[1]):
        left = -0.5
        pairs = zip(played.actions[:, sbs], played._outcomes[:, sbs], strict=True)
        for (action, outcome), run in groupby(pairs):
            yield sbs, left, (left := left + len(list(run))), action, outcome
