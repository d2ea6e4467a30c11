"""Charts whose lines can be told apart in grey. matplotlib loads when the first is drawn."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.notes import printable
from hetsnet_env.support.writing import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMN_INCHES = 3.45  # one of a journal's two columns
POINTS = 8  # the size of text in a figure of that width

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
_OWN_COLORS = ("#E4002B", "#C800C8", "#00A800", "#FF6E00", "#5A00FF")  # brighter, for users' own entrants
_MARKERS = "os^DvPX<>*h"
_DASHES = ("-", "--", "-.", ":")


class Style(NamedTuple):
    """The look of a line: its place in the lists of colours, dashes and markers. `own` makes it stand out."""

    number: int
    own: bool = False

    @property
    def color(self) -> str:
        colors = _OWN_COLORS if self.own else _COLORS
        return colors[self.number % len(colors)]


class Line(NamedTuple):
    """Values, with the ends of their interval. A reference, such as the optimum, is black.

    Without a `style`, a line takes the one of its place in the chart.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    reference: bool = False
    style: Style | None = None


def line_chart(lines: Sequence[Line], title: str, x_label: str, y_label: str, log_x: bool = False) -> Figure:
    """A wide chart, for a screen."""
    figure = new_figure(7.6, 4.2)
    axes = figure.subplots()
    _draw(axes, lines, points=9, most_markers=16, longest=36)
    _scale_x(axes, lines[0].x, log_x)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(literal(title, 100), fontsize=10, loc="left")
    return figure


def panel_chart(
    panels: Mapping[str, Sequence[Line]],
    x_label: str,
    y_label: str,
    log_x: bool = False,
) -> Figure:
    """A chart for one column. Its panels lie one above the other, each with its own scale and legend."""
    heights = [0.65 + 0.125 * len(lines) for lines in panels.values()]
    spare = max(2.0 - sum(heights), 0)
    figure = new_figure(COLUMN_INCHES, sum(heights) + spare + 0.2 * len(heights) + 0.35)
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)
    for (axes,), (title, lines) in zip(grid, panels.items(), strict=True):
        _draw(axes, lines, points=POINTS - 1, most_markers=8, longest=18)
        axes.set_title(title, fontsize=POINTS, loc="left", pad=3)
        axes.tick_params(which="both", labelsize=POINTS - 1, length=2, pad=2)
    _scale_x(axes, lines[0].x, log_x)
    axes.set_xlabel(literal(x_label), fontsize=POINTS, labelpad=2)
    figure.supylabel(y_label, fontsize=POINTS)
    return figure


def new_figure(width: float, height: float) -> Figure:
    """A figure with this size in inches. It never opens a window, but a notebook still shows it."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def tidy(axes: Axes) -> None:
    """A faint grid, and no box."""
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def literal(text: str, longest: int = 36) -> str:
    """Text that matplotlib neither reads as maths nor hides. Long names often differ only at their ends."""
    if len(text) > longest:
        text = f"{text[: longest // 2 - 1]}…{text[-longest // 2 :]}"
    shown = printable(text).replace("$", r"\$")
    return " " * shown.startswith("_") + shown


def check_picture_path(path: Path) -> None:
    """Say before a long run, and not after it, that a picture cannot be saved."""
    check_choice(
        "picture type", path.suffix.lower() or ".png", (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")
    )
    check_writable(path)


def save(figure: Figure, path: Path, dpi: int = 120, origin: str | None = None) -> None:
    """Write a picture of the type that its suffix names. A PDF or PNG keeps `origin` as its title.

    Fonts are TrueType, since journals refuse a PDF with Type 3 fonts.
    """
    from matplotlib import rc_context

    metadata = {"Title": printable(origin)} if origin else None
    with replacing(path) as file, rc_context({"pdf.fonttype": 42}):
        figure.savefig(file, format=path.suffix[1:].lower() or "png", dpi=dpi, metadata=metadata)


def as_svg(figure: Figure) -> str:
    """An `<svg>` element, to put in a page."""
    from matplotlib import rc_context

    text = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def _as_png(figure: Figure) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=130)
    return picture.getvalue()


def _draw(axes: Axes, lines: Sequence[Line], points: float, most_markers: int, longest: int) -> None:
    """Each line has its own dashes and marker, and a band for its interval."""
    handles = []
    for index, line in enumerate(lines):
        x = np.asarray(line.x)
        look = line.style or Style(index)
        color, every = "black" if line.reference else look.color, -(-len(x) // most_markers)
        style: dict[str, Any] = {
            "linestyle": _DASHES[look.number % len(_DASHES)],
            "linewidth": (0.27 if look.own else 0.15) * points,
            "zorder": 2 + look.own,
        }
        if line.reference and every > 1:
            style["linestyle"] = "-"  # the same in every panel
        else:
            start = index * every // len(lines)
            marker = (_MARKERS[::-1] if look.own else _MARKERS)[look.number % len(_MARKERS)]
            style |= {"marker": marker, "markevery": (start, every), "markersize": 0.5 * points}
        handles += axes.plot(x, line.y, color=color, **style)
        if line.low is not None and line.high is not None:
            axes.fill_between(x, line.low, line.high, color=color, alpha=0.18, linewidth=0)
    tidy(axes)
    labels = [literal(line.label, longest) for line in lines]
    spacing = {"handlelength": 2.6, "handletextpad": 0.4, "labelspacing": 0.35, "borderaxespad": 0}
    legend = axes.legend(
        handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=points, **spacing
    )
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_fontweight("bold" if line.style and line.style.own else "normal")


def _scale_x(axes: Axes, x: ArrayLike, log: bool) -> None:
    from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

    if log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    elif np.asarray(x).dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
