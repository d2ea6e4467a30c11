"""What a station may know at each level: as named fields, and as a flat vector."""

import math
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np
from gymnasium.spaces import Box

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import PAPERS, Objective
from hetsnet_env.radio.network import Network, Networks
from hetsnet_env.radio.power import MAX_POWER_LEVELS, decode_action
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.jit import kernel

Level = Literal["feedback", "local", "reports", "full"]
LEVELS: tuple[Level, ...] = get_args(Level)

_LEVEL_NEEDED = {
    "received": "local",
    "interference": "reports",
    "mean_rate": "reports",
    "network": "full",
    "networks": "full",
    "last_actions": "full",
}
_CACHED_NETWORKS = 32  # cleared and filled together, so that memory is written once
_MAX_DECADES = 101.0  # above log10(1 + MAX_SNR)


class _Fields:
    """Fields that exist only if the level allows them.

    From level "local" up, an objective may add its own.
    """

    def __init__(self, **fields: Any) -> None:
        self.__dict__ = fields

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in vars(self).items())})"

    def __getattr__(self, name: str) -> Any:
        declared = name in type(self).__annotations__
        hint = (
            f"it needs observe = {_LEVEL_NEEDED.get(name)!r} in the class"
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
        received: from level "local": `[M]`, the station's own power at each user, divided by the noise.
        waiting: from level "local", under "packets": `[M]`, how many packets wait for each user.
        slots_left: from level "local", under "packets": `[M]`, how many slots each user's oldest packet has
            left. It is 0 if no packet waits.
        interference: from level "reports": `[M]`, the noise plus the other stations' power at each user in
            the last slot, divided by the noise.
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
    received: Floats
    interference: Floats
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
        received: from level "local": `[B, N, M]`, each station's power at each user, divided by the noise.
        waiting: from level "local", under "packets": `[B, N, M]`, how many packets wait for each user.
        slots_left: from level "local", under "packets": `[B, N, M]`, how many slots each user's oldest packet
            has left. It is 0 if no packet waits.
        interference: from level "reports": `[B, N, M]`, the noise plus the other stations' power at each user
            in the last slot, divided by the noise.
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
    received: Floats
    interference: Floats
    mean_rate: Floats
    networks: Networks


def has_reports(level: Level) -> bool:
    """Whether the level shows users' reports. If it does, the episodes must keep each user's rates."""
    return level in ("reports", "full")


def observe(episodes: Episodes, level: Level) -> BatchObservation:
    """The named fields. Every array is a copy, so writing to one changes nothing."""
    seen = BatchObservation(
        slot=episodes.slot, last_action=episodes.actions.copy(), last_payoff=episodes.told.copy()
    )
    now = episodes.networks
    if level != "feedback":
        seen.received = now.snr.transpose(0, 2, 1)
        for name, values in episodes.objective.shown(episodes.objective_state).items():
            setattr(seen, name, np.repeat(values[:, None], episodes.num_sbs, axis=1))
    if has_reports(level):
        seen.interference = episodes.links.interference(episodes.actions)
        seen.mean_rate = np.repeat(episodes.mean_rates[:, None], episodes.num_sbs, axis=1)
    if level == "full":
        now = episodes.available
        seen.networks = Networks(now.received.copy(), now.noise.copy(), now.beta.copy())
    return seen


def objectives_fields(seen: BatchObservation) -> dict[str, np.ndarray]:
    """The fields that the objective added, each `[B, N, M]`."""
    return {
        name: values for name, values in vars(seen).items() if name not in BatchObservation.__annotations__
    }


def flatten(seen: BatchObservation, num_users: int, slots: int) -> Floats32:
    """The same content as `[B, N, D]` float32; docs/environment.md gives the columns."""
    flat = flat_feedback(seen.last_action, seen.last_payoff, num_users, seen.slot / slots)
    if not hasattr(seen, "received"):
        return flat
    parts = [flat, _decades(seen.received)]
    if hasattr(seen, "networks"):
        count, num_sbs = seen.last_action.shape
        shared = np.concatenate([_flat_networks(seen.networks), flat[..., :-2].reshape(count, -1)], axis=1)
        parts.append(np.broadcast_to(np.eye(num_sbs, dtype=np.float32), (count, num_sbs, num_sbs)))
        parts.append(np.broadcast_to(shared[:, None], (count, num_sbs, shared.shape[1])))
    elif hasattr(seen, "interference"):
        parts += [_decades(seen.interference - 1), seen.mean_rate.astype(np.float32)]
    parts += [values.astype(np.float32) for values in objectives_fields(seen).values()]
    return np.concatenate(parts, axis=2)


def flat_state(episodes: Episodes) -> Floats32:
    """`[B, S]`: the network, then every station's feedback, then what the objective shows."""
    progress = episodes.slot / episodes.slots
    feedback = flat_feedback(episodes.actions, episodes.told, episodes.num_users, progress)
    shown = episodes.objective.shown(episodes.objective_state).values()
    parts = [_flat_networks(episodes.available), feedback.reshape(episodes.count, -1), *shown]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def flatten_state(seen: BatchObservation, num_users: int, slots: int) -> Floats32:
    """The same as `flat_state`, from what a policy sees at level "full"."""
    feedback = flat_feedback(seen.last_action, seen.last_payoff, num_users, seen.slot / slots)
    shown = [values[:, 0] for values in objectives_fields(seen).values()]
    parts = [_flat_networks(seen.networks), feedback.reshape(len(feedback), -1), *shown]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def flat_size(level: Level, num_users: int, num_sbs: int, objective: Objective = PAPERS) -> int:
    """D, the length of one station's flat observation."""
    return sum(length for length, _, _ in _columns(level, num_users, num_sbs, objective))


def observation_space(level: Level, num_users: int, num_sbs: int, objective: Objective = PAPERS) -> Box:
    """The space of one station's flat observation."""
    return _box(_columns(level, num_users, num_sbs, objective))


def state_space(num_users: int, num_sbs: int, objective: Objective = PAPERS) -> Box:
    """The space of one network's state."""
    feedback = _columns("feedback", num_users, 1, objective)
    return _box(
        [(num_users * num_sbs + 1, 0, _MAX_DECADES), *feedback * num_sbs, *_shown(num_users, objective)]
    )


def flat_feedback(
    actions: Ints, payoffs: np.ndarray, num_users: int, progress: float, num_levels: int = MAX_POWER_LEVELS
) -> Floats32:
    """`[B, N, M + 3]`: the last action one-hot, its payoff, and the share of slots played.

    At power level k the user is marked by 1 / (k + 1), so levels leave the layout as it is.
    A smaller `num_levels` gives the same result, and is faster.
    """
    return _flat_feedback(actions, payoffs, num_users, progress, *_marks(num_users, num_levels))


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
def _marks(num_users: int, num_levels: int) -> tuple[np.ndarray, Floats32]:
    """For every action: the column that shows it, and the value there."""
    users, levels = decode_action(np.arange(num_users * num_levels + 1), num_users)
    return users.astype(np.uint32), (1 / (levels + 1)).astype(np.float32)


def _columns(
    level: Level, num_users: int, num_sbs: int, objective: Objective
) -> list[tuple[int, float, float]]:
    """The groups of columns in the flat observation, each as (length, low, high)."""
    top_rate = min(objective.rate_cap, _MAX_DECADES * math.log2(10))
    top_payoff = min(objective.win_range[1], _MAX_DECADES * math.log2(10))
    runs: list[tuple[int, float, float]] = [(num_users + 1, 0, 1), (1, -2, top_payoff), (1, 0, 1)]
    if level != "feedback":
        runs += [(num_users, 0, _MAX_DECADES)]
    if level == "reports":
        runs += [(num_users, 0, _MAX_DECADES), (num_users, 0, top_rate)]
    if level == "full":
        runs += [
            (num_sbs, 0, 1),
            (num_users * num_sbs + 1, 0, _MAX_DECADES),
            (num_sbs * (num_users + 1), 0, 1),
        ]
    return runs + _shown(num_users, objective) * (level != "feedback")


def _shown(num_users: int, objective: Objective) -> list[tuple[int, float, float]]:
    return [(num_users, 0, highest) for highest in objective.shown_limits.values()]


def _box(runs: list[tuple[int, float, float]]) -> Box:
    lengths, low, high = zip(*runs, strict=True)
    return Box(np.repeat(low, lengths).astype(np.float32), np.repeat(high, lengths).astype(np.float32))


def _decades(linear: Floats) -> Floats32:
    """log10(1 + x). It is 0 for a station that is not heard, and about dB / 10 for a strong one."""
    return np.minimum(np.log1p(linear) / np.log(10), _MAX_DECADES).astype(np.float32)


def _flat_networks(networks: Networks) -> Floats32:
    return _decades(np.column_stack([networks.snr.reshape(len(networks), -1), networks.beta]))
