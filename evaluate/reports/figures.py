"""The figures of results: one column wide, with a panel for each level, so that many entrants stay apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from numbers import Real
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from evaluate.reports import charts
from evaluate.reports.charts import Line
from hetsnet_env.results import Board, Results, Score
from hetsnet_env.results.sweeps import Series, series_of
from hetsnet_env.results.tables import shown
from hetsnet_env.support.checks import InputError, check_choice, check_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SWEPT = {
    "sbs": "stations",
    "num_sbs": "stations",
    "num_users": "users",
    "sbs,users": "stations, and as many users",
    "beta_db": "SINR threshold (dB)",
}
_MOST_TICKS = 8
_LEAST_SPAN = 0.15  # of a panel's ratios, so that noise does not look like a trend


@dataclass(frozen=True)
class FigureSpec:
    """A figure that is yet to be drawn. `index` is that of its board, or of its sweep."""

    kind: str
    index: int
    draw: Callable[[], Figure]

    @property
    def stem(self) -> str:
        """Of its files."""
        return f"{self.kind}-{self.index + 1}" if self.index else self.kind


def figure_specs(results: Results) -> list[FigureSpec]:
    """The figures of a report: one for each sweep, or else those of each board."""
    if sweeps := series_of(results.boards):
        return [
            FigureSpec("sweep", index, partial(ratio_by_value, series))
            for index, series in enumerate(sweeps)
            if series.entrants()
        ]
    return [
        FigureSpec(kind, index, partial(draw, board))
        for index, board in enumerate(results.boards)
        for kind, draw in _OF_BOARD.items()
        if board.scores and not (kind == "rates" and "sum_rate" not in board.objective.columns)
    ]


def plot(results: Results, kind: str | None, index: int) -> Figure:
    """See `hetsnet_env.plot_results`."""
    sweeps = series_of(results.boards)
    kind = kind or ("sweep" if sweeps else "ratios")
    check_choice("figure", kind, [*_OF_BOARD, "sweep"])
    if kind == "sweep" and not sweeps:
        raise InputError("these results have no sweep; pass sweep= to evaluate")
    check_whole("index", index, 0, len(sweeps if kind == "sweep" else results.boards) - 1)
    if not (sweeps[index].entrants() if kind == "sweep" else results.boards[index].scores):
        raise InputError("there is nothing to draw, since every policy failed")
    return ratio_by_value(sweeps[index]) if kind == "sweep" else _OF_BOARD[kind](results.boards[index])


def ratio_intervals(board: Board) -> Figure:
    """Each entrant's ratio, with its interval. A stroke above it marks each training run."""
    entries = [
        entry for level, rows in groupby(board.scores, attrgetter("observe")) for entry in (level, *rows)
    ]
    figure = charts.new_figure(charts.COLUMN_INCHES, 0.5 + 0.15 * len(entries))
    axes = figure.subplots()
    labels = [charts.literal(row.name, 22) if isinstance(row, Score) else f"level {row}" for row in entries]
    axes.set_yticks(range(len(entries)), labels)
    for y, (row, label) in enumerate(zip(entries, axes.get_yticklabels(), strict=True)):
        if not isinstance(row, Score):
            label.set_fontweight("bold")
            continue
        value, *interval = row.headline
        axes.plot(interval, [y, y], color="black", marker="|", markersize=5, linewidth=0.8)
        axes.plot(
            row.ratio_range or [value] * 2, [y, y], color="#0072B2", marker="o", markersize=2.5, linewidth=2.5
        )
        axes.plot(row.runs, [y - 0.4] * len(row.runs), "|", color="#D55E00", markersize=3)
    axes.set_ylim(len(labels) - 0.4, -0.5)
    if board.has_ratios:
        axes.set_xlim(1.02 * min(0, *(row.ratio for row in board.scores)), 1.02)
    axes.set_xlabel(f"{ratio_label([board])}, 95% interval", fontsize=charts.POINTS, loc="right")
    axes.tick_params(labelsize=charts.POINTS - 1, length=0)
    charts.tidy(axes)
    return figure


