"""The table of an observation's fields. Named and flat observations, and their spaces, all follow from it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.messages import to_bits
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.networks import Networks, band_snr
from hetsnet_env.support.arrays import Floats, Floats32, Ints

Level = Literal["feedback", "local", "reports", "full"]
LEVELS: tuple[Level, ...] = get_args(Level)
Run: TypeAlias = tuple[int, float, float]  # some columns in a row: how many, their lowest and highest value

MAX_DECADES = 101.0  # above log10(1 + MAX_SNR)
_MAX_BITS = MAX_DECADES * math.log2(10)


class Sizes(NamedTuple):
    """What the width and the bounds of a flat observation depend on."""

    users: int
    stations: int
    objective: Objective
    message_bits: int = 0

    @property
    def bands(self) -> int:
        return self.objective.rules.num_bands


class Flattening(NamedTuple):
    """What the columns of a field may depend on, beside its value."""

    feedback: Floats32  # the flat feedback
    message_bits: int


class Field(NamedTuple):
    """One field of a `BatchObservation`. The fields that an objective adds follow these in a flat layout."""

    name: str
    level: Level  # the first level that has it
    # Station n gets `[:, n]`, or all of a field without that axis.
    axes: Literal["", "B", "BN", "BNM", "BNN", "BNKM"]
    read: Callable[[Episodes], Any] | None  # gives a copy; without it, only flat layouts have the field
    place: int  # flat layouts are in this order
    columns: Callable[[Sizes], list[Run]]
    # Gives `[B, N, columns]` from the value. One kernel writes the columns of the feedback.
    encode: Callable[[Any, Flattening], Floats32] | None = None
    last_flat_level: Level = "full"  # the flat layouts of later levels leave it out
    of_bands: str = ""  # the field that it extends to all bands. With one band, only that field is stored.


def decades(linear: Floats) -> Floats32:
    """log10(1 + x). It is 0 for a station that is not heard, and about dB / 10 for a strong one."""
    return np.minimum(np.log1p(linear) / np.log(10), MAX_DECADES).astype(np.float32)


def flat_networks(networks: Networks) -> Floats32:
    """`[B, K * M * N + 1]`: every SNR, and then the threshold."""
    snr = band_snr(networks).reshape(len(networks), -1)
    return decades(np.column_stack([snr, networks.beta]))


def network_columns(sizes: Sizes) -> Run:
    """The columns of `flat_networks`."""
    return sizes.bands * sizes.users * sizes.stations + 1, 0, MAX_DECADES


def width_of(runs: list[Run]) -> int:
    """How many columns these runs have."""
    return sum(length for length, _, _ in runs)


def flat_messages(messages: Ints, bits: int) -> Floats32:
    """From `[..., N]` to `[..., N * bits]`: the bits of each station in turn."""
    return to_bits(messages, bits).reshape(*messages.shape[:-1], -1).astype(np.float32)


def for_each_station(values: Any, episodes: Episodes) -> np.ndarray:
    """`[B, N, X]` from `[B, X]`."""
    return np.repeat(values[:, None], episodes.num_sbs, axis=1)


def _whole_view(networks: Networks, flattening: Flattening) -> Floats32:
    """Which station this is, then the network, then every station's last action."""
    (count, num_users, num_sbs), feedback = networks.received.shape, flattening.feedback
    actions = np.dstack([feedback[..., : num_users + 1], feedback[..., num_users + 3 :]])
    shared = np.concatenate([flat_networks(networks), actions.reshape(count, -1)], axis=1)
    index = np.broadcast_to(np.eye(num_sbs, dtype=np.float32), (count, num_sbs, num_sbs))
    return np.dstack([index, np.broadcast_to(shared[:, None], (count, num_sbs, shared.shape[1]))])


def _later_bands(values: Floats) -> Floats32:
    """`[B, N, (K - 1) * M]` from `[B, N, K, M]`. Band 0 is in the layout already."""
    return decades(values[:, :, 1:]).reshape(*values.shape[:2], -1)


