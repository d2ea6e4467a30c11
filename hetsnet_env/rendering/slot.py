"""One slot of one network, as the renderers see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.one_network import play_once
from hetsnet_env.objectives import PAPERS, Objective, PlayedSlot
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.power import decode_action
from hetsnet_env.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Slot:
    network: Network
    actions: Ints
    title: str
    game: Game = "G"
    objective: Objective = PAPERS

    @classmethod
    def last_of(cls, episodes: Episodes) -> Slot:
        """The slot just played in the first network."""
        title = f"slot {episodes.slot} of {episodes.slots}: {episodes.outcome.served[0]} served"
        if (objective := episodes.objective).pays_rates:
            title += f", {objective.name} score {episodes.score[0]:.2f} {objective.unit}"
        return cls(
            episodes.played[0], episodes.actions[0], title, episodes.game if episodes.slot else "G", objective
        )

    @cached_property
    def played(self) -> PlayedSlot:
        """As a batch of one."""
        return play_once(self.network, self.actions, self.objective, self.game)

    @cached_property
    def users(self) -> Ints:
        """Each station's user; M for a silent one."""
        return decode_action(self.actions, self.network.num_users)[0]

    @cached_property
    def levels_db(self) -> NDArray[np.float64]:
        """How far each station lowered its power."""
        return np.array(self.objective.power_levels_db)[
            decode_action(self.actions, self.network.num_users)[1]
        ]

    @cached_property
    def states(self) -> NDArray[np.str_]:
        """Each station's state: "silent", "served", "colliding" or "failed"."""
        silent, wins = self.users == self.network.num_users, self.played.payoffs[0] > 0
        shared = np.bincount(self.users)[self.users] > 1
        return np.select([silent, wins, shared], ["silent", "served", "colliding"], "failed")
