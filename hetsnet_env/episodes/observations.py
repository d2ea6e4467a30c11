"""What a station may know at each level: as named fields, and as a flat vector."""

from functools import lru_cache
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.fields import (
    BY_NAME,
    FIELDS,
    LEVELS,
    Flattening,
    Level,
    Run,
    Sizes,
    added_at,
    flat_fields,
    flat_messages,
    for_each_station,
    width_of,
)
from hetsnet_env.objectives import PAPERS, Objective, checked
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.checks import TaskError
from hetsnet_env.support.jit import kernel

_CACHED_NETWORKS = 32  # cleared and filled together, so that memory is written once


class _Fields:
    """Fields that exist only if the level allows them.

    From level "local" up, an objective may add its own.
    """

    def __init__(self, **fields: Any) -> None:
        self.__dict__ = fields

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in vars(self).items())})"

    def __getattr__(self, name: str) -> Any:
        if name in BY_NAME and BY_NAME[name].of_bands in vars(self):  # there is one band
            return np.expand_dims(vars(self)[BY_NAME[name].of_bands], -2)
        if name == "messages":
            raise AttributeError("this observation has no 'messages': the task needs message_bits above 0")
        declared = name in type(self).__annotations__
        level = BY_NAME.get(name, BY_NAME["networks"]).level  # an agent gets `networks` under other names
        hint = (
            f"it needs observe = {level!r} in the class"
            if declared
            else f"it has {list(vars(self))}; an objective's own fields need observe = 'local'"
        )
        raise AttributeError(f"this observation has no {name!r}: {hint}")


class Observation(_Fields):
    """What one station knows before it acts. `Agent.act` gets it.

    A field exists only if the agent's level, `observe`, allows it. Each level has all fields of the levels
    before it: "feedback", "local", "reports" and then "full". Asking for another field raises an
    `AttributeError` that names the level which has it.

    Attributes:
        slot: the number of the coming slot, counted from 0.
        last_action: the station's action in the last slot. It is silence before the first slot.
        last_payoff: the payoff that the station was told, or 0 before the first slot. It is a whole number,
            unless a win pays its rate.
        messages: in a task with `message_bits`: `[N]`, what each station sent in the last slot.
        received: from level "local": `[M]`, the station's own power at each user, divided by the noise.
            It is that of band 0.
        band_received: from level "local": `[K, M]`, which has `received` for each band.
        waiting: from level "local", under "packets": `[M]`, how many packets wait for each user.
        slots_left: from level "local", under "packets": `[M]`, how many slots each user's oldest packet has
            left. It is 0 if no packet waits.
        interference: from level "reports": `[M]`, the noise plus the other stations' power at each user in
            the last slot, divided by the noise. It is that of band 0.
        band_interference: from level "reports": `[K, M]`, which has `interference` for each band.
        mean_rate: from level "reports": `[M]`, each user's mean rate so far, in bit/s/Hz.
        network: at level "full": the `Network` of the coming slot.
        last_actions: at level "full": `[N]`, the last action of every station.

    Args:
        **fields: the fields. You need to build an observation yourself only to test an agent.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.Observation(slot=3, last_action=0, last_payoff=1).last_payoff
        1
    """

    slot: int
    last_action: int
    last_payoff: float
    messages: Ints
    received: Floats
    band_received: Floats
    interference: Floats
    band_interference: Floats
    mean_rate: Floats
    network: Network
    last_actions: Ints


class BatchObservation(_Fields):
    """What N stations know in each of B networks. `Policy.act` and a `features` function get it.

    A field exists only if the level allows it, as in `Observation`. Below level "full", the action of
    station n may depend only on index `[:, n]`. Every array is a copy.

    Attributes:
        slot: the number of the coming slot, counted from 0.
        last_action: `[B, N]`, each station's last action. It is silence before the first slot.
        last_payoff: `[B, N]`, the payoff that each station was told, or 0 before the first slot.
        messages: in a task with `message_bits`: `[B, N, N]`. Index `[b, n]` has what station n hears, which
            is what each station sent in the last slot.
        received: from level "local": `[B, N, M]`, each station's power at each user, divided by the noise.
            It is that of band 0.
        band_received: from level "local": `[B, N, K, M]`, which has `received` for each band.
        waiting: from level "local", under "packets": `[B, N, M]`, how many packets wait for each user.
        slots_left: from level "local", under "packets": `[B, N, M]`, how many slots each user's oldest packet
            has left. It is 0 if no packet waits.
        interference: from level "reports": `[B, N, M]`, the noise plus the other stations' power at each user
            in the last slot, divided by the noise. It is that of band 0.
        band_interference: from level "reports": `[B, N, K, M]`, which has `interference` for each band.
        mean_rate: from level "reports": `[B, N, M]`, each user's mean rate so far, in bit/s/Hz.
        networks: at level "full": the `Networks` of the coming slot. A station that is down has no power.

    Args:
        **fields: the fields. You need to build an observation yourself only to test a policy.

    Example:
        >>> import numpy as np
        >>> import hetsnet_env as hn
        >>> def loudness(seen: hn.BatchObservation):
        ...     return np.log1p(seen.received)
        >>> hn.parallel_env(observe="local", features=loudness).observation_space("sbs_0").shape
        (10,)
    """

    slot: int
    last_action: Ints
    last_payoff: np.ndarray
    messages: Ints
    received: Floats
    band_received: Floats
    interference: Floats
    band_interference: Floats
    mean_rate: Floats
    networks: Networks


