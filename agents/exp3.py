"""Exp3, the adversarial bandit algorithm of Auer, Cesa-Bianchi, Freund and Schapire."""

from dataclasses import dataclass

import numpy as np

from agents.bands import full_power
from agents.sampling import chosen, sample
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_real


@dataclass
class Exp3(Policy):
    """Exponential weights on importance-weighted payoffs, scaled to lie from 0 to 1.

    Like mWSLS, it plays its most probable action in the last slot.

    Attributes:
        eta: the learning rate.
        gamma: the share of uniform exploration.
        silence_reward: what silence is worth between a loss, 0, and a win, 1. The game's own scale is 0.5.
    """

    eta: float = 0.7
    gamma: float = 0.0
    silence_reward: float = 0.035

    games = ("G",)

    def __post_init__(self) -> None:
        check_real("eta", self.eta, 0, 100)
        check_real("gamma", self.gamma, 0, 1)
        check_real("silence_reward", self.silence_reward, 0, 1)

    def reset(self) -> None:
        self._actions = full_power(self.action_table).actions
        self.log_weights = np.zeros((self.num_envs, self.num_sbs, len(self._actions)))

    def act(self, observation: BatchObservation) -> Ints:
        weights = np.exp(self.log_weights - self.log_weights.max(axis=2, keepdims=True))
        self.pi = (1 - self.gamma) * weights / weights.sum(
            axis=2, keepdims=True
        ) + self.gamma / weights.shape[2]
        last = observation.slot == self.slots - 1
        self._chose = self.log_weights.argmax(axis=2) if last else sample(self.pi, self.rng)
        return self._actions[self._chose]

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        played = chosen(self._chose)
        reward = np.where(payoffs == 0, self.silence_reward, payoffs > 0)
        reward *= actions == self._actions[self._chose]  # a station that is down learns nothing
        self.log_weights[played] += self.eta * reward / self.pi[played]
