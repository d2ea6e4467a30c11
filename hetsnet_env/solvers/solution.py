"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass

from hetsnet_env.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Solution:
    """The best association found.

    Attributes:
        value: how many users it serves.
        bound: no association serves more.
        actions: each station's user, or M for silence. Every link in it holds.
    """

    value: int
    bound: int
    actions: Ints

    @property
    def proven(self) -> bool:
        """Whether `value` is certainly the optimum."""
        return self.value == self.bound

    def merged(self, other: Solution) -> Solution:
        """The better association and the tighter bound of two attempts on one network."""
        better = other if other.value > self.value else self
        return Solution(better.value, min(self.bound, other.bound), better.actions)
