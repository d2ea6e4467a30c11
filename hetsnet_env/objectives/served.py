"""The paper's objective."""

from hetsnet_env.arena import Arena
from hetsnet_env.games import Outcome
from hetsnet_env.objectives.base import Objective, PlayedSlot
from hetsnet_env.power import at_levels
from hetsnet_env.solvers import Method, levels, solve_arrays
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints


class Served(Objective):
    """A win pays 1, and the score is the number of users served in a slot."""

    name, unit, pays_rates = "served", "users", False
    effort = 0.2

    def play(self, arena: Arena, actions: Ints) -> Outcome:
        return arena.play(actions)

    def worth(self, slot: PlayedSlot) -> Ints:
        return slot.served

    def optimum(
        self, received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
    ) -> Solution:
        if self.num_levels == 1:
            return solve_arrays(received, noise, beta, method, time_limit)
        return levels.most_served(at_levels(received, self.power_levels_db), noise, beta, method, time_limit)
