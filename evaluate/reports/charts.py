"""Charts whose lines can be told apart in grey. matplotlib loads when the first is drawn."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evaluate.reports.styles import DASHES, Style, nth_style
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.notes import printable
from hetsnet_env.support.writing import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

COLUMN_INCHES = 3.45  # one of a journal's two columns
POINTS = 8  # the size of text in a figure of that width
PRINT_TYPES = ("pdf", "png")

_PRINT_DPI = 300
_MOST_MARKERS = 12  # on one line
_LEGEND_INCHES = 2.85  # the width of a column, less the labels of the y axis
_SPACING: dict[str, Any] = {"handlelength": 3, "handletextpad": 0.4, "labelspacing": 0.35, "columnspacing": 1}


class Line(NamedTuple):
    """Values, with the ends of their interval. A reference, such as the optimum, is black, with no markers.

    Without a `style`, a line takes the one of its place in the chart.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    reference: bool = False
    style: Style | None = None


def line_chart(lines: Sequence[Line], title: str, x_label: str, y_label: str) -> Figure:
    """A wide chart, for a screen."""
    figure = new_figure(7.6, 4.2)
    axes = figure.subplots()
    _draw(axes, lines, points=9)
    _add_legend(axes, lines, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=9)
    _scale_x(axes, lines, log=False)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(literal(title, 100), fontsize=10, loc="left")
    return figure


def panel_chart(
    panels: Mapping[str, Sequence[Line]],
    x_label: str,
    y_label: str,
    log_x: bool = False,
) -> Figure:
    """A chart for one column. Its panels share both scales, and each has its title and legend above it."""
    figure = new_figure(COLUMN_INCHES, 1)
    height = 0.35 + max(2.0, 1.3 * len(panels))
    grid = figure.subplots(len(panels), sharex=True, sharey=True, squeeze=False)
    for (axes,), (title, lines) in zip(grid, panels.items(), strict=True):
        _draw(axes, lines, points=POINTS - 1)
        axes.tick_params(which="both", labelsize=POINTS - 1, length=2, pad=2)
        height += _add_legend_above(axes, lines, title)
    figure.set_figheight(height)
    _scale_x(axes, [line for lines in panels.values() for line in lines], log_x)
    axes.set_xlabel(wrapped(x_label), fontsize=POINTS, labelpad=2)
    if len(panels) > 1:
        figure.supylabel(literal(y_label, 90), fontsize=POINTS)
    else:
        axes.set_ylabel(wrapped(y_label, 34), fontsize=POINTS)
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


def broken(text: str, width: int) -> list[str]:
    """Text in lines of at most this many characters. They end after a space or a sign, where there is one."""
    return re.findall(rf".{{1,{width}}}$|.{{1,{width - 1}}}[ ,:/_-]|.{{{width}}}", printable(text))


def wrapped(text: str, width: int = 44) -> str:
    """Literal text in short lines. Nothing is left out, since the rows of a grid may differ in one digit."""
    return "\n".join(literal(line.rstrip(), width) for line in broken(text, width))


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


def save_for_print(figure: Figure, folder: Path, stem: str, origin: str) -> None:
    """Write it as each of `PRINT_TYPES`."""
    for suffix in PRINT_TYPES:
        save(figure, folder / f"{stem}.{suffix}", _PRINT_DPI, origin)
        figure.set_layout_engine("none")  # finding the layout is most of the work, so it is done once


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


def _draw(axes: Axes, lines: Sequence[Line], points: float) -> None:
    """Each line has its own dashes and marker, and a band for its interval."""
    dashes_of_references = cycle(DASHES)
    for index, line in enumerate(lines):
        x, style = np.asarray(line.x), line.style or nth_style(index)
        look: dict[str, Any]
        if line.reference:
            look = {"color": "black", "linestyle": next(dashes_of_references), "marker": "_" * (len(x) == 1)}
        else:
            every = -(-len(x) // _MOST_MARKERS)
            look = style.keywords() | {"markevery": (index * every // len(lines), every)}
            look |= {"markersize": 0.55 * points, "markeredgewidth": 0.1 * points, "zorder": 3 + style.own}
        axes.plot(x, line.y, linewidth=(0.26 if style.own else 0.14) * points, **look)
        if line.low is not None and line.high is not None:
            axes.fill_between(x, line.low, line.high, color=look["color"], alpha=0.15, linewidth=0)
    tidy(axes)


def _add_legend(axes: Axes, lines: Sequence[Line], **place: Any) -> Legend:
    labels = [wrapped(line.label + (line.style.detail if line.style else ""), 36) for line in lines]
    legend = axes.legend(axes.lines, labels, frameon=False, borderaxespad=0, **_SPACING, **place)
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set_fontweight("bold" if line.style and line.style.own else "normal")
    return legend


def _add_legend_above(axes: Axes, lines: Sequence[Line], title: str) -> float:
    """Add a legend with as many columns as fit, and return its height in inches."""
    title = "\n".join(map(wrapped, title.splitlines()))
    heading = {"title": title, "title_fontsize": POINTS, "alignment": "left"}
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0.3}
    for columns in (3, 2, 1):
        legend = _add_legend(axes, lines, fontsize=POINTS - 1, ncols=columns, **heading, **place)
        box = legend.get_window_extent()
        if box.width / axes.figure.dpi <= _LEGEND_INCHES:
            break
    return box.height / axes.figure.dpi


def _scale_x(axes: Axes, lines: Sequence[Line], log: bool) -> None:
    """Whole numbers get whole ticks. A log axis has ticks at 1, 2 and 5 while their labels have room."""
    from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

    x = np.concatenate([np.asarray(line.x, float) for line in lines])
    if log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if x.max() < 500 * x[x > 0].min() else (1,)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    elif (x == x.round()).all():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
