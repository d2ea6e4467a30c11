"""The figures of results: one column wide, with a panel for each level, so that many entrants stay apart."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from agents import SCRIPTED, TRAINED
from evaluate.reports import charts
from evaluate.reports.charts import Line, Style
from hetsnet_env.objectives import solves_each_slot
from hetsnet_env.results import Board, Results, Score, Suite, SuiteScore
from hetsnet_env.results.board import LARGEST
from hetsnet_env.results.levels import OTHER_EPISODES
from hetsnet_env.results.sweeps import Series, series_of
from hetsnet_env.results.tables import is_only_a_bound, shown
from hetsnet_env.support.checks import InputError, check_choice, check_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Styles = Mapping[str, Style]  # by the name of a row

_SWEPT = {
    "sbs": "stations",
    "num_sbs": "stations",
    "num_users": "users",
    "sbs,users": "stations, and as many users",
    "beta_db": "SINR threshold (dB)",
}
_LEAST_TICK_GAP = 1 / 8  # of the axis; the labels of values that lie closer would overlap
_LEAST_SPAN = 0.15  # of a panel's ratios, so that noise does not look like a trend


@dataclass(frozen=True)
class FigureSpec:
    """A figure that is yet to be drawn. `index` is that of its board, or of its sweep."""

    kind: str
    index: int
    draw: Callable[[], Figure]

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        return f"{self.kind}-{self.index + 1}" if self.index else self.kind


def figure_specs(results: Results) -> list[FigureSpec]:
    """The figures of a report: the suite's, or those of each sweep, or else those of each board."""
    kinds = ["suite"] if results.suite else list(_OF_SWEEP if series_of(results.boards) else _OF_BOARD)
    return [
        FigureSpec(kind, index, partial(plot, results, kind, index))
        for kind in kinds
        for index, boards in enumerate(_subjects(results, kind))
        if any(board.scores for board in boards)
        and (kind != "rates" or "sum_rate" in boards[0].objective.columns)
        and (kind != "anytime" or (_have_anytime_ci(boards) and any(map(_has_two_ratios, boards))))
    ]


def plot(results: Results, kind: str | None, index: int) -> Figure:
    """See `hetsnet_env.plot_results`."""
    kind = kind or ("suite" if results.suite else "sweep" if series_of(results.boards) else "ratios")
    check_choice("figure", kind, KINDS)
    if not (subjects := _subjects(results, kind)):
        needed = "sweep" if kind in _OF_SWEEP else kind
        raise InputError(f"these results have no {needed}; pass {needed}= to evaluate")
    check_whole("index", index, 0, len(subjects) - 1)
    boards, styles = subjects[index], styles_of(results.boards)
    if not any(board.scores for board in boards):
        raise InputError("there is nothing to draw, since every policy failed")
    if kind == "suite" and results.suite:
        return suite_scores(results.suite, styles)
    if kind in _OF_SWEEP:
        drawn = _OF_SWEEP[kind](Series(boards), styles)
    else:
        drawn = _OF_BOARD[kind](boards[0], styles)
    if names := sorted({row.name for board in boards for row in board.scores if row.uses_other_episodes}):
        lines = [f"{charts.literal(name, 30)} {OTHER_EPISODES}" for name in names]
        drawn.supxlabel("\n".join(lines), fontsize=charts.POINTS - 1, fontweight="bold")
    return drawn


def styles_of(boards: Sequence[Board]) -> Styles:
    """One look for each row, to keep in all figures. A row that is not a built-in policy stands out."""
    levels = {row.name: row.observe for board in boards for row in board.scores}
    styles = {}
    taken: Counter[str] = Counter()
    for name in sorted(levels):
        group = levels[name] if name in SCRIPTED or name in TRAINED else "own"
        styles[name] = Style(taken[group], own=group == "own")
        taken[group] += 1
    return styles


