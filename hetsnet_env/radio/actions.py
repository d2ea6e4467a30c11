"""What each action means.

A *mode* is a band and a power level together. With L power levels it is band * L + level.
Actions 0 to M - 1 serve a user in mode 0, and M is silence. Action M + 1 + (j - 1) * M + m serves
user m in mode j >= 1.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.support.arrays import Ints, frozen
from hetsnet_env.support.checks import MAX_USERS, InputError, check_whole
from hetsnet_env.support.jit import kernel

MAX_POWER_LEVELS = 16


@dataclass(frozen=True, eq=False)
class ActionTable:
    """The meaning of each action, in read-only arrays that are indexed by the action.

    Silence has an entry in every game, since it is each station's last action before the first slot.

    Attributes:
        user: the user that the action serves, or M for silence.
        level: its index into `power_levels_db`. Silence has 0.
        band: its band. Silence has 0.
    """

    user: Ints
    level: Ints
    band: Ints
    _num_users: int

    def encode(self, user: ArrayLike, level: ArrayLike = 0, band: ArrayLike = 0) -> Ints:
        """Find the action with this meaning. Each argument may be an array.

        Args:
            user: a user from 0 to M - 1, or M for silence, whatever the power level and the band are.
            level: an index into `power_levels_db`.
            band: a band from 0 to K - 1.

        Raises:
            InputError: if an argument is not a whole number, or the task has no such action.
        """
        num_users, top_level = self._num_users, int(self.level[-1])
        users = _whole("user", user, num_users)
        modes = _whole("band", band, int(self.band[-1])) * (top_level + 1) + _whole("level", level, top_level)
        return np.where((modes == 0) | (users == num_users), users, modes * num_users + users + 1)[()]


@lru_cache(maxsize=32)
def action_table(num_users: int, num_levels: int, num_bands: int = 1) -> ActionTable:
    """The table for this many users, power levels and bands."""
    modes, users = np.divmod(np.arange(num_users * num_levels * num_bands), num_users)
    band, level = np.divmod(np.insert(modes, num_users, 0), num_levels)
    return ActionTable(frozen(np.insert(users, num_users, num_users)), frozen(level), frozen(band), num_users)


def encode_action(user: ArrayLike, level: ArrayLike, num_users: int) -> Ints:
    """Find the action that serves a user at a power level, on band 0. For bands, see `Task.action_table`.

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
    return _widest_table(num_users).encode(user, level)


def decode_action(action: ArrayLike, num_users: int) -> tuple[Ints, Ints]:
    """Find the user and the power level of an action. This undoes `encode_action`.

    It knows no bands. On a task with bands, use `Task.action_table`.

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
    table = _widest_table(num_users)
    actions = _whole("action", action, len(table.user) - 1)
    return table.user[actions], table.level[actions]


@kernel
def action_of(user: int, mode: int, num_users: int) -> int:
    """`ActionTable.encode`, for kernels."""
    return user if mode == 0 or user == num_users else mode * num_users + user + 1


@kernel
def link_of(action: int, num_users: int) -> tuple[int, int]:
    """The user and the mode of an action, for kernels."""
    if action <= num_users:
        return action, 0
    mode = int((action - 0.5) / num_users)  # quicker than a division of integers
    return action - 1 - mode * num_users, mode


def _widest_table(num_users: int) -> ActionTable:
    check_whole("num_users", num_users, 1, MAX_USERS)
    return action_table(int(num_users), MAX_POWER_LEVELS)


def _whole(name: str, value: ArrayLike, most: int) -> Ints:
    given = np.asarray(value)
    if given.dtype.kind not in "iu" or (given.size and not 0 <= given.min() <= given.max() <= most):
        raise InputError(f"{name} must be a whole number from 0 to {most}, not {value!r:.60}")
    return given.astype(np.int64)
