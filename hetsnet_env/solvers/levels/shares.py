"""The fairest way to share time between some given associations."""

import numpy as np

from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel


@kernel
def improve_shares(
    rates: Floats, first: Ints, shares: Floats, floor: float, tolerance: float, sweeps: int
) -> None:
    """Raise the sum over users of log(`shares @ rates` + `floor`), until `tolerance` at most is left to gain.

    `rates[a, m]` is user m's rate in association a. Slot t has associations `first[t]` to `first[t + 1] - 1`,
    and keeps its total share. In a sweep, each association trades time with the most useful of its slot.
    """
    num_users = rates.shape[1]
    mean, weights = np.full(num_users, floor), np.empty(num_users)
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
                if curvature > 0:  # Newton's step, damped so that it always gains
                    step = slope / (curvature + abs(slope) * steepest)
                    step = min(max(step, -shares[top]), shares[index])
                    shares[top], shares[index] = shares[top] + step, shares[index] - step
                    for m in range(num_users):
                        mean[m] += step * (rates[top, m] - rates[index, m])
        if left <= tolerance:
            break
