"""The paper's centralised optimum, and the max-weight scheduler of Tassiulas and Ephremides (1992)."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from agents.bands import on_best_band, over_bands
from agents.planning import Planner
from hetsnet_env import BatchObservation, Networks
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_positive
from hetsnet_env.support.notes import note_once

_RECALLED_SLOTS = 8  # of the partners' actions
_FORECAST_SLOTS = 2  # the forecast of their actions counts as this many slots
_REPLY_PERIOD = 5  # slots; more frequent changes disturb partners who learn


@dataclass
class Exact(Planner):
    """In each slot, plays the best association under the objective's weights. It does not know the future.

    With partners, it starts from its own part of that association. Every fifth slot, each of its stations in
    turn takes the action that scores most against the partners' last eight slots, and against a forecast in
    which each partner serves its best user. That is a local search, and is not exact.

    On a network that is too large to solve in time it plays the best association found, and says so.

    Args:
        time_limit: the seconds for one network's first slot. Its later slots share as many again.

    Raises:
        InputError: if `time_limit` is not above 0.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.evaluate("exact", episodes=5, solver="search")["exact"].ratio
        1.0
    """

    time_limit: float = 5.0

    def __post_init__(self) -> None:
        check_positive("time_limit", self.time_limit)

    def reset(self) -> None:
        super().reset()
        self._seconds = self.time_limit
        self._recent: deque[Ints] = deque(maxlen=_RECALLED_SLOTS)
        self._optimum = self._answer = np.empty(0, np.int64)

    def act(self, observation: BatchObservation) -> Ints:
        optimum = super().act(observation)
        if len(self.stations) == self.num_sbs:
            return optimum
        if new_plan := optimum is not self._optimum:  # otherwise it goes on from its last answer
            self._optimum = self._answer = optimum
        if observation.slot:
            self._recent.append(observation.last_action)
        if self._recent and (new_plan or observation.slot % _REPLY_PERIOD == 1):
            sinr = observation.band_received / observation.band_interference
            forecast = on_best_band(self.action_table, sinr, over_bands(sinr).argmax(axis=2))
            self._answer = self._improved(
                observation.networks, [*self._recent, *[forecast] * _FORECAST_SLOTS]
            )
        return self._answer

    def plan(self, links: Links, weights: Floats) -> Ints:
        actions = np.empty((self.num_envs, self.num_sbs), np.int64)
        for b, own in enumerate(weights):
            unequal = None if (own == 1).all() else own  # without weights, the quicker solver may be used
            best = self.objective.best_association(links.networks.view(b), "auto", self._seconds, unequal)
            if not best.proven:
                note_once(
                    "exact ran out of time and plays the best association that it found, which depends on "
                    "the machine's speed; raise its limit with exact:time_limit=60"
                )
            actions[b] = best.actions
        self._seconds = self.time_limit / self.slots
        return actions

    def _improved(self, networks: Networks, samples: list[Ints]) -> Ints:
        """The last answer, after each own station has replied to the partners' actions in these samples."""
        copies = np.tile(np.arange(self.num_envs), len(samples))  # all samples are played as one batch
        links, weights = Links(networks.take(copies), self.objective.rules), self._weights[copies]
        profiles, answer = np.stack(samples), self._answer.copy()
        profiles[..., self.stations] = answer[:, self.stations]

        def score(sbs: int, action: Ints | int) -> Floats:
            profiles[..., sbs] = action
            wins = self.weighted_wins(links, weights, profiles.reshape(-1, self.num_sbs))
            return wins.reshape(-1, self.num_envs).sum(axis=0)

        for sbs in self.stations:
            scores = np.array([score(sbs, action) for action in range(self.num_actions)])
            gains = scores.max(axis=0) > score(sbs, answer[:, sbs]) * (1 + 1e-9)
            profiles[..., sbs] = answer[:, sbs] = np.where(gains, scores.argmax(axis=0), answer[:, sbs])
        return answer
