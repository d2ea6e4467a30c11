"""The look of each policy: a colour that depends on the policy alone, and a line that differs in grey."""

import colorsys
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from agents import SCRIPTED, TRAINED
from hetsnet_env.results import Board
from hetsnet_env.results.beside import fixed_parameters, telling_apart, unnumbered

# fmt: off
_COLORS = (
    "#009E73", "#D55E00", "#7F3C8D", "#56B4E9", "#777777", "#8C510A", "#B2182B", "#CC79A7", "#E69F00",
    "#0072B2", "#17BECF", "#6B8E23", "#9E7BFF", "#F4766E", "#00565C", "#B59A6A", "#C51B8A", "#7FBF3F",
    "#5E7F9A", "#70203C", "#C2B500", "#4F5BD5", "#1B6B1B", "#A0522D", "#D65FD6", "#1B2A80",
)
# fmt: on
_HUES = (*range(80, 150, 2), *range(245, 355))  # in degrees, away from the colours of mwsls and brd
_SHAPES = "os^DvPX<>*dp"  # of markers; each is used filled, and then hollow
_MARKERS = 2 * len(_SHAPES)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
# The two lists count from opposite ends, so that a policy added to the end of one changes no other's colour.
_PLACES = {name: n for n, name in enumerate(SCRIPTED)} | {name: -n for n, name in enumerate(TRAINED, 1)}


class Style(NamedTuple):
    """The look of a line. `marker` and `dashes` are places in their lists, and `own` makes it stand out.

    `detail` follows the name of a row, where other rows have the same name.
    """

    color: Any
    marker: int
    dashes: int
    own: bool = False
    detail: str = ""

    def keywords(self) -> dict[str, Any]:
        """For matplotlib's `plot`."""
        hollow, shape = divmod(self.marker, len(_SHAPES))
        return {
            "color": self.color,
            "linestyle": DASHES[self.dashes],
            "marker": _SHAPES[shape],
            "markerfacecolor": "white" if hollow else self.color,
        }


Styles = Mapping[str, Style]  # by the name of a row


def nth_style(place: int) -> Style:
    """For a built-in policy, or for a line that is no policy's."""
    return Style(_COLORS[place % len(_COLORS)], place % _MARKERS, place % len(DASHES))


def policy_style(name: str, built_in: str | None, parameters: Mapping[str, Any]) -> Style:
    """A built-in policy has its look under any name.

    A hash gives a muted colour to one with parameters, and a bright colour to a user's own policy.
    """
    if built_in in _PLACES and parameters in ({}, getattr(SCRIPTED.get(built_in), "keywords", {})):
        return nth_style(_PLACES[built_in])
    number = zlib.crc32(ascii([built_in, *sorted(parameters.items())] if built_in else name).encode())
    shade, place = divmod(number, len(_HUES))
    color = colorsys.hsv_to_rgb(_HUES[place] / 360, 0.65 if built_in else 1, 0.6 + shade % 3 / 10)
    return (
        nth_style(number)._replace(color=color)
        if built_in
        else Style(color, number % len(_SHAPES), 0, own=True)
    )


def apart(wanted: Styles) -> Styles:
    """The same colours. A marker or dashes that an earlier line has are changed, while others are left."""
    styles = {}
    pairs: Counter[tuple[int, int]] = Counter()
    markers: Counter[int] = Counter()
    dashes: Counter[tuple[bool, int]] = Counter()  # thick lines are counted apart from thin ones
    for name, style in wanted.items():
        *_, marker, dash = min(
            (pairs[m, d], markers[m], m != style.marker, dashes[style.own, d], d != style.dashes, m, d)
            for m, d in product(range(_MARKERS), range(len(DASHES)))
        )
        styles[name] = style._replace(marker=marker, dashes=dash)
        pairs[marker, dash] += 1
        markers[marker] += 1
        dashes[style.own, dash] += 1
    return styles


def styles_of(boards: Sequence[Board]) -> Styles:
    """One look for each row, to keep in all figures of these boards."""
    parameters, details = fixed_parameters(boards), telling_apart(boards)
    built_in = {row.name: row.built_in for board in boards for row in board.scores}
    wanted = {}
    for name in sorted(built_in, key=lambda name: (name not in _PLACES, name)):
        # Which row is "Decay (2)" depends on the order of the entrants, and its colour should not.
        known_as = unnumbered(name) + details[name] if details[name] else name
        wanted[name] = policy_style(known_as, built_in[name], parameters[name])._replace(detail=details[name])
    return apart(wanted)
