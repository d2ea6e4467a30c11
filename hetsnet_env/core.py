"""The batched core. Every environment, and the harness, is a view of it."""

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.games import Game, Outcome, check_actions
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.screen import player
from hetsnet_env.support.arrays import Ints


class Episodes:
    """B episodes of `slots` slots, played side by side.

    Attributes:
        slot: how many slots have been played.
        networks: the networks of the coming slot.
        played: the networks of the last slot; the same object unless channels change.
        actions: `[B, N]`, the last actions; silence before the first slot.
        replay: what other checked actions would have earned in the last slot.
        outcome: what the last actions earned; zeros before the first slot.
    """

    def __init__(self, channels: Channels, slots: int, game: Game = "G") -> None:
        self._channels = channels
        self.slots = slots
        self.game = game
        self.slot = 0
        self.networks = self.played = channels.networks
        self.replay = player(self.played, game)
        self.count, self.num_users, self.num_sbs = self.networks.received.shape
        self.actions = np.full((self.count, self.num_sbs), self.num_users, np.int64)
        nobody = np.zeros(self.count, np.int64)
        self.outcome = Outcome(np.zeros_like(self.actions), nobody, nobody)

    @property
    def done(self) -> bool:
        return self.slot >= self.slots

    def step(self, actions: ArrayLike) -> None:
        """Check `actions[B, N]` and play them."""
        self.step_checked(check_actions(actions, self.actions.shape, self.num_users, self.game))

    def step_checked(self, actions: Ints) -> None:
        """Play actions that the caller has checked, and gives away."""
        if self.played is not self.networks:
            self.played, self.replay = self.networks, player(self.networks, self.game)
        self.actions, self.outcome = actions, self.replay(actions)
        self.slot += 1
        if self.slot < self.slots:
            self.networks = self._channels.advance()
