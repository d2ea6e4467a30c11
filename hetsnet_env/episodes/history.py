"""A station's own history, summarised per user, for policies that have no memory."""

import numpy as np
from gymnasium.spaces import Box

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import feedback_of
from hetsnet_env.radio.actions import action_table
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.jit import kernel

NUM_SUMMARIES = 5
_COUNT_SCALE = 5.0
_FAST, _SLOW = 0.5, 0.15


class History:
    """Appends five rows of M values, all within -1 and 1, to flat observations.

    | Row | For each user |
    |---|---|
    | 0, 1 | wins and losses, each as count / (count + 5) |
    | 2, 3 | recent outcomes: running means of +1 and -1 over its tries, at rates 0.5 and 0.15 |
    | 4 | how lately it was tried: 1 in the last slot, then falling by 15% a slot |

    It reads nothing but the observations, so it tells a station nothing beyond its level.
    It does not tell power levels or bands apart.
    """

    def __init__(self, num_rows: int, num_users: int) -> None:
        self._summary = np.zeros((num_rows, NUM_SUMMARIES, num_users), np.float32)

    def extend(self, flat: Floats32) -> Floats32:
        """Take in one slot's observations `[rows, D]`, and return them with the summary appended."""
        return self.append(flat, flat)

    def append(self, seen: Floats32, feedback: Floats32) -> Floats32:
        """Take in one slot's flat `feedback`, and return `seen`, which may be any rows, with the summary."""
        _record(self._summary, feedback)
        if seen.ndim == 3:  # a row for each action, which gets the five values of its user
            num_users = self._summary.shape[2]
            users = action_table(num_users, seen.shape[1] // num_users).user[: seen.shape[1]]
            with_silence = np.pad(self._summary, [(0, 0), (0, 0), (0, 1)])
            return np.concatenate([seen, with_silence[:, :, users].swapaxes(1, 2)], axis=2)
        return np.concatenate([seen, self._summary.reshape(len(seen), -1)], axis=1)


def feedback_rows(episodes: Episodes) -> Floats32:
    """Return what `History.append` takes in: the flat observation at level `feedback`, a row per agent."""
    flat = feedback_of(episodes)
    return flat[:, : episodes.num_agents].reshape(-1, flat.shape[2])


def added_columns(num_users: int, per_action: bool) -> int:
    """How many columns the summary has. The row of an action gets only those of its own user."""
    return NUM_SUMMARIES if per_action else NUM_SUMMARIES * num_users


def extended_space(space: Box, num_users: int) -> Box:
    """`space` with the summary appended."""
    *actions, _ = space.shape
    ones = np.ones((*actions, added_columns(num_users, per_action=bool(actions))), np.float32)
    return Box(np.hstack([space.low, -ones]), np.hstack([space.high, ones]))


@kernel
def _record(summary: Floats32, flat: Floats32) -> None:
    num_rows, _, num_users = summary.shape
    for row in range(num_rows):
        outcome = 1.0 if flat[row, num_users + 1] > 0 else -1.0
        for user in range(num_users):
            lately = summary[row, 4, user] * (1 - _SLOW)
            summary[row, 4, user] = lately if lately > 1e-6 else 0.0  # subnormal floats are slow
            if flat[row, user]:
                tally = 0 if outcome > 0 else 1
                rest = 1.0 - summary[row, tally, user]  # 5 / (count + 5)
                summary[row, tally, user] = 1.0 - rest / (1.0 + rest / _COUNT_SCALE)
                summary[row, 2, user] += _FAST * (outcome - summary[row, 2, user])
                summary[row, 3, user] += _SLOW * (outcome - summary[row, 3, user])
                summary[row, 4, user] = 1.0
