"""The sum rate."""

from typing import Any

import numpy as np

from hetsnet_env.objectives.built_in import BuiltIn
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.rules import MAX_RATE
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel


class Rate(BuiltIn):
    """A win pays its rate, and the score is the sum of rates in a slot."""

    name, unit = "rate", "bit/s/Hz"
    payoff_type = np.float64
    solver_methods = ("auto", "search")

    @property
    def win_range(self) -> tuple[float, float]:
        return 0.0, self.rate_cap

    def play(self, links: Links, actions: Ints, state: Any) -> Outcome:
        payoffs, served, colliding = links.play(actions)
        return Outcome(links.with_rates(actions, payoffs), served, colliding)

    def in_rates(self, links: Links, actions: Ints, payoffs: np.ndarray) -> Floats:
        return payoffs

    def worth(self, slot: PlayedSlot) -> Floats:
        return _sum_of_wins(slot.outcome.payoffs)

    def terms(self) -> dict[str, Any]:
        return {"objective": self.name, "max_rate": self.max_rate}

    def one_user(self, bound: Floats, num_users: int) -> float:
        """The rate of a good link."""
        return min(self.rate_cap, MAX_RATE, float(bound.max()))


@kernel
def _sum_of_wins(payoffs: Floats) -> Floats:
    sums = np.empty(len(payoffs))
    for b in range(len(payoffs)):
        total = 0.0
        for sbs in range(payoffs.shape[1]):
            total += max(payoffs[b, sbs], 0.0)
        sums[b] = total
    return sums