def has_reports(level: Level) -> bool:
    """Whether the level shows users' reports. If it does, the episodes must keep each user's rates."""
    return level in ("reports", "full")


def observe(episodes: Episodes, level: Level) -> BatchObservation:
    """The named fields. Every array is a copy, so writing to one changes nothing."""
    seen: dict[str, Any] = {}
    options = episodes.networks.num_bands > 1, episodes.messages is not None
    for reached in LEVELS[: LEVELS.index(level) + 1]:
        for name, read in added_at(reached, *options).items():
            seen[name] = read(episodes)
        if reached == "local":
            seen |= _shown_fields(episodes)
    return BatchObservation(**seen)


def _shown_fields(episodes: Episodes) -> dict[str, np.ndarray]:
    shown = checked.call(episodes.objective, "shown", episodes.objective_state)
    if "messages" in shown:
        raise TaskError(f"{episodes.objective.name} shows a field 'messages'; give it another name")
    return {name: for_each_station(values, episodes) for name, values in shown.items()}


def shares(seen: BatchObservation, b: int) -> list[Observation]:
    """Each station's own share of episode b. None holds a view of another's."""
    num_sbs = seen.last_action.shape[1]
    by_station: dict[str, list[Any]] = {}
    for name, values in vars(seen).items():
        match BY_NAME[name].axes if name in BY_NAME else "BNM":
            case "":
                by_station[name] = [values] * num_sbs
            case "BN":
                by_station[name] = values[b].tolist()
            case "BNM" | "BNN" | "BNKM":
                by_station[name] = [own.copy() for own in values[b]]
            case "B":
                by_station["network"] = [values[b]] * num_sbs
                by_station["last_actions"] = [seen.last_action[b].copy() for _ in range(num_sbs)]
    stations = [object.__new__(Observation) for _ in range(num_sbs)]  # quicker than passing keywords to each
    for name, values in by_station.items():
        for station, own in zip(stations, values, strict=True):
            setattr(station, name, own)
    return stations


def level_of(seen: _Fields) -> Level:
    """The level of an observation. An agent's at "full" counts as "reports"."""
    return max((field.level for field in FIELDS if field.name in vars(seen)), key=LEVELS.index)


def objectives_fields(seen: BatchObservation) -> dict[str, np.ndarray]:
    """The fields that the objective added, each `[B, N, M]`."""
    return {name: values for name, values in vars(seen).items() if name not in BY_NAME}


def flatten(seen: BatchObservation, table: ActionTable, slots: int, message_bits: int = 0) -> Floats32:
    """The same content as `[B, N, D]` float32; docs/environment.md gives the columns."""
    feedback = flat_feedback(seen.last_action, seen.last_payoff, table, seen.slot / slots)
    values = vars(seen)
    fields = flat_fields(level_of(seen), "band_received" in values, message_bits > 0)
    flattening = Flattening(feedback, message_bits)
    parts = [field.encode(values[field.name], flattening) for field in fields if field.encode]
    parts += [shown.astype(np.float32) for shown in objectives_fields(seen).values()]
    return np.concatenate([feedback, *parts], axis=2) if parts else feedback


