"""A scenario of your own: `python -m train.mwsls --scenario examples/own_scenario.py:Corridor:length=20`."""

from dataclasses import dataclass

import numpy as np

import hetsnet_env as hn


@dataclass(frozen=True, kw_only=True)
class Corridor(hn.Scenario):
    """Stations evenly along a line, and users anywhere on it."""

    length: float = 10.0

    def draw(self, rng: np.random.Generator) -> hn.Network:
        stations = np.linspace(0, self.length, self.num_sbs)
        users = rng.uniform(0, self.length, (self.num_users, 1))
        fading = rng.exponential(size=(self.num_users, self.num_sbs))
        return hn.Network(fading / (0.5 + abs(users - stations)) ** 4, power=10.0)
