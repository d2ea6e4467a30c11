"""What the policies that plan a whole association from the whole network have in common."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from hetsnet_env import BatchObservation, Policy
from hetsnet_env.objectives import checked
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints, frozen


class Planner(Policy):
    """Plans before the first slot, and again whenever the networks or the users' weights change."""

    observe = "full"
    games: tuple[Game, ...] = ("G",)

    def reset(self) -> None:
        self._links: Links | None = None
        self._weights, self._actions = np.empty(0), np.empty(0, np.int64)

    def act(self, observation: BatchObservation) -> Ints:
        seen, weights = observation.networks, self.user_weights(observation)
        if self._links is None or not seen.equals(self._links.networks):
            self._links = Links(replace(seen, received=frozen(seen.received)), self.objective.rules)
        elif np.array_equal(weights, self._weights):
            return self._actions
        self._weights, self._actions = weights, self.plan(self._links, weights)
        return self._actions

    @abstractmethod
    def plan(self, links: Links, weights: Floats) -> Ints:
        """Actions `[B, N]`. A win at user m counts `weights[b, m]`, which may be 0."""

    def user_weights(self, observation: BatchObservation) -> Floats:
        """`[B, M]`: the objective's weights, which are the same for all stations."""
        return self.objective.checked_user_weights(observation)[:, 0].copy()

    def pair(self, links: Links, weights: Floats, crosstalk: float) -> Ints:
        """Each station's user `[B, N]`, or silence: the matching with the greatest sum of weighted rates.

        Those rates count `crosstalk` of the power of all other stations as interference.
        A user whose weight is 0 gets no station.
        """
        from scipy.optimize import linear_sum_assignment

        everyone = np.zeros((self.num_envs, self.num_sbs), np.int64)
        met = 1 + crosstalk * (links.interference(everyone) - 1)
        worth = weights[:, None] * checked.rates(self.objective, links.networks.snr.transpose(0, 2, 1) / met)
        users = np.full_like(everyone, self.silence)
        for chosen, table, counts in zip(users, worth, weights > 0, strict=True):
            stations, partners = linear_sum_assignment(table, maximize=True)
            wanted = counts[partners]
            chosen[stations[wanted]] = partners[wanted]
        return users

    def without_failures(self, links: Links, actions: Ints) -> Ints:
        """Silence the links that miss the threshold, the weakest first, since each may let others hold."""
        while (failing := links.play(actions).payoffs < 0).any():
            weakest = np.where(failing, links.sinrs(actions), np.inf).argmin(axis=1)
            rows = np.flatnonzero(failing.any(axis=1))
            actions[rows, weakest[rows]] = self.silence
        return actions

    def weighted_wins(self, links: Links, weights: Floats, actions: Ints) -> Floats:
        """`[B]`: what the wins of these actions pay, each times the weight of its user."""
        (low, high), won = self.objective.win_range, links.play(actions).payoffs.clip(0)
        paid = links.with_rates(actions, won) if high > low else won
        users = links.rules.action_table(self.num_users).user[actions]
        return (paid * np.take_along_axis(weights, users % self.num_users, axis=1)).sum(axis=1)


def link_gains(links: Links, users: Ints) -> Floats:
    """`[B, i, j]`: the power of station j at the user of station i, over the noise; 0 if either is silent."""
    snr = links.networks.snr
    paired = users != snr.shape[1]
    return snr[np.arange(len(users))[:, None], users * paired] * (paired[:, :, None] & paired[:, None])
