"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from hetsnet_env.support.arrays import Ints

Score = TypeVar("Score", bound=float)


@dataclass(frozen=True, eq=False)
class Solution(Generic[Score]):
    """The best association that a solver found, and a bound on the optimum. `solve` returns it.

    Attributes:
        value: the score of the association, such as the users that it serves or the sum of its rates.
        bound: no association scores more than this. A bound on rates allows for rounding, so its last digits
            are above those of `value` even when the optimum is proven.
        actions: `[N]`, each station's action, with M for silence. Every station that transmits wins.

    Example:
        >>> import hetsnet_env as hn
        >>> best = hn.solve(hn.Network([[1.0, 1.0]]))
        >>> best.value, best.bound, best.proven
        (1, 1, True)
    """

    value: Score
    bound: Score
    actions: Ints

    TOLERANCE: ClassVar[float] = 1e-9

    @property
    def proven(self) -> bool:
        """Whether `value` is certainly the optimum: the relative gap to `bound` is at most `TOLERANCE`."""
        return self.bound - self.value <= self.TOLERANCE * abs(self.value)

    def merged(self, other: Solution[Score]) -> Solution[Score]:
        """Combine two solutions: keep the better association and the lower bound.

        Args:
            other: another solution for the same network and objective.
        """
        better = other if other.value > self.value else self
        return Solution(better.value, min(self.bound, other.bound), better.actions)


@dataclass(frozen=True, eq=False)
class Schedule(Solution[float]):
    """The best way found to share the time between associations. `solve` returns it for "fair" and "packets".

    It counts as proven when `bound` is within 0.1% of `value`.

    Attributes:
        value: the score of the schedule.
        bound: no schedule scores more than this.
        actions: the association with the largest share. Under "packets" it is that of the first slot.
        schedule: pairs of an association and its share of all the time. The shares sum to 1.
        slots: the slot that each pair is for. Under "fair" on a network that never changes, all are 0. Under
            "packets" there is one pair for each slot. Pairs are in the order of their slots, and within a
            slot the largest share comes first.

    Example:
        >>> import hetsnet_env as hn
        >>> fairest = hn.solve(hn.Network([[1.0], [1.0]]), objective="fair")
        >>> [round(share, 1) for actions, share in fairest.schedule]
        [0.5, 0.5]
    """

    schedule: list[tuple[Ints, float]]
    slots: list[int]

    TOLERANCE: ClassVar[float] = 1e-3