def ratio_intervals(board: Board, styles: Styles) -> Figure:
    """Each entrant's ratio, with its interval. A stroke above it marks each training run."""
    entries = _with_levels(board.scores)
    figure = charts.new_figure(charts.COLUMN_INCHES, 0.5 + 0.15 * len(entries))
    axes = figure.subplots()
    _name_rows(axes, entries, styles)
    for y, row in enumerate(entries):
        if isinstance(row, Score):
            value, *interval = row.headline
            _mark(axes, y, row.ratio_range or [value], interval, row.runs, styles[row.name])
    if board.has_ratios:
        axes.set_xlim(
            1.05 * min(0, *(row.ci[0] if row.ci[0] > -LARGEST else row.ratio for row in board.scores)), 1.02
        )
    axes.set_xlabel(f"{ratio_label([board])}, 95% interval", fontsize=charts.POINTS, loc="right")
    return figure


def suite_scores(suite: Suite, styles: Styles) -> Figure:
    """Two columns wide: each entrant's suite score with its interval, and its ratio on each task."""
    entries, tasks = (
        _with_levels([row for row in suite.policies if row.name in styles]),
        list(suite.policies[0].tasks),
    )
    figure = charts.new_figure(2.07 * charts.COLUMN_INCHES, 0.95 + 0.15 * len(entries))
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
    scores.set_xlim(0, 1.02)
    scores.set_xlabel("suite score, 95% interval", fontsize=charts.POINTS)
    figure.suptitle(charts.literal(suite.label, 110), fontsize=charts.POINTS, fontweight="bold")
    return figure


def learning_curves(board: Board, styles: Styles, title: str = "") -> Figure:
    """The score in each slot, beside the optimum. With a title, it is one wide chart."""
    slots = np.arange(1, board.config["slots"] + 1)
    name, lowest = "optimum" if board.optimum.proven == 1 else "best found", board.objective.lowest_score
    name = "bound" if name == "optimum" and is_only_a_bound(board) else name
    best = [Line(name, slots, board.optimum.curve, reference=True)] * bool(board.optimum.curve)

    def line(row: Score) -> Line:
        curve, half = np.array(row.curve), np.array(row.curve_half_width)
        if len(curve) > 1 and not np.ptp(curve):  # the bands of flat lines would only hide each other
            return Line(row.name, slots, curve, style=styles[row.name])
        return Line(
            row.name, slots, curve, np.maximum(curve - half, lowest), curve + half, style=styles[row.name]
        )

    label = charts.literal(board.objective.score_label, 60)
    if title:
        return charts.line_chart([*best, *map(line, board.scores)], title, "slot", f"{label}, 95% interval")
    panels = _by_level((row.observe, line(row)) for row in board.scores)
    return charts.panel_chart({level: [*lines, *best] for level, lines in panels.items()}, "slot", label)


def rate_distribution(board: Board, styles: Styles) -> Figure:
    """The distribution function of users' mean rates, over all users and episodes."""
    if not all(row.rate_percentiles for row in board.scores):
        raise InputError("results of the first release have no rates; run them again")
    shares = np.linspace(0, 1, 101)
    panels = _by_level(
        (row.observe, Line(row.name, row.rate_percentiles, shares, style=styles[row.name]))
        for row in board.scores
    )
    return charts.panel_chart(panels, "a user's mean rate (bit/s/Hz)", "share of users at or below")


def ratio_by_value(series: Series, styles: Styles, prefix: str = "") -> Figure:
    """The ratio against the swept value, with a band for its interval. Words are set at even steps.

    If some board has no ratios, the scores of all boards are drawn.
    """
    values = series.values
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    places = np.array(values if numeric else range(len(values)))
    order = np.argsort(places)
    lines, has_ratios = [], all(board.has_ratios for board in series.boards)
    for (level, name), rows in series.entrants().items():
        rows = [row if has_ratios else row and replace(row, ratio=None) for row in rows]  # type: ignore[arg-type]
        points = np.array([row.headline if row else [math.nan] * 3 for row in rows])
        lines.append((level, Line(name, places[order], *points[order].T)._replace(style=styles[name])))
    label = _SWEPT.get(series.name.replace("-", "_"), series.name)
    log = _grows(places[order])
    figure = charts.panel_chart(_by_level(lines), label, prefix + ratio_label(series.boards), log)
    for axes in figure.axes:
        low, high = axes.get_ylim()
        margin = max(_LEAST_SPAN - (high - low), 0) / 2
        if has_ratios:
            axes.set_ylim(
                max(low - margin, min(each.objective.lowest_score for each in series.boards)),
                min(high + margin, 1.02),
            )
    if not numeric or _least_gap(np.log(places) if log else places) > _LEAST_TICK_GAP:
        axes.minorticks_off()
        names = [charts.literal(shown(value), 16) for value in values]
        crowded = len("".join(names)) > 24
        axes.set_xticks(places, names, rotation=30 * crowded, ha="right" if crowded else "center")
    return figure


