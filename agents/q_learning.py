"""Independent, stateless Q-learning."""

from dataclasses import dataclass

import numpy as np

from agents.bands import full_power
from agents.sampling import best, chosen
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.radio.games import num_actions
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_real


@dataclass
class QLearning(Policy):
    """Each station keeps a value per action at full power, and plays epsilon-greedily.

    Attributes:
        alpha: the learning rate.
        epsilon: the chance of a random action at first. It falls in a line to 0 at the last slot.
        initial: the value that every user starts with. Silence starts at its true value, 0. With K bands it
            is divided by K^2, or else the slots would not suffice to give up on the actions that lose.
    """

    alpha: float = 0.01
    epsilon: float = 0.7
    initial: float = 0.07

    def __post_init__(self) -> None:
        check_real("alpha", self.alpha, 0, 1)
        check_real("epsilon", self.epsilon, 0, 1)
        check_real("initial", self.initial)

    def reset(self) -> None:
        self._actions, self._choices = full_power(self.action_table)
        choices = np.arange(num_actions(self.num_users, self.game, num_bands=self.num_bands))
        self.values = np.zeros((self.num_envs, self.num_sbs, len(choices)))
        self.values[..., choices != self.silence] = self.initial / self.num_bands**2

    def act(self, observation: BatchObservation) -> Ints:
        shape = observation.last_action.shape
        explores = self.rng.random(shape) < self.epsilon * (1 - (observation.slot + 1) / self.slots)
        anything = self.rng.integers(self.values.shape[2], size=shape)
        return self._actions[np.where(explores, anything, best(self.values, self.rng))]

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        played = chosen(self._choices[actions])
        self.values[played] += self.alpha * (payoffs - self.values[played])
