"""The figures of one board, and that of the suite."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from evaluate.reports import charts
from evaluate.reports.charts import Line
from evaluate.reports.styles import Style, Styles
from hetsnet_env.objectives import solves_each_slot
from hetsnet_env.results import Board, Score, Suite, SuiteScore
from hetsnet_env.results.tables import headline_format, is_only_a_bound, span
from hetsnet_env.support.checks import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW = 8  # policies, which share one panel
_NAME_CHARACTERS = 22  # in one line of a row's name


def ratio_intervals(board: Board, styles: Styles) -> Figure:
    """Each entrant's ratio, with its interval also in numbers. A stroke above it marks each training run."""
    entries = _with_levels(board.scores)
    figure = charts.new_figure(charts.COLUMN_INCHES, 0.5 + _height(entries, styles))
    axes = figure.subplots()
    _name_rows(axes, entries, styles)
    for y, row in enumerate(entries):
        if isinstance(row, Score):
            value, *interval = row.headline
            _mark(axes, y, row.ratio_range or [value], interval, row.runs, styles[row.name])
            ends = span(interval, headline_format(board))
            axes.text(
                1.03, y, ends, transform=axes.get_yaxis_transform(), va="center", size=charts.POINTS - 1
            )
    if board.has_ratios:
        axes.axvline(1, color="black", linewidth=0.8)
    axes.locator_params("x", nbins=4)
    axes.set_xlabel(f"{ratio_label([board])}, 95% interval", fontsize=charts.POINTS)
    return figure


def suite_scores(suite: Suite, styles: Styles) -> Figure:
    """Two columns wide: each entrant's suite score with its interval, and its ratio on each task."""
    entries, tasks = (
        _with_levels([row for row in suite.policies if row.name in styles]),
        list(suite.policies[0].tasks),
    )
    figure = charts.new_figure(2.07 * charts.COLUMN_INCHES, 0.95 + _height(entries, styles))
    scores, cells = figure.subplots(1, 2, sharey=True, width_ratios=(1, 2))
    ratios = np.full((len(entries), len(tasks)), np.nan)
    for y, row in enumerate(entries):
        if isinstance(row, SuiteScore):
            ratios[y] = np.array(list(row.tasks.values()), float)
            if not row.error:
                _mark(scores, y, [row.score], row.ci, row.runs, styles[row.name])
            for x, ratio in enumerate(ratios[y]):
                text, color = (
                    "failed" if np.isnan(ratio) else f"{ratio:.2f}",
                    "white" if ratio > 0.65 else "black",
                )
                cells.text(x, y, text, color=color, ha="center", va="center", fontsize=charts.POINTS - 2)
    cells.pcolormesh(range(len(tasks)), range(len(entries)), ratios, cmap="Blues", vmin=0, vmax=1.05)
    cells.set_xticks(
        range(len(tasks)), map(charts.literal, tasks), rotation=35, ha="right", rotation_mode="anchor"
    )
    cells.tick_params(labelsize=charts.POINTS - 1, length=0)
    cells.set_frame_on(False)
    cells.set_title("anytime ratio on each task", fontsize=charts.POINTS)
    _name_rows(scores, entries, styles)
    scores.axvline(1, color="black", linewidth=0.8)
    scores.set_xlabel("suite score, 95% interval", fontsize=charts.POINTS)
    figure.suptitle(charts.literal(suite.label, 110), fontsize=charts.POINTS, fontweight="bold")
    return figure


def learning_curves(board: Board, styles: Styles, title: str = "") -> Figure:
    """The score in each slot, beside the optimum. With a title, it is one wide chart."""
    slots = np.arange(1, board.config["slots"] + 1)
    best = [Line(optimum_name([board]), slots, board.optimum.curve, reference=True)] * bool(
        board.optimum.curve
    )
    lowest = board.objective.lowest_score

    def line(row: Score) -> Line:
        curve, half = np.array(row.curve), np.array(row.curve_half_width)
        if len(curve) > 1 and not np.ptp(curve):  # the bands of flat lines would only hide each other
            return Line(row.name, slots, curve, style=styles[row.name])
        return Line(
            row.name, slots, curve, np.maximum(curve - half, lowest), curve + half, style=styles[row.name]
        )

    label = board.objective.score_label
    if title:
        up = f"{charts.literal(label, 60)}, 95% interval"
        return charts.line_chart([*best, *map(line, board.scores)], title, "slot", up)
    return charts.panel_chart(
        panels_of([(row.observe, line(row)) for row in board.scores], best), "slot", label
    )


