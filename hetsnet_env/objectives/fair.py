"""Proportional fairness."""

from hetsnet_env.objectives.base import PlayedSlot
from hetsnet_env.objectives.rate import Rate
from hetsnet_env.radio.power import at_levels
from hetsnet_env.solvers import Method, weighted
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted import RATE_FLOOR, fair_score
from hetsnet_env.support.arrays import Floats


class Fair(Rate):
    """A win pays its rate, and the score is exp(mean of log(r + 0.01)) - 0.01 over users' mean rates r."""

    name, spans_episode = "fair", True
    effort = 30.0

    def score(self, slot: PlayedSlot, played: int) -> Floats:
        return fair_score((slot.earlier_rates + slot.user_rates) / played)

    def worth(self, slot: PlayedSlot) -> Floats:
        """Slots still to come count as empty, so the gains of an episode add up to its score."""
        before = slot.earlier_rates
        return fair_score((before + slot.user_rates) / slot.slots) - fair_score(before / slot.slots)

    def weights(self, mean_rates: Floats) -> Floats:
        return 1 / (mean_rates + RATE_FLOOR)

    def optimum(
        self, received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
    ) -> Solution:
        powers = at_levels(received.reshape(-1, *received.shape[-2:]), self.power_levels_db)
        return weighted.fairest(powers, noise, beta, self.rate_cap, time_limit)
