"""The fairest way to share time between some given associations."""

import numpy as np

from hetsnet_env.solvers.solution import Schedule
from hetsnet_env.solvers.weighted.fair_score import RATE_FLOOR
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_WORK = 5_000_000  # associations x users x sweeps at one go: milliseconds, too short to need a clock
_SPARE = 3  # unused associations are forgotten past this many for each user and slot


class Mixture:
    """Associations for each slot, and their shares of all the time. It begins as silence."""

    def __init__(self, num_slots: int, num_users: int, num_sbs: int) -> None:
        self._slots, self._shares = np.arange(num_slots), np.full(num_slots, 1 / num_slots)
        self._actions = np.full((num_slots, num_sbs), num_users)
        self._rates = np.zeros((num_slots, num_users))
        self._first = np.arange(num_slots + 1)
        self.mean_rates = np.zeros(num_users)

    def add(self, found: list[tuple[Ints, Floats]], tolerance: float) -> None:
        """Take an association and its users' rates for each of the first slots, and share the time anew.

        `tolerance` is how far the mean over users of log(r + 0.01) may stay from its best.
        """
        num_users, num_slots = len(self.mean_rates), len(self._first) - 1
        slots = np.concatenate([self._slots, np.arange(len(found))])
        shares = np.concatenate([self._shares, np.zeros(len(found))])
        kept = np.argsort(slots, kind="stable")
        if len(kept) > _SPARE * (num_users + num_slots):
            kept = kept[(shares[kept] > 0) | (kept >= len(self._slots))]
        actions, rates = zip(*found, strict=True)
        self._slots, self._shares = slots[kept], shares[kept]
        self._actions = np.concatenate([self._actions, actions])[kept]
        self._rates = np.concatenate([self._rates, rates])[kept]
        self._first = np.searchsorted(self._slots, np.arange(num_slots + 1))
        sweeps = min(1 + _WORK // self._rates.size, 1000)
        _improve(self._rates, self._first, self._shares, tolerance * num_users, sweeps)
        self.mean_rates = self._shares @ self._rates

    def any_of(self, slot: int, rng: np.random.Generator) -> Ints:
        """One of the slot's associations, at random."""
        return self._actions[rng.integers(self._first[slot], self._first[slot + 1])]

    def schedule(self, value: float, bound: float) -> Schedule:
        """The associations that have a share."""
        order = np.lexsort((-self._shares, self._slots))
        used = order[self._shares[order] > 0]
        pairs = list(zip(self._actions[used], self._shares[used].tolist(), strict=True))
        largest = np.argmax(self._shares * self._rates.any(axis=1))  # silence only if there is nothing else
        return Schedule(value, bound, self._actions[largest], pairs, self._slots[used].tolist())


@kernel
def _improve(rates: Floats, first: Ints, shares: Floats, tolerance: float, sweeps: int) -> None:
    """Raise the sum over users of log(`shares @ rates` + 0.01), until `tolerance` at most is left to gain.

    `rates[a, m]` is user m's rate in association a. Slot t has associations `first[t]` to `first[t + 1] - 1`,
    and keeps its total share. In a sweep, each association trades time with the most useful of its slot.
    """
    num_users = rates.shape[1]
    mean, weights = np.empty(num_users), np.empty(num_users)
    mean[:] = RATE_FLOOR
    for index in range(len(rates)):
        for m in range(num_users):
            mean[m] += shares[index] * rates[index, m]
    for _ in range(sweeps):
        left = 0.0
        for slot in range(len(first) - 1):
            for m in range(num_users):
                weights[m] = 1 / mean[m]
            top, most, time = 0, -1.0, 0.0
            for index in range(first[slot], first[slot + 1]):
                use = 0.0
                for m in range(num_users):
                    use += weights[m] * rates[index, m]
                left, time = left - shares[index] * use, time + shares[index]
                if use > most:
                    top, most = index, use
            left += time * most
            for index in range(first[slot], first[slot + 1]):
                if shares[index] == 0 or index == top:
                    continue
                slope = curvature = steepest = 0.0
                for m in range(num_users):
                    change = (rates[top, m] - rates[index, m]) / mean[m]
                    slope, curvature = slope + change, curvature + change * change
                    steepest = max(steepest, abs(change))
                if slope:  # Newton's step, damped so that it always gains
                    step = slope / (curvature + abs(slope) * steepest)
                    step = min(max(step, -shares[top]), shares[index])
                    shares[top], shares[index] = shares[top] + step, shares[index] - step
                    for m in range(num_users):
                        mean[m] += step * (rates[top, m] - rates[index, m])
        if left <= tolerance:
            break