def rate_distribution(board: Board, styles: Styles) -> Figure:
    """The distribution function of users' mean rates, over all users and episodes.

    A log axis has no 0, so a line enters at the left at the share of users who get nothing.
    """
    if not all(row.rate_percentiles for row in board.scores):
        raise InputError("results of the first release have no rates; run them again")
    highest = max(row.rate_percentiles[-1] for row in board.scores) or 1

    def line(row: Score) -> Line:
        rates, shares = np.append(row.rate_percentiles, highest), np.append(np.linspace(0, 1, 101), 1)
        last_zero = max(np.count_nonzero(rates == 0) - 1, 0)
        return Line(row.name, rates[last_zero:], shares[last_zero:], style=styles[row.name])

    panels = panels_of([(row.observe, line(row)) for row in board.scores])
    figure = charts.panel_chart(panels, "a user's mean rate (bit/s/Hz)", "share of users at or below", True)
    figure.axes[0].set_ylim(-0.02, 1.02)
    return figure


def panels_of(lines: Sequence[tuple[str, Line]], references: Sequence[Line] = ()) -> dict[str, list[Line]]:
    """One panel for a few lines, whatever their levels, and else one for each level."""
    panels: dict[str, list[Line]] = {}
    for level, line in lines:
        panels.setdefault(f"level {level}" * (len(lines) > _FEW), []).append(line)
    return {title: [*members, *references] for title, members in panels.items()}


def optimum_name(boards: Sequence[Board]) -> str:
    """What a legend calls the best scores that the solver found."""
    if any(board.optimum.proven < 1 and board.optimum.bound is not None for board in boards):
        return "best found"
    return "bound" if any(map(is_only_a_bound, boards)) else "optimum"


def ratio_label(boards: Sequence[Board]) -> str:
    if not all(board.has_ratios for board in boards):
        return "score"
    if any(map(is_only_a_bound, boards)):
        return "ratio to the bound"
    unproven = [board for board in boards if board.optimum.proven < 1]
    if not unproven:
        return "ratio to the optimum"
    return "ratio to the best found" if solves_each_slot(unproven[0].objective) else "ratio to the bound"


def _with_levels(rows: Sequence[Score | SuiteScore]) -> list[str | Score | SuiteScore]:
    """The rows, with a heading before those of each level."""
    groups = groupby(rows, lambda row: f"level {row.observe}" if row.rank else "no score")
    return [entry for heading, members in groups for entry in (heading, *members)]


def _labels(entries: Sequence[str | Score | SuiteScore], styles: Styles) -> list[str]:
    texts = (row if isinstance(row, str) else row.name + styles[row.name].detail for row in entries)
    return [charts.wrapped(text, _NAME_CHARACTERS) for text in texts]


def _height(entries: Sequence[str | Score | SuiteScore], styles: Styles) -> float:
    """In inches. Every row has room for the name with the most lines."""
    return len(entries) * (0.15 + 0.115 * max(label.count("\n") for label in _labels(entries, styles)))


def _name_rows(axes: Axes, entries: Sequence[str | Score | SuiteScore], styles: Styles) -> None:
    axes.set_yticks(range(len(entries)), _labels(entries, styles))
    axes.tick_params(labelsize=charts.POINTS - 1, length=0)
    for row, label in zip(entries, axes.get_yticklabels(), strict=True):
        if isinstance(row, str):
            label.set_fontweight("bold")
        elif styles[row.name].own:
            label.set(fontweight="bold", color=styles[row.name].color)
    axes.set_ylim(len(entries) - 0.4, -0.5)
    charts.tidy(axes)


def _mark(
    axes: Axes, y: int, values: list[float], interval: list[float], runs: list[float], style: Style
) -> None:
    """One row's value or range of values, and a stroke for each training run.

    The interval lies on top, and its ends are taller than the dot, so that a narrow one is still seen.
    """
    axes.plot(values, [y] * len(values), color=style.color, marker="o", markersize=3.5 + style.own, lw=2.5)
    axes.plot(interval, [y, y], color="black", marker="|", markersize=7, markeredgewidth=0.6, linewidth=0.6)
    axes.plot(runs, [y - 0.4] * len(runs), "|", color=style.color, markersize=3)