def flat_observations(episodes: Episodes, level: Level) -> Floats32:
    """`flatten` of `observe`. It reads only the fields that have columns, and does not copy the networks."""
    flattening = Flattening(feedback_of(episodes), episodes.task.message_bits)
    parts = [
        field.encode(episodes.available if field.axes == "B" else field.read(episodes), flattening)
        for field in flat_fields(level, episodes.networks.num_bands > 1, episodes.messages is not None)
        if field.encode and field.read
    ]
    shown = () if level == "feedback" else _shown_fields(episodes).values()
    return np.concatenate([flattening.feedback, *parts, *shown], axis=2, dtype=np.float32)


def flat_size(
    level: Level, num_users: int, num_sbs: int, objective: Objective = PAPERS, message_bits: int = 0
) -> int:
    """D, the length of one station's flat observation."""
    return width_of(layout(level, Sizes(num_users, num_sbs, objective, message_bits)))


def observation_space(level: Level, num_users: int, num_sbs: int, objective: Objective = PAPERS) -> Box:
    """The space of one station's flat observation."""
    return box_of(layout(level, Sizes(num_users, num_sbs, objective)))


def bits_sent(episodes: Episodes) -> list[Floats32]:
    """`flat_messages` for the last slot, in a list that is empty if the task has no messages."""
    return [] if episodes.messages is None else [flat_messages(episodes.messages, episodes.task.message_bits)]


def feedback_of(episodes: Episodes) -> Floats32:
    """`flat_feedback` for the last slot."""
    return flat_feedback(
        episodes.actions, episodes.told, episodes.action_table, episodes.slot / episodes.slots
    )


def flat_feedback(actions: Ints, payoffs: np.ndarray, table: ActionTable, progress: float) -> Floats32:
    """`[B, N, M + 3]`: the last action one-hot, its payoff, and the share of slots played.

    At power level k the user is marked by 1 / (k + 1), so levels leave the layout as it is.
    With bands, K more columns follow: the band one-hot, or zeros after silence.
    """
    num_users, column, mark, bands = _marks(table)
    flat = _flat_feedback(actions, payoffs, num_users, progress, column, mark)
    return flat if bands is None else np.dstack([flat, bands[actions]])


@kernel
def _flat_feedback(
    actions: Ints, payoffs: np.ndarray, num_users: int, progress: float, column: np.ndarray, mark: Floats32
) -> Floats32:
    count, num_sbs = actions.shape
    flat = np.empty((count, num_sbs, num_users + 3), np.float32)
    payoff_column, progress_column = (
        np.uint64(num_users + 1),
        np.uint64(num_users + 2),
    )  # unsigned never wraps
    lowered = len(mark) > num_users + 1
    for first in range(0, count, _CACHED_NETWORKS):
        part = flat[first : first + _CACHED_NETWORKS]
        part.reshape(-1)[:] = 0
        for b in range(len(part)):
            row, played, paid = part[b], actions[first + b], payoffs[first + b]
            if lowered:
                for sbs in range(num_sbs):
                    row[sbs, column[np.uint64(played[sbs])]] = mark[np.uint64(played[sbs])]
                    row[sbs, payoff_column], row[sbs, progress_column] = paid[sbs], progress
            else:
                for sbs in range(num_sbs):
                    row[sbs, np.uint64(played[sbs])] = 1.0
                    row[sbs, payoff_column], row[sbs, progress_column] = paid[sbs], progress
    return flat


@lru_cache(maxsize=16)
def _marks(table: ActionTable) -> tuple[int, np.ndarray, Floats32, Floats32 | None]:
    """M. Then for every action: the column that shows it, the value there, and the columns of its band."""
    num_users, num_bands = int(table.user.max()), int(table.band.max()) + 1
    bands = np.eye(num_bands, dtype=np.float32)[table.band] * (table.user != num_users)[:, None]
    marks = (1 / (table.level + 1)).astype(np.float32)
    return num_users, table.user.astype(np.uint32), marks, bands if num_bands > 1 else None


def layout(level: Level, sizes: Sizes) -> list[Run]:
    """The columns of the flat observation."""
    runs = [
        run
        for field in flat_fields(level, sizes.bands > 1, sizes.message_bits > 0)
        for run in field.columns(sizes)
    ]
    return runs if level == "feedback" else runs + shown_columns(sizes)


def shown_columns(sizes: Sizes) -> list[Run]:
    """The columns of the fields that the objective adds."""
    return [(sizes.users, 0, highest) for highest in sizes.objective.shown_limits.values()]


def box_of(runs: list[Run]) -> Box:
    """The space of these columns."""
    lengths, low, high = zip(*runs, strict=True)
    return Box(np.repeat(low, lengths).astype(np.float32), np.repeat(high, lengths).astype(np.float32))
