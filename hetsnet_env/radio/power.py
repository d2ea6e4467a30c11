"""Power levels."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from hetsnet_env.radio.actions import MAX_POWER_LEVELS, action_table
from hetsnet_env.radio.actions import decode_action as decode_action  # where earlier releases had it
from hetsnet_env.radio.actions import encode_action as encode_action
from hetsnet_env.support.arrays import Bools, Floats, frozen
from hetsnet_env.support.checks import MAX_DB, InputError, check_real
from hetsnet_env.support.units import from_db, to_db

FULL_POWER = (0.0,)
_ROUNDING = 2e-14  # relative: above the error of `from_db` at MAX_DB, and far below any measurement
_ROUNDING_DB = 1e-6  # powers that differ by less count as equal


def checked_levels(levels_db: Any) -> tuple[float, ...]:
    """Offsets from a station's power: 0, and then distinct negative ones."""
    example = "as in (0, -5, -10)"
    if isinstance(levels_db, np.ndarray):
        levels_db = levels_db.tolist()
    if isinstance(levels_db, str) or not isinstance(levels_db, Sequence) or not levels_db:
        raise InputError(f"power_levels_db must be a list of offsets in dB, {example}, not {levels_db!r}")
    if len(levels_db) > MAX_POWER_LEVELS:
        raise InputError(f"{len(levels_db)} power levels are past the limit of {MAX_POWER_LEVELS}")
    for level in levels_db:
        check_real("each of power_levels_db", level, -MAX_DB)
        if level > 0:
            raise InputError(f"power_levels_db has the positive level {level:g}; they lower power, {example}")
    if levels_db[0] != 0:
        raise InputError(f"the first of power_levels_db must be 0, {example}, not {levels_db[0]:g}")
    for one, other in combinations(levels_db, 2):
        if one == other:
            raise InputError(f"power_levels_db has the repeated level {one:g}; give each once")
    return tuple(float(level) + 0.0 for level in levels_db)


def at_levels(received: Floats, levels_db: Sequence[float]) -> Floats:
    """From `received[..., M, N]` to `powers[..., L, M, N]`: what each station delivers at each power level.

    A power that is a whole number of tenths of a dB is set to exactly the value that `from_db` gives.
    So a link that equals the threshold in dB also equals it after rounding.
    """
    if len(levels_db) == 1:
        return frozen(received[..., None, :, :])
    powers = received[..., None, :, :] / from_db(np.negative(levels_db))[:, None, None]
    lowered = powers[..., 1:, :, :]
    with np.errstate(divide="ignore", invalid="ignore"):
        tenths = 100 * np.log10(lowered)
        near = abs(tenths - np.rint(tenths)) < 1e-9
    exact = from_db(np.rint(tenths[near]) / 10)
    lowered[near] = np.where(abs(lowered[near] - exact) <= _ROUNDING * exact, exact, lowered[near])
    return frozen(powers)


def in_modes(band_received: Floats, levels_db: Sequence[float]) -> Floats:
    """From `[..., K, M, N]` to `powers[..., K * L, M, N]`: what each station delivers in each mode."""
    powers = at_levels(band_received, levels_db)
    return powers.reshape(*powers.shape[:-4], -1, *powers.shape[-2:])


@lru_cache(maxsize=16)
def divisors(num_users: int, levels_db: tuple[float, ...], num_bands: int = 1) -> Floats:
    """For each action, what the station's power is divided by. It is infinite for silence."""
    table = action_table(num_users, len(levels_db), num_bands)
    return frozen(np.where(table.user == num_users, np.inf, from_db(np.negative(levels_db))[table.level]))


def small_stations(power: Floats) -> Bools:
    """Which stations are small, given their full powers `[..., N]`. The others are macro stations.

    A small station's power in dB is nearer to the lowest in its network than to the highest.
    So where all powers are equal, no station is small.
    """
    level_db = to_db(power)
    middle_db = (level_db.min(axis=-1, keepdims=True) + level_db.max(axis=-1, keepdims=True)) / 2
    return level_db < middle_db - _ROUNDING_DB
