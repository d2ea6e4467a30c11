"""Proportional fairness."""

from typing import Any

import numpy as np

from hetsnet_env.objectives.built_in import WholeEpisode
from hetsnet_env.objectives.rate import Rate
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.contributions import contributions
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.power import in_modes
from hetsnet_env.radio.rules import MAX_RATE
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted import RATE_FLOOR, fair_score, fairest
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.chance import Keys
from hetsnet_env.support.checks import InputError


class Fair(WholeEpisode, Rate):
    """A win pays its rate, and the score is exp(mean of log(r + 0.01)) - 0.01 over users' mean rates r.

    Its state is `[B, M]`: the sum of each user's rates so far.
    """

    name = "fair"
    training_reward = "marginal"

    def begin(self, keys: Keys, num_users: int) -> Floats:
        return np.zeros((len(keys), num_users))

    def advance(self, slot: PlayedSlot) -> Floats:
        return slot.state + slot.user_rates

    def score(self, slot: PlayedSlot, state: Floats, played: int) -> Floats:
        return fair_score(state / played)

    def worth(self, slot: PlayedSlot) -> Floats:
        """What the slot adds to the score. Later slots count as empty, so these gains add up to the score."""
        return fair_score(self.advance(slot) / slot.slots) - fair_score(slot.state / slot.slots)

    def _marginal(self, slot: PlayedSlot) -> Floats:
        """The score plus the floor is a product over users, and each win multiplies one of its factors."""
        weights = self.weights(slot.state / slot.slots) / slot.slots
        logs = contributions(slot._links, slot._actions, weights, pays_rates=True, concave=True)
        product = fair_score(self.advance(slot) / slot.slots) + RATE_FLOOR
        return -product[:, None] * np.expm1(-logs / weights.shape[1])

    def _of_worths(self, total: Floats, played: int) -> Floats:
        """For a subclass with its own `worth`."""
        return total

    def weights(self, mean_rates: Floats) -> Floats:
        return 1 / (mean_rates + RATE_FLOOR)

    def best_schedule(
        self, slots: Networks, method: Method, time_limit: float | None, **inputs: Any
    ) -> Solution:
        if np.ptp(slots.noise) or np.ptp(slots.beta):
            raise InputError("the optimum of fair needs the noise and the threshold to stay the same")
        powers = in_modes(slots.band_received, self.power_levels_db)
        return fairest(powers, slots.noise[0], slots.beta[0], self.rate_cap, time_limit, slots.num_bands)

    def solver_effort(self, num_users: int) -> float:
        return 30.0

    def denominators(self, best: Floats, bound: Floats) -> tuple[Floats, Floats, Floats]:
        return bound, bound, best

    def one_user(self, bound: Floats, num_users: int) -> float:
        """What the score loses if one user gets no rate."""
        return float(bound.mean()) * (1 - (1 + MAX_RATE / RATE_FLOOR) ** (-1 / num_users))

    def usual_worth(self, slots: int) -> float:
        return 1 / slots
