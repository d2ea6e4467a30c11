"""One slot of one network, as the renderers see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import PAPERS, Objective, PlayedSlot
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Slot:
    """`counts` has what the objective shows beside each user, such as its waiting packets.

    If it is `numbered`, a picture gives the number of each station and user.
    """

    network: Network
    actions: Ints
    title: str
    objective: Objective = PAPERS
    counts: Mapping[str, np.ndarray] = field(default_factory=dict)
    numbered: bool = False
    messages: Ints | None = None

    @classmethod
    def last_of(cls, episodes: Episodes, b: int = 0) -> Slot:
        """The slot just played in network b."""
        objective, shown = episodes.objective, episodes.objective.shown(episodes.last.state)
        title = f"slot {episodes.slot} of {episodes.slots}: {episodes.outcome.served[b]} served"
        if objective.infos:
            title += f", {objective.in_words(episodes.score[b], episodes.num_users)}"
        counts = {name: values[b] for name, values in shown.items()}
        messages = None if episodes.messages is None else episodes.messages[b]
        return cls(episodes.played[b], episodes.actions[b], title, objective, counts, messages=messages)

    @cached_property
    def played(self) -> PlayedSlot:
        """As a batch of one, with the payoffs of the game."""
        links, actions = Links(Networks.of_one(self.network), self.objective.rules), self.actions[None]
        return PlayedSlot(PAPERS, links, actions, links.play(actions))

    @property
    def shows_rates(self) -> bool:
        """Whether rates matter enough to be written beside the links."""
        return "sum_rate" in self.objective.columns

    @cached_property
    def users(self) -> Ints:
        """Each station's user; M for a silent one."""
        return self._table.user[self.actions]

    @cached_property
    def levels_db(self) -> NDArray[np.float64]:
        """How far each station lowered its power."""
        return np.array(self.objective.power_levels_db)[self._table.level[self.actions]]

    @cached_property
    def bands(self) -> Ints:
        """Each station's band."""
        return self._table.band[self.actions]

    @property
    def _table(self) -> ActionTable:
        return self.objective.rules.action_table(self.network.num_users)

    @cached_property
    def states(self) -> NDArray[np.str_]:
        """Each station's state: "silent", "served", "colliding" or "failed"."""
        silent, wins = self.users == self.network.num_users, self.played.payoffs[0] > 0
        shared = np.bincount(self.users)[self.users] > 1
        return np.select([silent, wins, shared], ["silent", "served", "colliding"], "failed")
