"""A slot as a map, or as a matrix where there are no positions."""

from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from hetsnet_env.radio.network import Layout, station_power
from hetsnet_env.radio.power import small_stations
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.units import to_db


class _Style(NamedTuple):
    color: str
    line: Literal["-", "--", ":"]
    marker: str


# Told apart by line and marker too, for grey print and colour-blind readers.
_LINKS = {
    "served": _Style("#009E73", "-", "o"),
    "failed": _Style("#E69F00", "--", "X"),
    "colliding": _Style("#CC3377", ":", "D"),
}
_INK, _FAINT, _RATE_INK, _USER_INK = "#222222", "#999999", "#006B4E", "#0072B2"
_OUTLINE = [withStroke(linewidth=2, foreground="white")]
_LABEL: dict[str, Any] = {"textcoords": "offset points", "zorder": 5, "path_effects": _OUTLINE}
_MOST_NAMES = 24
SIZE_INCHES = (6.4, 5.6)


def draw(figure: Figure, slot: Slot) -> None:
    """Draw `slot` on an empty figure."""
    layout = slot.network.layout
    axes = figure.add_axes((0.12, 0.17, 0.83, 0.75) if layout else (0.17, 0.27, 0.8, 0.65))
    handles = _draw_map(axes, slot, layout) if layout else _draw_matrix(axes, slot)
    keys = [*_label_links(axes, slot), *_label_users(axes, slot), *_number(axes, slot)]
    figure.text(0.5, 0.065, "; ".join(keys), ha="center", fontsize=8, color=_INK)
    axes.set_title(slot.title, parse_math=False, fontsize=11 - 2 * ("\n" in slot.title))
    axes.tick_params(labelsize=8)
    figure.legend(
        handles=handles,
        loc="lower center",
        ncols=len(handles),
        frameon=False,
        fontsize=8,
        columnspacing=1,
        handletextpad=0.3,
    )


def as_figure(slot: Slot, dpi: int = 100) -> Figure:
    """A new figure, which needs no display."""
    figure = Figure(figsize=SIZE_INCHES, dpi=dpi)
    draw(figure, slot)
    return figure


def as_pixels(slot: Slot) -> np.ndarray:
    """`[height, width, 3]` bytes."""
    canvas = FigureCanvasAgg(as_figure(slot))
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def _number(axes: Axes, slot: Slot) -> list[str]:
    """Write the number of each station and user to its left on a map. Returns the key to them."""
    if not (slot.numbered and (layout := slot.network.layout)):
        return []
    size = 8 if max(len(layout.sbs_xy), len(layout.user_xy)) <= _MOST_NAMES else 5
    style: dict[str, Any] = _LABEL | {"fontsize": size, "ha": "right"}
    kinds = (("s", layout.sbs_xy, _INK, "bottom"), ("u", layout.user_xy, _USER_INK, "top"))
    for letter, places, color, side in kinds:  # one above and one below, since a user may be at a station
        for number, at in enumerate(places):
            axes.annotate(f"{letter}{number}", at, (2 - size, 0), va=side, color=color, **style)
    return ["s: station; u: user"]


def _label_users(axes: Axes, slot: Slot) -> list[str]:
    """Write the objective's counts in a box beside each user who has any. Returns the key to them."""
    if not slot.counts:
        return []
    layout, columns = slot.network.layout, np.array(list(slot.counts.values())).T
    box = {"boxstyle": "square,pad=0.15", "facecolor": "#DDEBF7", "edgecolor": "#0072B2", "linewidth": 0.5}
    size = 8 if len(columns) <= _MOST_NAMES else 5
    axes.margins(0.08)
    if not layout:  # the boxes get a column of their own
        axes.set_xlim(left=-0.5 - 0.16 * slot.network.num_sbs)
    for user in np.flatnonzero(columns.any(axis=1)):
        at = layout.user_xy[user] if layout else (axes.get_xlim()[0], user)
        text = " | ".join(map(str, columns[user]))
        axes.annotate(
            text, at, (7, 0), textcoords="offset points", fontsize=size, va="center", bbox=box, zorder=6
        )
    return ["box: " + " | ".join(name.replace("_", " ") for name in slot.counts)]


def _label_links(axes: Axes, slot: Slot) -> list[str]:
    """Write the rate beside each served user, and the band and power beside each station. Returns keys."""
    has_bands, has_levels = slot.network.num_bands > 1, slot.objective.num_levels > 1
    keys = (
        ["bold: rate in bit/s/Hz"] * slot.shows_rates
        + ["b: band"] * has_bands
        + ["dB: power level"] * has_levels
    )
    if not keys:
        return []
    layout, sending = slot.network.layout, np.flatnonzero(slot.states != "silent")
    size = 8 if len(sending) <= _MOST_NAMES else 5
    style: dict[str, Any] = _LABEL | {"fontsize": size, "ha": "center"}
    axes.margins(0.08)
    for sbs in sending:
        user = slot.users[sbs]
        station_at, user_at = (layout.sbs_xy[sbs], layout.user_xy[user]) if layout else ((sbs, user),) * 2
        side = 1 if user_at[1] >= station_at[1] else -1  # the two labels point away from each other
        if slot.shows_rates and slot.states[sbs] == "served":
            rate = f"{slot.played.rates[0, sbs]:.1f}"
            axes.annotate(
                rate, user_at, (0, side * (size + 3)), color=_RATE_INK, weight="bold", va="center", **style
            )
        if mode := [f"b{slot.bands[sbs]}"] * has_bands + [f"{slot.levels_db[sbs]:g} dB"] * has_levels:
            axes.annotate(
                ", ".join(mode), station_at, (0, -side * (size + 4)), color=_INK, va="center", **style
            )
    return keys


