"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from hetsnet_env.support.arrays import Ints

Score = TypeVar("Score", bound=float)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Score]):
    """The best association found.

    Attributes:
        value: its score, such as the users that it serves or the sum of its rates.
        bound: no association scores more. A bound on rates allows for rounding, so even a proven one
            lies above `value` in its last digits.
        actions: each station's action, with M for silence. Every link in it holds.
    """

    value: Score
    bound: Score
    actions: Ints

    TOLERANCE: ClassVar[float] = 1e-9

    @property
    def proven(self) -> bool:
        """Whether `value` is certainly the optimum: `bound` exceeds it by at most `TOLERANCE` of it."""
        return self.bound - self.value <= self.TOLERANCE * abs(self.value)

    def merged(self, other: Solution[Score]) -> Solution[Score]:
        """The better association and the tighter bound of two attempts on one network."""
        better = other if other.value > self.value else self
        return Solution(better.value, min(self.bound, other.bound), better.actions)


@dataclass(frozen=True, eq=False)
class Schedule(Solution[float]):
    """The best sharing of time between associations that was found. It is proven to 0.1%.

    Attributes:
        value: its score.
        bound: no schedule scores more.
        actions: the association with the largest share; under "packets", that of the first slot.
        schedule: pairs of an association and its share of all the time. The shares sum to 1.
        slots: the slot that each pair is for. Under "fair" on a network that never changes, all are 0. Under
            "packets" there is one pair for each slot. Pairs are in the order of their slots, and then the
            largest share comes first.
    """

    schedule: list[tuple[Ints, float]]
    slots: list[int]

    TOLERANCE: ClassVar[float] = 1e-3
