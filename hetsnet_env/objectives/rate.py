"""The sum rate."""

import numpy as np

from hetsnet_env.objectives.base import Objective, PlayedSlot
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.power import at_levels
from hetsnet_env.solvers import Method, weighted
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel


class Rate(Objective):
    """A win pays its rate, and the score is the sum of rates in a slot."""

    name, unit, pays_rates = "rate", "bit/s/Hz", True
    methods = ("auto", "search")

    def play(self, links: Links, actions: Ints) -> Outcome:
        payoffs, served, colliding = links.play(actions)
        return Outcome(links.with_rates(actions, payoffs, self.rate_cap), served, colliding)

    def worth(self, slot: PlayedSlot) -> Floats:
        return _sum_of_wins(slot.outcome.payoffs)

    def optimum(
        self, received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
    ) -> Solution:
        powers = at_levels(received, self.power_levels_db)
        return weighted.best_rates(powers, noise, beta, self.rate_cap, time_limit)


@kernel
def _sum_of_wins(payoffs: Floats) -> Floats:
    sums = np.empty(len(payoffs))
    for b in range(len(payoffs)):
        total = 0.0
        for sbs in range(payoffs.shape[1]):
            total += max(payoffs[b, sbs], 0.0)
        sums[b] = total
    return sums
