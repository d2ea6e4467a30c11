"""Channels that change.

hetsnet-leaderboard --scenario examples/own_channels.py:Blocked --episodes 100 --purpose validation
"""

import numpy as np

import hetsnet_env as hn


class BlockedChannels(hn.Channels):
    """In each slot after the first, one link in ten is blocked and loses 20 dB."""

    def __init__(self, clear: hn.Networks, rng: np.random.Generator) -> None:
        super().__init__(clear)
        self.clear, self.rng = clear, rng

    def advance(self) -> hn.Networks:
        loss = np.where(self.rng.random(self.clear.received.shape) < 0.1, 0.01, 1.0)
        return hn.Networks(self.clear.received * loss, self.clear.noise, self.clear.beta)


class Blocked(hn.Scenario):
    def start(self, rng: np.random.Generator, count: int) -> hn.Channels:
        paper = hn.make_scenario("paper", num_sbs=self.num_sbs, num_users=self.num_users)
        return BlockedChannels(paper.start(rng, count).networks, rng)
