"""The order in which the search takes the stations. It can change the work 100 times, but never the optimum.

At each point of the order, the search bounds the later stations as if the earlier ones were silent. That
bound is tight if the stations on the two sides of the point interfere little with each other.
"""

import math

import numpy as np

from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.jit import kernel

_EDGE_FIRST = 0.1  # how far the order prefers stations with few rivals, which lie at the edge of a network
_DECAY = 0.3  # of a link's weight, for each unit of load that it bears in all
_JITTER = 0.7  # the spread of the logarithm of the noise on each harm
_PASSES = 10


def search_order(first: Ints, load: Floats32, rng: np.random.Generator | None = None) -> Ints:
    """An order with little interference across each of its points. With `rng`, it differs at each call."""
    harm = _harm(first, load)
    if rng is not None:
        harm *= rng.lognormal(0, _JITTER, harm.shape)
    rivalry = np.sqrt(harm + harm.T)  # faint rivals add up, so they count for more than their load
    row = _sweep(rivalry)
    _sift(rivalry, row)
    return row


@kernel
def _harm(first: Ints, load: Floats32) -> Floats:
    """`harm[n, k]`: the mean load of k on the links of n. The lighter a link, the more it counts."""
    num_sbs = load.shape[1]
    harm = np.zeros((num_sbs, num_sbs))
    for sbs in range(num_sbs):
        total, lightest = 0.0, 0.0
        for link in range(first[sbs], first[sbs + 1]):
            burden = 0.0
            for other in range(num_sbs):
                burden += load[link, other]
            if link == first[sbs]:
                lightest = burden
            weight = math.exp(_DECAY * (lightest - burden))
            total += weight
            for other in range(num_sbs):
                harm[sbs, other] += (min(load[link, other], 1) - harm[sbs, other]) * (weight / total)
    return harm


@kernel
def _sweep(rivalry: Floats) -> Ints:
    """Build an order backwards from the edge of the network, adding the strongest interferer each time."""
    count = len(rivalry)
    row = np.empty(count, np.int64)
    pull = np.zeros(count)  # towards those placed, less a little of that towards all
    for one in range(count):
        for other in range(count):
            pull[one] -= _EDGE_FIRST * rivalry[one, other]
    for place in range(count - 1, -1, -1):
        nearest = 0
        for one in range(count):
            if pull[one] > pull[nearest]:
                nearest = one
        row[place], pull[nearest] = nearest, -np.inf
        for other in range(count):
            pull[other] += rivalry[nearest, other]
    return row


@kernel
def _sift(rivalry: Floats, row: Ints) -> None:
    """Move each station to the place that minimises the sum of the squared interference across all points."""
    count = len(row)
    total, across = np.zeros(count), np.zeros(count + 1)  # across[p]: between row[:p] and row[p:]
    for place in range(count):
        across[place + 1] = across[place]
        for other in range(count):
            total[row[place]] += rivalry[row[place], row[other]]
            across[place + 1] += rivalry[row[place], row[other]] * (1 if other > place else -1)
    # At each gap between the others: the rivalry across it, with the moving station on its left or right.
    on_left, on_right = np.empty(count), np.empty(count)
    width = np.inf
    for _ in range(_PASSES):
        for sbs in range(count):
            passed, lean = False, total[sbs]  # its rivalry with those right of the gap, less the others'
            best, least, cost = 0, np.inf, 0.0
            for gap in range(count):
                passed |= row[gap] == sbs
                on_left[gap] = across[gap + 1] if passed else across[gap] + lean
                on_right[gap] = on_left[gap] - lean
                cost += on_right[gap] ** 2 - (on_left[gap - 1] ** 2 if gap else 0)
                if cost < least:
                    best, least = gap, cost
                if gap < count - 1:
                    row[gap] = row[gap + passed]
                    lean -= 2 * rivalry[sbs, row[gap]]
            for place in range(count - 1, -1, -1):
                across[place + 1] = on_left[place] if place >= best else on_right[place + 1]
                row[place] = sbs if place == best else row[place - (place > best)]
        last_width, width = width, 0.0
        for crossing in across:
            width += crossing**2
        if width > 0.999 * last_width:
            break
