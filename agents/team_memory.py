"""What a station of a `team` policy remembers of its own history, as the inputs of its network.

Arrays have a column per station, R = B x N of them, and nothing here mixes two columns.
"""

import numpy as np

from hetsnet_env.support.arrays import Bools, Floats32, Ints
from hetsnet_env.support.jit import kernel

NUM_RECORDS = 6  # of a user: log wins, log losses, outcomes lately and less lately, when last tried and won
_RATES = np.array([1, 0.5, 0.15, 0.03], np.float32)[:, None, None]  # of the running means of wins and losses
_OWN = 2 * len(_RATES) + 5
_CLOCK = 7


def num_inputs(num_heard: int) -> int:
    """How many the network has, where the level tells a station `num_heard` things about each user."""
    return 2 * (NUM_RECORDS + num_heard) + _OWN + _CLOCK


class Memory:
    """Each station has a `current` user, the last that it tried, and a `proposed` one, the best of the rest.

    Args:
        ranking: `[F, R]`, the weights of the linear score of users: of the records, then of what is heard.
    """

    def __init__(self, ranking: Floats32, num_sbs: int, num_users: int, slots: int) -> None:
        rows = ranking.shape[1]
        self._ranking, self._slots = ranking, slots
        self._records = np.zeros((rows, num_users, NUM_RECORDS + 2), np.float32)  # then the two counts
        self._record_scores = np.zeros((num_users, rows), np.float32)
        self._logs = (np.log1p(np.arange(slots + 1)) / 2).astype(np.float32)
        self._inputs = np.zeros((num_inputs(len(ranking) - NUM_RECORDS), rows), np.float32)
        self._clock[:3] = [
            [1],
            [np.log(min(num_sbs, 40) / 10)],
            [np.clip(np.log(num_sbs / num_users), -2, 2)],
        ]
        self._own[-1] = np.arange(rows) % num_sbs / num_sbs * 2 - 1
        self.current, self.proposed = np.full((2, rows), -1, np.int64)

    # These views are not stored, since a copy or a pickle would cut them off from the inputs.
    @property
    def _own(self) -> Floats32:
        return self._inputs[-_OWN - _CLOCK : -_CLOCK]

    @property
    def _clock(self) -> Floats32:
        return self._inputs[-_CLOCK:]

    def hear(self, heard: Floats32) -> None:
        """Take in `heard[F, M, R]`, which holds until the next."""
        self._heard = heard
        self._heard_scores = np.einsum("fmr,fr->mr", heard, self._ranking[NUM_RECORDS:])

    def inputs(self, slot: int) -> Floats32:
        """`[F, R]`, for the coming slot. The next call writes over them."""
        scores = self._record_scores + self._heard_scores
        if slot == 0:
            self.current = _best_other(scores, self.current)
        self.proposed = _best_other(scores, self.current)
        _look_up(self._records, self._heard, self.current, self._inputs)
        _look_up(self._records, self._heard, self.proposed, self._inputs[len(self._ranking) :])
        left = self._slots - 1 - slot
        times = [2 * slot / self._slots - 1, np.exp(-slot / 6), np.exp(-left / 6), left == 0]
        self._clock[3:] = np.array(times)[:, None]
        return self._inputs

    def take_in(self, slot: int, users: Ints, wins: Bools, losses: Bools) -> None:
        """Remember how a slot went. `users` are the ones tried, or the current ones of silent stations."""
        self.current, outcomes = users, np.array([wins, losses], np.float32)
        won, lost = outcomes
        progress = np.float32((slot + 1) / self._slots)
        _record(self._records, self._record_scores, self._ranking, self._logs, users, won - lost, progress)
        means, (losing, idle, pushed, ever) = self._own[:-5].reshape(len(_RATES), 2, -1), self._own[-5:-1]
        pushed += 0.25 * lost * means[0, 0] * (2 - pushed)
        losing[:] = (1 - won) * (losing + 0.15 * lost * (2 - losing))
        idle[:] = (1 - won - lost) * (0.9 * idle + 0.2)
        np.maximum(ever, won, out=ever)
        means += _RATES * (outcomes + 1e-9 - means)  # subnormal floats are slow


@kernel
def _best_other(scores: Floats32, current: Ints) -> Ints:
    num_users, rows = scores.shape
    best, highest = np.zeros(rows, np.int64), np.full(rows, -np.inf, np.float32)
    for user in range(num_users):
        for row in range(rows):
            better = (scores[user, row] > highest[row]) & (current[row] != user)
            best[row] = user if better else best[row]
            highest[row] = scores[user, row] if better else highest[row]
    return best


@kernel
def _look_up(records: Floats32, heard: Floats32, users: Ints, out: Floats32) -> None:
    for row in range(len(users)):
        user = np.uint64(users[row])  # unsigned never wraps
        for kind in range(NUM_RECORDS):
            out[kind, row] = records[row, user, kind]
    for kind in range(len(heard)):
        for row in range(len(users)):
            out[NUM_RECORDS + kind, row] = heard[kind, np.uint64(users[row]), row]


@kernel
def _record(
    records: Floats32,
    scores: Floats32,
    ranking: Floats32,
    logs: Floats32,
    users: Ints,
    outcomes: Floats32,
    progress: np.float32,
) -> None:
    for row in range(len(users)):
        user, outcome = np.uint64(users[row]), outcomes[row]
        if outcome:
            tally = np.uint8(outcome < 0)
            records[row, user, NUM_RECORDS + tally] += 1
            records[row, user, tally] = logs[np.uint32(records[row, user, NUM_RECORDS + tally])]
            records[row, user, 2] += np.float32(0.5) * (outcome - records[row, user, 2])
            records[row, user, 3] += np.float32(0.15) * (outcome - records[row, user, 3])
            records[row, user, 4] = progress
            records[row, user, 5] = max(records[row, user, 5], progress * outcome)
            score = np.float32(0)
            for kind in range(NUM_RECORDS):
                score += ranking[kind, row] * records[row, user, kind]
            scores[user, row] = score
