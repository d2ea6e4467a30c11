"""The links that can hold at all, in the form that every solver works on."""

import numpy as np

from hetsnet_env.radio.sinr import meets_threshold
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

# Solvers add interference in their own order. They allow each link this much more than the rule does,
# far above any rounding, so they never miss an association; and they check what they find with the rule.
_LENIENCY = 1 + 1e-11


@kernel
def usable_links(received: Floats, noise: float, beta: float) -> tuple[Ints, Ints, Floats]:
    """The links that hold without interference, as `first`, `user` and `headroom`.

    Station n has links `first[n]` to `first[n + 1] - 1`. Link l goes to `user[l]`, and bears interference
    up to `headroom[l]`, which is zero for a link exactly at the threshold.
    """
    num_users, num_sbs = received.shape
    first = np.zeros(num_sbs + 1, np.int64)
    user = np.empty(received.size, np.int64)
    headroom = np.empty(received.size)
    count = 0
    for sbs in range(num_sbs):
        for m in range(num_users):
            user[count] = m
            headroom[count] = (received[m, sbs] / beta - noise) * _LENIENCY
            count += meets_threshold(received[m, sbs], 0.0, noise, beta)
        first[sbs + 1] = count
    return first, user[:count], headroom[:count]
