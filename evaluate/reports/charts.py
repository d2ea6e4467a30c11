"""Charts whose lines can be told apart in grey. matplotlib loads when the first is drawn."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.results import Board
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.notes import printable
from hetsnet_env.support.writing import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#7F3C8D",
    "#777777",
    "#8C510A",
    "#1B2A80",
    "#8A9A00",
)
_MARKERS = "os^DvPX<>*h"
_DASHES = ("-", "--", "-.", ":")
_MOST_MARKERS = 16


class Line(NamedTuple):
    """Values, with the ends of their interval. A reference, such as the optimum, is black."""

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    reference: bool = False


def line_chart(lines: Sequence[Line], title: str, x_label: str, y_label: str, log_x: bool = False) -> Figure:
    """Each line has its own dashes and marker, and a band for its interval."""
    from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

    figure = _figure(7.6, 4.2)
    axes = figure.subplots()
    handles = []
    for index, line in enumerate(lines):
        x = np.asarray(line.x)
        color = "black" if line.reference else _COLORS[index % len(_COLORS)]
        every = -(-len(x) // _MOST_MARKERS)
        marks = {
            "marker": _MARKERS[index % len(_MARKERS)],
            "markevery": (index % every, every),
            "markersize": 4.5,
        }
        style: dict[str, Any] = {} if line.reference and len(x) > _MOST_MARKERS else marks
        handles += axes.plot(
            x, line.y, color=color, linestyle=_DASHES[index % len(_DASHES)], linewidth=1.4, **style
        )
        if line.low is not None and line.high is not None:
            axes.fill_between(x, line.low, line.high, color=color, alpha=0.18, linewidth=0)
    if log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    elif np.asarray(lines[0].x).dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(_literal(title, 100), fontsize=10, loc="left")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    labels = [_literal(line.label) for line in lines]
    axes.legend(
        handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=3, fontsize=9
    )
    return figure


def learning_curves(board: Board, title: str = "") -> Figure:
    """Users served in each slot, beside the optimum."""
    slots = np.arange(1, len(board.optimum.curve) + 1)
    lines = [
        Line(
            "optimum" if board.optimum.proven == 1 else "best found",
            slots,
            board.optimum.curve,
            reference=True,
        )
    ]
    for row in board.scores:
        curve, half = np.array(row.curve), np.array(row.curve_half_width)
        lines.append(Line(row.name, slots, curve, np.maximum(curve - half, 0), curve + half))
    figure = line_chart(lines, title, "slot", f"{board.objective.unit} (mean, 95% interval)")
    figure.axes[0].set_ylim(bottom=0)
    return figure


def ratio_intervals(board: Board) -> Figure:
    """Each entrant's ratio, with its interval."""
    figure = _figure(7.6, 0.8 + 0.3 * len(board.scores))
    axes = figure.subplots()
    for index, row in enumerate(board.scores):
        color = _COLORS[(index + 1) % len(_COLORS)]
        axes.plot(row.ci, [index, index], color=color, marker="|", markersize=10)
        axes.plot(row.ratio_range, [index, index], color=color, marker="o", markersize=3, linewidth=3)
    axes.set_yticks(
        range(len(board.scores)), [f"{_literal(row.name)} ({row.observe})" for row in board.scores]
    )
    axes.set(
        xlabel="ratio to the optimum (95% interval)", xlim=(0, 1.01), ylim=(len(board.scores) - 0.5, -0.5)
    )
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def check_picture_path(path: Path) -> None:
    """Say before a long run, and not after it, that a picture cannot be saved."""
    check_choice(
        "picture type", path.suffix.lower() or ".png", (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")
    )
    check_writable(path)


def save(figure: Figure, path: Path) -> None:
    """Write a picture of the type that its suffix names."""
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower() or "png", dpi=120)


def as_svg(figure: Figure) -> str:
    """An `<svg>` element, to put in a page."""
    from matplotlib import rc_context

    text = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def _figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def _literal(text: str, longest: int = 36) -> str:
    """Text that matplotlib neither reads as maths nor hides."""
    shown = printable(text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")
    return " " * shown.startswith("_") + shown
