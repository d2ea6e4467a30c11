"""What the policies have in common when they choose among bands."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agents.sampling import chosen
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.support.arrays import Bools, Floats, Ints, frozen


class FullPower(NamedTuple):
    """The *choices* of a policy that never lowers its power: the actions of a task with one power level."""

    actions: Ints  # the action of each choice
    choices: Ints  # the choice of each action


@lru_cache(maxsize=16)
def full_power(table: ActionTable) -> FullPower:
    """The choices among these actions. Silence is M in both."""
    actions = np.flatnonzero(table.level == 0)
    return FullPower(frozen(actions), frozen(actions.searchsorted(table.encode(table.user, 0, table.band))))


def band_places(num_sbs: int, num_bands: int) -> Ints:
    """`[N, K]`: each band's place in a station's own order, by which ties between bands are broken.

    The order of station n begins at band n mod K, so stations spread over bands that have equal gains.
    """
    return (np.arange(num_bands) - np.arange(num_sbs)[:, None]) % num_bands


def over_bands(values: Floats) -> Floats:
    """`[B, N, M]`: the greatest of `values[B, N, K, M]` at each user."""
    return values[:, :, 0] if values.shape[2] == 1 else values.max(axis=2)


def on_best_band(table: ActionTable, values: Floats, users: Ints, levels: Ints | int = 0) -> Ints:
    """The actions that serve `users[B, N]`, each on the band where `values[B, N, K, M]` is greatest."""
    _, num_sbs, num_bands, num_users = values.shape
    if num_bands == 1:
        return table.encode(users, levels)
    own = values.swapaxes(2, 3)[chosen(users % num_users)]
    places = np.where(own == own.max(axis=2, keepdims=True), band_places(num_sbs, num_bands), num_bands)
    return table.encode(users, levels, places.argmin(axis=2))


def is_loudest(met: np.ndarray, axis: int) -> Bools:
    """Marks one band along this axis: that on which the user hears the most power from other stations.

    Reports do not say on which band a user was served, so policies take it to be this one.
    """
    if met.shape[axis] == 1:
        return np.ones(met.shape, bool)
    loudest = np.zeros(met.shape, bool)
    np.put_along_axis(loudest, met.argmax(axis=axis, keepdims=True), True, axis=axis)
    return loudest


def claims(received: np.ndarray, met: np.ndarray, axis: int) -> np.ndarray:
    """From 0 to 1: a station's share of the power that each user hears on all bands, which lie along `axis`.

    On one band, a user that a station reaches is seldom reached by another. With bands that is common. So
    stations weigh a free user by this share, or they would all choose the same one.
    """
    own = received.mean(axis=axis)
    return own / np.maximum(own + (met - 1).sum(axis=axis), 1e-30)
