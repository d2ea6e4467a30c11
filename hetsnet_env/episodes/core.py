"""The batched core. Every environment, and the harness, is a view of it."""

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.objectives import PAPERS, Objective, PlayedSlot
from hetsnet_env.radio.games import Game, Outcome, check_actions
from hetsnet_env.radio.links import Links
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats, Ints


class Episodes:
    """B episodes of `slots` slots, played side by side.

    Attributes:
        slot: how many slots have been played.
        networks: the networks of the coming slot.
        links: those of the last slot; the same ones unless channels change.
        actions: `[B, N]`, the last actions; silence before the first slot.
        outcome: what the last actions earned; zeros before the first slot.
        keep_rates: whether users' rates are added up, which the paper's game does not need.
    """

    def __init__(
        self,
        channels: Channels,
        slots: int,
        game: Game = "G",
        objective: Objective = PAPERS,
        keep_rates: bool = False,
    ) -> None:
        self._channels = channels
        self.slots, self.game, self.objective = slots, game, objective
        self.keep_rates = keep_rates or objective.spans_episode
        self.slot = 0
        self.networks = self.played = channels.networks
        self.links = Links(self.played, game, objective.power_levels_db)
        self.count, self.num_users, self.num_sbs = self.networks.received.shape
        self.actions = np.full((self.count, self.num_sbs), self.num_users, np.int64)
        nobody = np.zeros(self.count, np.int64)
        unpaid = np.zeros(self.actions.shape, float if objective.pays_rates else np.int64)
        self.outcome = Outcome(unpaid, nobody, nobody)
        self._rates = self._earlier_rates = np.zeros((self.count, self.num_users))

    @property
    def done(self) -> bool:
        return self.slot >= self.slots

    @property
    def last(self) -> PlayedSlot:
        """The slot just played."""
        return PlayedSlot(
            self.objective, self.links, self.actions, self.outcome, self._earlier_rates, self.slots
        )

    @property
    def mean_rates(self) -> Floats:
        """`[B, M]`: each user's mean rate over the slots played. It needs `keep_rates`."""
        return self._rates / max(self.slot, 1)

    @property
    def score(self) -> np.ndarray:
        """`[B]`: the objective's score, if the episodes ended here."""
        return self.objective.score(self.last, max(self.slot, 1))

    def step(self, actions: ArrayLike) -> None:
        """Check `actions[B, N]` and play them."""
        self.step_checked(self.checked(actions))

    def checked(self, actions: ArrayLike) -> Ints:
        """A checked copy of `actions[B, N]`."""
        return check_actions(
            actions, self.actions.shape, self.num_users, self.game, self.objective.num_levels
        )

    def step_checked(self, actions: Ints) -> None:
        """Play actions that the caller has checked, and gives away."""
        if self.played is not self.networks:
            self.played = self.networks
            self.links = Links(self.played, self.game, self.objective.power_levels_db)
        self.actions, self.outcome = actions, self.objective.play(self.links, actions)
        if self.keep_rates:
            self._earlier_rates, self._rates = self._rates, self._rates + self.last.user_rates
        self.slot += 1
        if self.slot < self.slots:
            self.networks = self._channels.advance()
