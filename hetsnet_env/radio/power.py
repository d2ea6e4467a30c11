"""Power levels, and the actions that use them.

Actions 0 to M - 1 serve a user at full power, and M is silence. Action M + 1 + (k - 1) * M + m serves
user m at level k >= 1.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.checks import MAX_DB, InputError, check_real, check_whole
from hetsnet_env.support.jit import kernel
from hetsnet_env.support.units import from_db

FULL_POWER = (0.0,)
MAX_POWER_LEVELS = 16
_ROUNDING = 2e-14  # relative: above the error of `from_db` at MAX_DB, and far below any measurement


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
    """From `received[..., M, N]` to `powers[..., K, M, N]`: what each station delivers at each power level.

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


class ActionTable(NamedTuple):
    """The meaning of each action, in arrays that are indexed by the action."""

    user: Ints
    divisor: Floats  # of the station's power; infinite for silence


@lru_cache(maxsize=16)
def action_table(num_users: int, levels_db: tuple[float, ...]) -> ActionTable:
    """The user and the power of every action that exists with these power levels."""
    users, levels = decode_action(np.arange(num_users * len(levels_db) + 1), num_users)
    divisors = np.where(users == num_users, np.inf, from_db(np.negative(levels_db))[levels])
    return ActionTable(frozen(users), frozen(divisors))


def encode_action(user: ArrayLike, level: ArrayLike, num_users: int) -> Ints:
    """Find the action that serves a user at a power level.

    Args:
        user: a user from 0 to M - 1, or an array of them. M means silence, whatever the power level is.
        level: an index into `power_levels_db`, or an array of them. 0 is full power.
        num_users: the number of users, M.

    Returns:
        The action, or an array of actions.

    Raises:
        InputError: if a user or a power level is not a whole number, or is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> int(hn.encode_action(user=3, level=2, num_users=10))
        24
    """
    users, levels = _whole("user", user, num_users), _whole("level", level, MAX_POWER_LEVELS - 1)
    return np.where((levels == 0) | (users == num_users), users, levels * num_users + users + 1)[()]


def decode_action(action: ArrayLike, num_users: int) -> tuple[Ints, Ints]:
    """Find the user and the power level of an action. This undoes `encode_action`.

    Args:
        action: an action, or an array of actions.
        num_users: the number of users, M.

    Returns:
        The user, and the index into `power_levels_db`. Silence gives user M and index 0.

    Raises:
        InputError: if an action is not a whole number, or is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> user, level = hn.decode_action(24, num_users=10)
        >>> int(user), int(level)
        (3, 2)
    """
    check_whole("num_users", num_users, 1)
    actions = _whole("action", action, MAX_POWER_LEVELS * num_users)
    levels, users = np.divmod(actions - 1, num_users)
    lowered = actions > num_users
    return np.where(lowered, users, actions)[()], np.where(lowered, levels, 0)[()]


@kernel
def action_of(user: int, level: int, num_users: int) -> int:
    """`encode_action`, for kernels."""
    return user if level == 0 or user == num_users else level * num_users + user + 1


@kernel
def link_of(action: int, num_users: int) -> tuple[int, int]:
    """`decode_action`, for kernels."""
    if action <= num_users:
        return action, 0
    level = int((action - 0.5) / num_users)  # quicker than a division of integers
    return action - 1 - level * num_users, level


def _whole(name: str, value: ArrayLike, most: int) -> Ints:
    given = np.asarray(value)
    if given.dtype.kind not in "iu" or (given.size and not 0 <= given.min() <= given.max() <= most):
        raise InputError(f"{name} must be a whole number from 0 to {most}, not {value!r:.60}")
    return given.astype(np.int64)