FIELDS = (
    Field("slot", "feedback", "", read=lambda now: now.slot, place=2, columns=lambda _: [(1, 0, 1)]),
    Field(
        "last_action",
        "feedback",
        "BN",
        read=lambda now: now.actions.copy(),
        place=0,
        columns=lambda sizes: [(sizes.users + 1, 0, 1)],
    ),
    Field(
        "last_payoff",
        "feedback",
        "BN",
        read=lambda now: now.told.copy(),
        place=1,
        columns=lambda sizes: [(1, -2, min(sizes.objective.win_range[1], _MAX_BITS))],
    ),
    Field(
        "last_band",
        "feedback",
        "BN",
        read=None,
        place=3,
        columns=lambda sizes: [(sizes.bands, 0, 1)],
        of_bands="last_action",
    ),
    Field(
        "received",
        "local",
        "BNM",
        read=lambda now: now.networks.snr.transpose(0, 2, 1),
        place=4,
        columns=lambda sizes: [(sizes.users, 0, MAX_DECADES)],
        encode=lambda received, _: decades(received),
    ),
    Field(
        "band_received",
        "local",
        "BNKM",
        read=lambda now: band_snr(now.networks).transpose(0, 3, 1, 2),
        place=5,
        columns=lambda sizes: [((sizes.bands - 1) * sizes.users, 0, MAX_DECADES)],
        encode=lambda received, _: _later_bands(received),
        of_bands="received",
    ),
    Field(
        "interference",
        "reports",
        "BNM",
        read=lambda now: now.links.interference(now.actions),
        place=6,
        columns=lambda sizes: [(sizes.users, 0, MAX_DECADES)],
        encode=lambda interference, _: decades(interference - 1),
        last_flat_level="reports",
    ),
    Field(
        "band_interference",
        "reports",
        "BNKM",
        read=lambda now: now.links.band_interference(now.actions),
        place=7,
        columns=lambda sizes: [((sizes.bands - 1) * sizes.users, 0, MAX_DECADES)],
        encode=lambda interference, _: _later_bands(interference - 1),
        last_flat_level="reports",
        of_bands="interference",
    ),
    Field(
        "mean_rate",
        "reports",
        "BNM",
        read=lambda now: for_each_station(now.mean_rates, now),
        place=8,
        columns=lambda sizes: [(sizes.users, 0, min(sizes.objective.rate_cap, _MAX_BITS))],
        encode=lambda rates, _: rates.astype(np.float32),
        last_flat_level="reports",
    ),
    Field(
        "networks",
        "full",
        "B",
        read=lambda now: replace(now.available, layout=None, sbs_names=None, user_names=None).copy(),
        place=9,
        columns=lambda sizes: [
            (sizes.stations, 0, 1),
            network_columns(sizes),
            (sizes.stations * (sizes.users + 1 + sizes.bands * (sizes.bands > 1)), 0, 1),
        ],
        encode=_whole_view,
    ),
    Field(
        "messages",
        "feedback",
        "BNN",
        read=lambda now: for_each_station(now.messages, now),
        place=10,
        columns=lambda sizes: [(sizes.stations * sizes.message_bits, 0, 1)],
        encode=lambda messages, flattening: flat_messages(messages, flattening.message_bits),
    ),
)
BY_NAME = {field.name: field for field in FIELDS if field.read}


@cache
def added_at(level: Level, has_bands: bool, has_messages: bool) -> dict[str, Callable[[Episodes], Any]]:
    """How to read each of the named fields that this level adds."""
    return {
        field.name: field.read
        for field in _in_use(has_bands, has_messages)
        if field.read and field.level == level
    }


@cache
def flat_fields(level: Level, has_bands: bool, has_messages: bool) -> list[Field]:
    """The fields in the flat layout of this level, in their order."""
    rank = LEVELS.index
    shown = [
        each
        for each in _in_use(has_bands, has_messages)
        if rank(each.level) <= rank(level) <= rank(each.last_flat_level)
    ]
    return sorted(shown, key=lambda field: field.place)


def _in_use(has_bands: bool, has_messages: bool) -> list[Field]:
    fields = [field for field in FIELDS if has_bands or not field.of_bands]
    return [field for field in fields if has_messages or field.name != "messages"]
