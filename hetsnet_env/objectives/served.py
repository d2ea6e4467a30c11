"""The paper's objective."""

from hetsnet_env.objectives.base import Objective, PlayedSlot
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.power import at_levels
from hetsnet_env.solvers import Method, served, weighted
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints


class Served(Objective):
    """A win pays 1, and the score is the number of users served in a slot."""

    name, unit, pays_rates = "served", "users", False
    effort = 0.2

    def play(self, links: Links, actions: Ints) -> Outcome:
        return links.play(actions)

    def worth(self, slot: PlayedSlot) -> Ints:
        return slot.served

    def optimum(
        self, received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
    ) -> Solution:
        if self.num_levels == 1:
            return served.most_served(received, noise, beta, method, time_limit)
        return weighted.most_served(
            at_levels(received, self.power_levels_db), noise, beta, method, time_limit
        )
