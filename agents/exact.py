"""The paper's centralised optimum, and the max-weight scheduler of Tassiulas and Ephremides (1992)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from agents.planning import Planner
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_positive
from hetsnet_env.support.notes import note

_note_once = cache(note)


@dataclass
class Exact(Planner):
    """In each slot, plays the best association under the objective's weights. It does not know the future.

    On a network that is too large to solve in time it plays the best association found, and says so.

    Attributes:
        time_limit: the seconds for one network's first slot. Its later slots share as many again.
    """

    time_limit: float = 5.0

    def __post_init__(self) -> None:
        check_positive("time_limit", self.time_limit)

    def reset(self) -> None:
        super().reset()
        self._seconds = self.time_limit

    def plan(self, links: Links, weights: Floats) -> Ints:
        actions = np.empty((self.num_envs, self.num_sbs), np.int64)
        for b, own in enumerate(weights):
            unequal = None if (own == 1).all() else own  # without weights, the quicker solver may be used
            best = self.objective.best_association(links.networks.view(b), "auto", self._seconds, unequal)
            if not best.proven:
                _note_once(
                    "exact ran out of time and plays the best association that it found, which depends on "
                    "the machine's speed; raise its limit with exact:time_limit=60"
                )
            actions[b] = best.actions
        self._seconds = self.time_limit / self.slots
        return actions
