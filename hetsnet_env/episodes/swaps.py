"""Replaces some rows of recorded observations, to see whether the rows that are kept depend on them."""

from collections.abc import Collection
from itertools import combinations, islice
from math import comb

import numpy as np

from hetsnet_env.episodes.observations import BatchObservation
from hetsnet_env.support.arrays import Bools


def halves(count: int) -> list[Bools]:
    """A few masks of that length. For any i and any other j, one of them keeps i and leaves out j.

    Each index is kept by its own choice of half of the masks. No such choice contains another, which is what
    separates every pair both ways. Ten indices need five masks, and fifty need eight.
    """
    num_masks = 0
    while comb(num_masks, num_masks // 2) < count:
        num_masks += 1
    choices = list(islice(combinations(range(num_masks), num_masks // 2), count))
    return [np.array([mask in choice for choice in choices]) for mask in range(num_masks)]


def arrays_of(seen: BatchObservation) -> dict[str, np.ndarray]:
    """The fields that have a row for each episode and station, by name."""
    return {name: field for name, field in vars(seen).items() if isinstance(field, np.ndarray)}


def swapped(
    seen: BatchObservation, decoy: BatchObservation, kept: Bools, spared: Collection[str] = ()
) -> BatchObservation:
    """A copy of `seen` with the decoy's rows wherever `kept[B, N]` is false, but for the `spared` fields."""
    fields, replaced = {name: field.copy() for name, field in arrays_of(seen).items()}, ~kept
    for name in fields.keys() - spared:
        fields[name][replaced] = getattr(decoy, name)[replaced]
    return BatchObservation(**vars(seen) | fields)
