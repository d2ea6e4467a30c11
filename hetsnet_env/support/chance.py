"""Random events that can be looked up for any slot, in any order.

Each episode has a 64-bit key, and an event is a hash of that key and of the event's place. So an episode is
the same whatever the size of its batch, and a planner can be shown its future without playing it.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.jit import kernel

Keys: TypeAlias = NDArray[np.uint64]

# The constants of the generator SplitMix64 (Steele, Lea and Flood, 2014).
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


@kernel
def happens(keys: Keys, slot: int, width: int, chance: float) -> Bools:
    """`[B, width]`: independent events of one slot, each true with this chance."""
    events, threshold = np.empty((len(keys), width), np.bool_), np.uint64(chance * 2.0**53)
    for b in range(len(keys)):
        for index in range(width):
            bits = keys[b] + np.uint64(slot * width + index) * _STRIDE
            bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
            bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
            events[b, index] = (bits ^ (bits >> np.uint64(31))) >> np.uint64(11) < threshold
    return events
