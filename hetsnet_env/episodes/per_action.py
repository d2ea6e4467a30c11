"""One row of features for each action. The environments and `action_features` both make the rows here."""

from typing import Final, Literal, TypeAlias

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from hetsnet_env.episodes.observations import BatchObservation, Level, has_reports
from hetsnet_env.objectives import Objective
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.support.arrays import Floats, Floats32

PerAction: TypeAlias = Literal["per-action"]
PER_ACTION: Final = "per-action"
_WIDTHS = {"feedback": 15, "local": 19, "reports": 22, "full": 22}
_LIMIT = 20.0


class ActionRows:
    """Makes the rows of one kind of task. docs/one-model.md lists their columns.

    Each method gives its columns in their order, as values that broadcast to `[B, N, A]`.
    """

    def __init__(self, level: Level, objective: Objective, num_users: int, slots: int) -> None:
        table, count = objective.rules.action_table(num_users), objective.rules.num_actions(num_users)
        self._objective, self._table, self._num_users, self._slots = objective, table, num_users, slots
        self._user, self._band = table.user[:count], table.band[:count]
        self._level, self.size = level, _WIDTHS[level]
        self._sends = self._user != num_users
        self._offset = np.take(objective.power_levels_db, table.level[:count]) / 10  # in decades
        self._has_queues = objective.shown_limits.keys() >= {"waiting", "slots_left"}

    def __call__(self, seen: BatchObservation) -> Floats32:
        """`[B, N, A, F]`."""
        columns = self._feedback(seen)
        if self._level != "feedback":
            columns += self._local(seen)
        if has_reports(self._level):
            columns += self._reports(seen)
        count, num_sbs = seen.last_action.shape
        in_every_network = np.zeros((1, num_sbs, len(self._user), self.size), np.float32)
        for index, column in enumerate(columns):  # copying whole rows is much quicker than writing columns
            if np.ndim(column) < 3:
                in_every_network[..., index] = column
        rows = in_every_network.repeat(count, axis=0)
        for index, column in enumerate(columns):
            if np.ndim(column) == 3:
                rows[..., index] = column
        return rows.clip(-_LIMIT, _LIMIT, out=rows)

    def space(self) -> Box:
        """The space of one station's rows."""
        return Box(-_LIMIT, _LIMIT, (len(self._user), self.size), np.float32)

    def _feedback(self, seen: BatchObservation) -> list[ArrayLike]:
        objective, num_users, num_bands = self._objective, self._num_users, self._objective.rules.num_bands
        played, told = seen.last_action[..., None], seen.last_payoff[..., None]
        num_sbs = played.shape[1]
        station = np.arange(num_sbs)[:, None]
        first_user = station * max(num_users, num_sbs) // num_sbs
        return [
            ~self._sends,
            self._offset,
            played == np.arange(len(self._user)),
            self._table.user[played] == self._user,
            told,
            told < 0,
            station / num_sbs,
            (self._user - first_user) % num_users / num_users * self._sends,
            (self._band - station) % num_bands / num_bands * self._sends,
            seen.slot / self._slots,
            np.log10(num_sbs),
            np.log10(num_users),
            pays_rates(objective),
            objective.whole_episode,
            self._has_queues,
        ]

    def _local(self, seen: BatchObservation) -> list[ArrayLike]:
        received = _log10(seen.band_received)
        power = self._of_links(received) + self._offset
        columns: list[ArrayLike] = [power, (power - received.max(axis=(2, 3))[..., None]) * self._sends]
        if not self._has_queues:
            return [*columns, 0, 0]
        urgency = (seen.slots_left > 0) / np.maximum(seen.slots_left, 1)
        return [*columns, self._of_users(np.log2(1 + seen.waiting)), self._of_users(urgency)]

    def _reports(self, seen: BatchObservation) -> list[ArrayLike]:
        return [
            self._of_links(_log10(seen.band_received / seen.band_interference)) + self._offset,
            self._of_users(seen.mean_rate),
            self._of_users(np.log2(1 + self._objective.checked_user_weights(seen))),
        ]

    def _of_users(self, values: Floats) -> Floats:
        """From `[B, N, M]` to the value of each action's user. Silence has 0."""
        return values[:, :, self._user % self._num_users] * self._sends

    def _of_links(self, values: Floats) -> Floats:
        """From `[B, N, K, M]` to the value of each action's band and user. Silence has 0."""
        return values[:, :, self._band, self._user % self._num_users] * self._sends


def may_be_rows(values: np.ndarray, num_users: int) -> bool:
    """Whether the columns of flags, and that of the number of users, are as `ActionRows` makes them."""
    return bool(
        np.isin(values[..., [0, 2, 3]], (0, 1)).all() and np.allclose(values[..., 11], np.log10(num_users))
    )


def _log10(linear: Floats) -> Floats:
    """A power of zero gets the lowest value that a column can hold."""
    return np.log10(np.maximum(linear, 10**-_LIMIT))
