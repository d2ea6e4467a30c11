"""One slot of one network, as the renderers see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.core import Episodes
from hetsnet_env.games import Game, payoffs
from hetsnet_env.network import Network
from hetsnet_env.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Slot:
    network: Network
    actions: Ints
    title: str
    game: Game = "G"

    @classmethod
    def last_of(cls, episodes: Episodes) -> Slot:
        """The slot just played in the first network."""
        title = f"slot {episodes.slot} of {episodes.slots}: {episodes.outcome.served[0]} served"
        return cls(episodes.played[0], episodes.actions[0], title, episodes.game if episodes.slot else "G")

    @cached_property
    def states(self) -> NDArray[np.str_]:
        """Each station's state: "silent", "served", "colliding" or "failed"."""
        silent = self.actions == self.network.num_users
        wins = payoffs(self.network, self.actions, self.game) > 0
        shared = np.bincount(self.actions)[self.actions] > 1
        return np.select([silent, wins, shared], ["silent", "served", "colliding"], "failed")
