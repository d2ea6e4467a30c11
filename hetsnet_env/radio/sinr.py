"""The SINR rule and the rate. The games, the agents and the solvers all decide a link here.

`received[m, n]` is the power that station n delivers at user m, and `active[n]` says that n transmits.
"""

import math
from typing import Any

import numpy as np

from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel


@kernel
def meets_threshold(signal: float, interference: float, noise: float, beta: float) -> bool:
    """Whether signal / (noise + interference) >= beta.

    Noise and interference can differ by a factor of 10^20, and their sum would then lose the smaller one.
    Near the threshold, subtracting the larger one from signal / beta is exact. So one of these two
    comparisons is exact too.
    """
    budget = signal / beta
    return (budget - noise >= interference) & (budget - interference >= noise)


def rates_at(sinr: Any, max_rate: float) -> Any:
    """The rate of a won link in bit/s/Hz: Shannon's, up to `max_rate`, which may be infinite.

    `sinr` is linear. It is a number or an array.
    """
    return np.minimum(np.log1p(sinr) / math.log(2), max_rate)


_rate_at = kernel(rates_at)


@kernel
def link_rate(signal: float, interference: float, noise: float, max_rate: float) -> float:
    """`rates_at`, for one link in a kernel."""
    return _rate_at(signal / (noise + interference), max_rate)


@kernel
def interference_at(received: Floats, active: Bools, user: int, sbs: int) -> float:
    """The power at `user` from every active station but `sbs`.

    The powers are added in station order. Subtracting `sbs` from the total would lose precision.
    """
    total = 0.0
    for other in range(len(active)):
        total += received[user, other] * (active[other] & (other != sbs))
    return total


@kernel
def link_holds(received: Floats, noise: float, beta: float, active: Bools, user: int, sbs: int) -> bool:
    """Whether `sbs` reaches `user` while the active stations transmit."""
    signal = received[user, sbs]
    if signal < 0.5 * beta * noise:  # most links of a large network: not worth the sum
        return False
    return meets_threshold(signal, interference_at(received, active, user, sbs), noise, beta)


@kernel
def holding_links(received: Floats, noise: float, beta: float, active: Bools, band: Ints) -> Bools:
    """`holds[n, m]`: whether n is active and reaches user m. Column n of `received` is on `band[n]`."""
    num_users, num_sbs = received.shape
    holds = np.zeros((num_sbs, num_users), np.bool_)
    heard = np.empty(num_sbs, np.bool_)
    for sbs in range(num_sbs):
        if active[sbs]:
            for other in range(num_sbs):
                heard[other] = active[other] & (band[other] == band[sbs])
            for user in range(num_users):
                holds[sbs, user] = link_holds(received, noise, beta, heard, user, sbs)
    return holds