def learning_curves(board: Board, title: str = "") -> Figure:
    """The score in each slot, beside the optimum. With a title, it is one wide chart."""
    slots = np.arange(1, board.config["slots"] + 1)
    name, lowest = "optimum" if board.optimum.proven == 1 else "best found", board.objective.lowest_score
    best = [Line(name, slots, board.optimum.curve, reference=True)] * bool(board.optimum.curve)

    def line(row: Score) -> Line:
        curve, half = np.array(row.curve), np.array(row.curve_half_width)
        return Line(row.name, slots, curve, np.maximum(curve - half, lowest), curve + half)

    label = charts.literal(board.objective.score_label, 60)
    if title:
        figure = charts.line_chart([*best, *map(line, board.scores)], title, "slot", f"{label}, 95% interval")
    else:
        panels = _by_level((row.observe, line(row)) for row in board.scores)
        figure = charts.panel_chart(
            {level: [*lines, *best] for level, lines in panels.items()}, "slot", label
        )
    figure.axes[0].set_ylim(bottom=lowest if math.isfinite(lowest) else None)
    return figure


def rate_distribution(board: Board) -> Figure:
    """The distribution function of users' mean rates, over all users and episodes."""
    if not all(row.rate_percentiles for row in board.scores):
        raise InputError("results of release 0.1 have no rates; run them again")
    shares = np.linspace(0, 1, 101)
    panels = _by_level((row.observe, Line(row.name, row.rate_percentiles, shares)) for row in board.scores)
    return charts.panel_chart(panels, "a user's mean rate (bit/s/Hz)", "share of users at or below")


def ratio_by_value(series: Series) -> Figure:
    """The ratio against the swept value, with a band for its interval. Words are set at even steps."""
    values = series.values
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    places = np.array(values if numeric else range(len(values)))
    order = np.argsort(places)
    lines = []
    for (level, name), rows in series.entrants().items():
        points = np.array([row.headline if row else [math.nan] * 3 for row in rows])
        lines.append((level, Line(name, places[order], *points[order].T)))
    label = _SWEPT.get(series.name.replace("-", "_"), series.name)
    figure = charts.panel_chart(
        _by_level(lines), label, ratio_label(series.boards), _grows(places[order]), share_y=False
    )
    for axes in figure.axes:
        low, high = axes.get_ylim()
        margin = max(_LEAST_SPAN - (high - low), 0) / 2
        if all(board.has_ratios for board in series.boards):
            axes.set_ylim(
                max(low - margin, series.boards[0].objective.lowest_score), min(high + margin, 1.02)
            )
    if len(values) <= _MOST_TICKS or not numeric:
        axes.minorticks_off()
        names = [charts.literal(shown(value), 16) for value in values]
        crowded = len("".join(names)) > 24
        axes.set_xticks(places, names, rotation=30 * crowded, ha="right" if crowded else "center")
    return figure


_OF_BOARD: dict[str, Callable[[Board], Figure]] = {
    "ratios": ratio_intervals,
    "curves": learning_curves,
    "rates": rate_distribution,
}


def _by_level(lines: Iterable[tuple[str, Line]]) -> dict[str, list[Line]]:
    panels: dict[str, list[Line]] = {}
    for level, line in lines:
        panels.setdefault(f"level {level}", []).append(line)
    return panels


def ratio_label(boards: Sequence[Board]) -> str:
    if not all(board.has_ratios for board in boards):
        return "score, or ratio where there is one" if any(board.has_ratios for board in boards) else "score"
    unproven = [board for board in boards if board.optimum.proven < 1]
    if not unproven:
        return "ratio to the optimum"
    return f"ratio to the {unproven[0].objective.scored('best found', 'bound')}"


def _grows(values: np.ndarray) -> bool:
    """Whether rising values lie more evenly on a log axis."""
    if len(values) < 3 or values[0] <= 0:
        return False
    linear, log = (np.diff(each).min() / np.ptp(each) for each in (values, np.log(values)))
    return bool(log > 1.2 * linear)
