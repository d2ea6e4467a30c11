"""The figures of a sweep: the ratio, the anytime ratio and the score, against the swept value."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from evaluate.reports import charts
from evaluate.reports.board_figures import optimum_name, panels_of, ratio_label
from evaluate.reports.charts import Line
from evaluate.reports.styles import Styles
from hetsnet_env.results import Board, Score
from hetsnet_env.results.sweeps import Series
from hetsnet_env.results.tables import shown
from hetsnet_env.support.checks import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORDS = {"sbs": "stations", "beta": "SINR threshold", "sbs,users": "stations, and as many users"}
_UNITS = {"db": "dB", "dbm": "dBm", "m": "m", "ghz": "GHz", "mhz": "MHz", "hz": "Hz"}
_LEAST_TICK_GAP = 1 / 8  # of the axis; the labels of values that lie closer would overlap
_LEAST_SPAN = 0.15  # of the axis of ratios, so that noise does not look like a trend


def ratio_by_value(series: Series, styles: Styles, prefix: str = "") -> Figure:
    """The ratio against the swept value. If some board has no ratios, the scores of all boards are drawn."""
    boards = series.boards
    if not all(board.has_ratios for board in boards):
        return score_by_value(series, styles)
    label = ratio_label(boards)
    best = {label.removeprefix("ratio to the "): [1.0] * len(boards)}
    figure = _by_value(series, styles, lambda row: row, best, prefix + label)
    lowest = min(board.objective.lowest_score for board in boards)
    low = max(min(figure.axes[0].get_ylim()[0], 1 - _LEAST_SPAN), lowest)
    figure.axes[0].set_ylim(low, 1 + 0.04 * (1 - low))
    return figure


def anytime_by_value(series: Series, styles: Styles) -> Figure:
    """The same figure for the anytime ratio."""
    if not have_anytime_ci(series.boards):
        raise InputError("these results have no anytime ratios with intervals; draw the figure 'sweep'")
    boards = [
        replace(board, policies=[replace(row, ratio=row.anytime, ci=row.anytime_ci) for row in board.scores])
        for board in series.boards
    ]
    return ratio_by_value(Series(boards), styles, "anytime ")


def score_by_value(series: Series, styles: Styles) -> Figure:
    """The score in its own unit, beside the optimum. An optimum that is not proven also shows its bound."""
    boards = series.boards
    best = {optimum_name(boards): [board.optimum.mean for board in boards]}
    if any(board.optimum.proven < 1 for board in boards):
        best["bound"] = [board.optimum.bound for board in boards]
    best = {name: values for name, values in best.items() if set(values) != {None}}
    label, *others = {board.objective.score_label.replace(" so far", "") for board in boards}
    label = "score, in different units" if others else label
    return _by_value(series, styles, lambda row: replace(row, ratio=None), best, label)  # type: ignore[arg-type]


def have_anytime_ci(boards: Sequence[Board]) -> bool:
    return all(row.anytime_ci for board in boards for row in board.scores)


def _by_value(
    series: Series, styles: Styles, shown_of: Callable[[Score], Score], best: dict[str, list[float]], up: str
) -> Figure:
    """The headline of each row, with a band for its interval. Values that are words are set at even steps."""
    values = series.values
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    places = np.array(values if numeric else range(len(values)))
    order = np.argsort(places)
    x, lines = places[order], []
    lowest = min(board.objective.lowest_score for board in series.boards)
    for (level, name), rows in series.entrants().items():
        points = np.array([shown_of(row).headline if row else [math.nan] * 3 for row in rows])
        lines.append(
            (level, Line(name, x, *np.maximum(points[order], lowest).T)._replace(style=styles[name]))
        )
    references = [Line(name, x, np.array(y, float)[order], reference=True) for name, y in best.items()]
    log = _grows(x)
    figure = charts.panel_chart(panels_of(lines, references), _in_words(series.name), up, log)
    if not numeric or _least_gap(np.log(places) if log else places) > _LEAST_TICK_GAP:
        axes = figure.axes[-1]
        axes.minorticks_off()
        names = [charts.wrapped(shown(value), 20) for value in values]
        crowded = max(map(len, names)) * len(names) > 44
        axes.set_xticks(places, names, rotation=30 * crowded, ha="right" if crowded else "center")
    return figure


def _in_words(swept: str) -> str:
    """The label of an axis: "max-sinr:bias_db" gives "bias of max-sinr (dB)"."""
    *owners, key = re.split(r":|\.(?=[\w-]+$)", swept)
    words = re.sub(r"\bnum_", "", key.strip(" -").replace("-", "_")).split("_")
    unit = f" ({_UNITS[words.pop()]})" if len(words) > 1 and words[-1] in _UNITS else ""
    name = " ".join(words)
    return f"{name} of {owners[-1]}{unit}" if owners else _WORDS.get(name, name) + unit


def _grows(values: np.ndarray) -> bool:
    """Whether rising values lie more evenly on a log axis."""
    if len(values) < 3 or values[0] <= 0:
        return False
    return _least_gap(np.log(values)) > 1.2 * _least_gap(values)


def _least_gap(places: np.ndarray) -> float:
    """The smallest distance between two places, as a share of their whole range."""
    gaps = np.diff(np.unique(places))
    return float(gaps.min() / gaps.sum()) if len(gaps) else 1.0