def anytime_by_value(series: Series, styles: Styles) -> Figure:
    """The same figure for the anytime ratio."""
    if not _have_anytime_ci(series.boards):
        raise InputError("these results have no anytime ratios with intervals; draw the figure 'sweep'")
    boards = [
        replace(board, policies=[replace(row, ratio=row.anytime, ci=row.anytime_ci) for row in board.scores])
        for board in series.boards
    ]
    return ratio_by_value(Series(boards), styles, "anytime ")


_OF_SWEEP: dict[str, Callable[[Series, Styles], Figure]] = {
    "sweep": ratio_by_value,
    "anytime": anytime_by_value,
}
_OF_BOARD: dict[str, Callable[[Board, Styles], Figure]] = {
    "ratios": ratio_intervals,
    "curves": learning_curves,
    "rates": rate_distribution,
}
KINDS = (*_OF_BOARD, *_OF_SWEEP, "suite")


def _subjects(results: Results, kind: str) -> list[list[Board]]:
    """For each figure of this kind, the boards that it shows."""
    if kind == "suite":
        return [results.boards] * bool(results.suite)
    if kind in _OF_SWEEP:
        return [series.boards for series in series_of(results.boards)]
    return [[board] for board in results.boards]


def _have_anytime_ci(boards: Sequence[Board]) -> bool:
    return all(row.anytime_ci for board in boards for row in board.scores)


def _has_two_ratios(board: Board) -> bool:
    return any(not math.isclose(row.anytime, row.ratio) for row in board.scores)


def _with_levels(rows: Sequence[Score | SuiteScore]) -> list[str | Score | SuiteScore]:
    """The rows, with a heading before those of each level."""
    groups = groupby(rows, lambda row: f"level {row.observe}" if row.rank else "no score")
    return [entry for heading, members in groups for entry in (heading, *members)]


def _name_rows(axes: Axes, entries: Sequence[str | Score | SuiteScore], styles: Styles) -> None:
    labels = [row if isinstance(row, str) else charts.literal(row.name, 22) for row in entries]
    axes.set_yticks(range(len(entries)), labels)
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
    """One row's value or range of values, its interval, and a stroke for each training run."""
    axes.plot(interval, [y, y], color="black", marker="|", markersize=5, linewidth=0.8)
    axes.plot(
        values, [y] * len(values), color=style.color, marker="o", markersize=3 + 2 * style.own, linewidth=2.5
    )
    axes.plot(runs, [y - 0.4] * len(runs), "|", color=style.color, markersize=3)


def _by_level(lines: Iterable[tuple[str, Line]]) -> dict[str, list[Line]]:
    panels: dict[str, list[Line]] = {}
    for level, line in lines:
        panels.setdefault(f"level {level}", []).append(line)
    return panels


def ratio_label(boards: Sequence[Board]) -> str:
    if not all(board.has_ratios for board in boards):
        return "score"
    if any(map(is_only_a_bound, boards)):
        return "ratio to the bound"
    unproven = [board for board in boards if board.optimum.proven < 1]
    if not unproven:
        return "ratio to the optimum"
    return "ratio to the best found" if solves_each_slot(unproven[0].objective) else "ratio to the bound"


def _grows(values: np.ndarray) -> bool:
    """Whether rising values lie more evenly on a log axis."""
    if len(values) < 3 or values[0] <= 0:
        return False
    return _least_gap(np.log(values)) > 1.2 * _least_gap(values)


def _least_gap(places: np.ndarray) -> float:
    """The smallest distance between two places, as a share of their whole range."""
    gaps = np.diff(np.unique(places))
    return float(gaps.min() / gaps.sum()) if len(gaps) else 1.0
