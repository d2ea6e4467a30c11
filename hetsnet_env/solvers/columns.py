"""A network with power levels or bands, in the form that the solvers of the paper's game take.

Each mode of a station becomes a station of its own, called a column. At most one column of a station may
transmit, and a column interferes only with the columns of its band.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hetsnet_env.radio.actions import action_table
from hetsnet_env.support.arrays import Floats, Ints, frozen


class Columns(NamedTuple):
    """With J modes, column `n * J + j` is station n in mode j."""

    station: Ints
    band: Ints


@lru_cache(maxsize=64)
def columns_of(num_sbs: int, num_modes: int = 1, num_bands: int = 1) -> Columns:
    """The station and the band of each column."""
    station, mode = np.divmod(np.arange(num_sbs * num_modes), num_modes)
    return Columns(frozen(station), frozen(mode // (num_modes // num_bands)))


def side_by_side(powers: Floats) -> Floats:
    """`[M, columns]` from `powers[modes, M, N]`."""
    return frozen(powers.transpose(1, 2, 0).reshape(powers.shape[1], -1))


def spread(actions: Ints, num_modes: int, num_users: int) -> Ints:
    """Each column's user, or M, from each station's action."""
    table = action_table(num_users, num_modes)  # in which a mode counts as a level
    users, modes = table.user[actions], table.level[actions]
    return np.where(modes[:, None] == np.arange(num_modes), users[:, None], num_users).ravel()


def gathered(users: Ints, num_modes: int, num_users: int) -> Ints:
    """Each station's action, from each column's user. This undoes `spread`."""
    by_station = users.reshape(-1, num_modes)
    return action_table(num_users, num_modes).encode(by_station.min(axis=1), by_station.argmin(axis=1))