def _draw_map(axes: Axes, slot: Slot, layout: Layout) -> list[Line2D]:
    stations, users, states = layout.sbs_xy, layout.user_xy, slot.states
    scale = 1.0 if len(stations) + len(users) <= 100 else 0.55
    axes.plot(*users.T, "o", color=_FAINT, markersize=5 * scale**1.5, zorder=1)
    handles = []
    for state, style in _LINKS.items():
        targets = users[slot.users[states == state]]
        segments = list(np.stack([stations[states == state], targets], axis=1))
        axes.add_collection(
            LineCollection(segments, colors=style.color, linestyles=style.line, linewidths=2 * scale)
        )
        axes.plot(
            *targets.T, style.marker, color=style.color, markersize=7 * scale, zorder=4 - (state != "served")
        )
        handles.append(
            Line2D([], [], color=style.color, linestyle=style.line, marker=style.marker, label=state)
        )
    handles += _mark_stations(axes, slot, stations, 10 * scale)
    axes.set_xlabel(f"x ({layout.unit})", fontsize=9)
    axes.set_ylabel(f"y ({layout.unit})", fontsize=9)
    axes.set_aspect("equal", adjustable="datalim")
    return [*handles, Line2D([], [], color=_FAINT, linestyle="", marker="o", markersize=5, label="user")]


def _mark_stations(axes: Axes, slot: Slot, xy: Floats, size: float) -> list[Line2D]:
    """Stations are triangles, but macro stations among small ones are squares. Returns the legend's keys."""
    small, silent = small_stations(station_power(slot.network)), slot.states == "silent"
    macro, keys = ~small & small.any(), []
    style: dict[str, Any] = {"color": _INK, "ms": size, "zorder": 3.5}
    for label, chosen, face in (("transmitting", ~silent, _INK), ("silent", silent, "white")):
        axes.plot(*xy[chosen & macro].T, "s", mfc=face, **style)
        keys += axes.plot(*xy[chosen & ~macro].T, "^", mfc=face, label=label, **style)
    if macro.any():
        for label, marker in (("macro", "s"), ("small", "^")):
            keys += axes.plot([], [], marker, mfc=_FAINT, label=label, **style)
    return keys


def _draw_matrix(axes: Axes, slot: Slot) -> list[Line2D]:
    network, states = slot.network, slot.states
    snr_db = np.clip(to_db(network.received / network.noise), -10, None)
    image = axes.imshow(
        snr_db,
        cmap="Greys",
        aspect="auto",
        interpolation="nearest",
        vmin=-10,
        vmax=max(snr_db.max(), 10),
        alpha=0.75,
    )
    bar = axes.figure.colorbar(image, ax=axes)
    bar.set_label("power over noise (dB)" + " on band 0" * (network.num_bands > 1), fontsize=9)
    bar.ax.tick_params(labelsize=8)
    size = float(np.clip(200 / network.num_sbs, 4, 11))
    handles = []
    for state, style in _LINKS.items():
        chosen = np.flatnonzero(states == state)
        handles += axes.plot(
            chosen,
            slot.users[chosen],
            style.marker,
            color=style.color,
            ms=size,
            mec="white",
            mew=size / 12,
            label=state,
        )
    silent = np.flatnonzero(states == "silent")
    below = network.num_users - 0.5 + max(0.5, network.num_users / 30)
    handles += axes.plot(
        silent, np.full(len(silent), below), "^", color=_INK, mfc="white", ms=size, label="silent"
    )
    axes.set_xlim(-0.5, network.num_sbs - 0.5)
    axes.set_ylim(2 * below - network.num_users + 0.5, -0.5)
    for axis, names, kind in (
        (axes.xaxis, network.sbs_names, "station"),
        (axes.yaxis, network.user_names, "user"),
    ):
        axis.set_label_text(kind, fontsize=9)
        if len(names) <= _MOST_NAMES:
            labels = [
                f"{number}: " * (slot.numbered and not name.endswith(f"_{number}")) + f"{name:.12}"
                for number, name in enumerate(names)
            ]
            axis.set_ticks(range(len(names)), labels, parse_math=False, rotation=90 * (kind == "station"))
        else:
            axis.set_major_locator(MaxNLocator(integer=True))
    return handles
