"""Gives the environments their flat observations. At "local" and "reports", one compiled pass fills them.

`observations.flatten` remains the definition. The values here are the same, within the rounding of float32.
"""

import math

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.fields import Level, decades
from hetsnet_env.episodes.observations import bits_sent, flat_observations, flat_size
from hetsnet_env.objectives import checked
from hetsnet_env.radio.networks import Networks, band_snr
from hetsnet_env.radio.power import divisors
from hetsnet_env.support.arrays import Floats32, Ints
from hetsnet_env.support.jit import kernel

_LANES = 32  # networks that are filled together, so that they stay in the cache and share vector instructions
_MOST_DECADES = 30  # a sum of stronger powers could overflow float32


class FastFlat:
    """Keeps the columns that depend only on the networks, for as long as those stay the same."""

    def __init__(self) -> None:
        self._coming: Networks | None = None  # the networks that `_blank` was made from
        self._played: Networks | None = None  # and those of `_snr`
        self._level: Level | None = None

    def __call__(self, now: Episodes, level: Level) -> Floats32:
        """`[B, N, D]`. The kernel checks no bounds, so it never gets the fields of a user's objective."""
        suits = level in ("local", "reports") and not checked.overrides(
            now.objective, "shown", "shown_limits"
        )
        if not (suits and self._prepare(now, level)):
            return flat_observations(now, level)
        table, rules, flat = now.action_table, now.objective.rules, np.empty_like(self._blank)
        rates = now.mean_rates if level == "reports" else np.empty((now.count, 0))
        shown = checked.call(now.objective, "shown", now.objective_state).values()
        shared = np.concatenate([rates, *bits_sent(now), *shown], axis=1, dtype=np.float32)
        shares = 1 / divisors(now.num_users, rules.power_levels_db, rules.num_bands)
        meanings = table.user, table.band, 1 / (table.level + 1), shares
        _fill(flat, self._blank, now.actions, now.told, now.slot / now.slots, *meanings, self._snr, shared)
        return flat

    def _prepare(self, now: Episodes, level: Level) -> bool:
        """Renew what is kept, and say whether float32 can hold the sums of the powers."""
        if level != self._level:
            self._level, self._coming, self._played = level, None, None
            self._snr: Floats32 = np.empty((0,) * 5, np.float32)
        if now.networks is not self._coming:
            received = decades(band_snr(now.networks)).reshape(now.count, -1, now.num_sbs).swapaxes(1, 2)
            sizes = now.num_users, now.num_sbs, now.objective
            first, width = flat_size("feedback", *sizes), flat_size(level, *sizes, now.task.message_bits)
            self._coming, self._blank = now.networks, np.zeros((now.count, now.num_sbs, width), np.float32)
            self._blank[..., first : first + received.shape[2]] = received
        if level == "reports" and now.played is not self._played:
            snr, lanes = band_snr(now.played), min(_LANES, now.count)
            if snr.max() > 10**_MOST_DECADES:
                return False
            blocks = np.resize(snr, (-(-now.count // lanes), lanes, *snr.shape[1:]))  # this fills up the last
            self._snr = blocks.transpose(2, 0, 4, 3, 1).astype(np.float32, order="C")
            self._played = now.played
        return True


@kernel
def _fill(
    flat: Floats32,
    blank: Floats32,
    actions: Ints,
    payoffs: np.ndarray,
    progress: float,
    user_of: Ints,
    band_of: Ints,
    mark_of: np.ndarray,
    share_of: np.ndarray,
    snr: Floats32,
    shared: Floats32,
) -> None:
    """Copy `blank`, and add the feedback, the interference, and the last columns, which all stations share.

    `snr[K, block, N, M, lane]` is that of the last slot. It is empty if the level shows no interference.
    """
    count, num_sbs, width = flat.shape
    silence, has_bands, size = user_of.max(), band_of.max() > 0, np.uint64(num_sbs * width)
    payoff_column, first_shared = np.uint64(silence + 1), np.uint64(width - shared.shape[1])
    out, source = flat.reshape(-1), blank.reshape(-1)
    for start in range(0, count, _LANES):
        first, last = np.uint64(start), np.uint64(min(start + _LANES, count))  # unsigned never wraps
        for index in range(first * size, last * size):
            out[index] = source[index]
        for b in range(first, last):
            for sbs in range(np.uint64(num_sbs)):
                action = np.uint64(actions[b, sbs])
                flat[b, sbs, np.uint64(user_of[action])] = mark_of[action]
                flat[b, sbs, payoff_column], flat[b, sbs, silence + 2] = payoffs[b, sbs], progress
                if has_bands and action != silence:
                    flat[b, sbs, silence + 3 + band_of[action]] = 1
            for column in range(np.uint64(shared.shape[1])):
                for sbs in range(np.uint64(num_sbs)):
                    flat[b, sbs, first_shared + column] = shared[b, column]
        for band in range(len(snr)):
            met = _interference(snr[band, start // _LANES], actions[first:last], band_of, share_of, band)
            first_met = first_shared - np.uint64((len(snr) - band) * silence)
            for lane in range(last - first):
                for sbs in range(np.uint64(num_sbs)):
                    for user in range(np.uint64(silence)):
                        flat[first + lane, sbs, first_met + user] = met[sbs, user, lane]


@kernel
def _interference(snr: Floats32, actions: Ints, band_of: Ints, share_of: np.ndarray, band: int) -> Floats32:
    """`[N, M, lane]`: `decades` of `links.others_power`, on one band of one block of networks."""
    num_sbs, num_users, lanes = snr.shape
    met, share = np.empty(snr.shape, np.float32), np.zeros((num_sbs, lanes), np.float32)
    for lane in range(len(actions)):
        for sbs in range(num_sbs):
            action = np.uint64(actions[lane, sbs])
            share[sbs, lane] = share_of[action] * (band_of[action] == band)
    before, after = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for user in range(num_users):
        for lane in range(lanes):
            before[lane] = after[lane] = 0
        for sbs in range(num_sbs):
            for lane in range(lanes):
                met[sbs, user, lane] = before[lane]
                before[lane] += snr[sbs, user, lane] * share[sbs, lane]
        for sbs in range(num_sbs - 1, -1, -1):
            for lane in range(lanes):
                met[sbs, user, lane] += after[lane]
                after[lane] += snr[sbs, user, lane] * share[sbs, lane]
    values = met.reshape(-1)
    for index in range(len(values)):
        values[index] = _decades(values[index])
    return met


@kernel
def _decades(linear: np.float32) -> np.float32:
    """log10(1 + x), in a form that the compiler turns into vector instructions, as it cannot with `log1p`.

    With 1 + x = 2^e * m and m near 1, log(m) is 2 atanh(s) for s = (m - 1) / (m + 1). Four terms of that
    series reach the precision of float32.
    """
    one, two = np.float32(1), np.float32(2)
    exponent = np.int32((np.float32((one + linear) * np.sqrt(two)).view(np.int32) >> 23) - 127)
    scale = np.int32((127 - exponent) << 23).view(np.float32)  # 2^-e
    above_one = linear * scale + (scale - one)
    s = above_one / (above_one + two)
    series = one + s * s * (np.float32(1 / 3) + s * s * (np.float32(1 / 5) + s * s * np.float32(1 / 7)))
    return np.float32(exponent) * np.float32(math.log10(2)) + s * series * np.float32(2 / math.log(10))
