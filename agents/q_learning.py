"""Independent, stateless Q-learning."""

from dataclasses import dataclass

import numpy as np

from agents.sampling import best, chosen
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.radio.games import num_actions
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_real


@dataclass
class QLearning(Policy):
    """Each station keeps a value per action, and plays epsilon-greedily.

    Attributes:
        alpha: the learning rate.
        epsilon: the chance of a random action at first. It falls in a line to 0 at the last slot.
        initial: the value that every user starts with. Silence starts at its true value, 0.
    """

    alpha: float = 0.01
    epsilon: float = 0.7
    initial: float = 0.07

    def __post_init__(self) -> None:
        check_real("alpha", self.alpha, 0, 1)
        check_real("epsilon", self.epsilon, 0, 1)
        check_real("initial", self.initial)

    def reset(self) -> None:
        self.values = np.zeros((self.num_envs, self.num_sbs, num_actions(self.num_users, self.game)))
        self.values[..., : self.num_users] = self.initial

    def act(self, observation: BatchObservation) -> Ints:
        shape = observation.last_action.shape
        explores = self.rng.random(shape) < self.epsilon * (1 - (observation.slot + 1) / self.slots)
        return np.where(
            explores, self.rng.integers(self.values.shape[2], size=shape), best(self.values, self.rng)
        )

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        played = chosen(actions)
        self.values[played] += self.alpha * (payoffs - self.values[played])
