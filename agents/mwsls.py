"""Modified win-stay, lose-shift: Algorithm 2 of Mlika, Driouch, Ajib and Elbiaze."""

from dataclasses import dataclass

import numpy as np

from agents.bands import full_power
from agents.sampling import chosen, sample
from hetsnet_env import BatchObservation, InputError, Policy
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_flag, check_real


@dataclass
class MWSLS(Policy):
    """Each station samples from its own probabilities `pi`, which start uniform.

    To vary it, import it from `hetsnet_env.baselines` and subclass it. `tau_at` and `epsilon_at` let the
    parameters change over the slots. `pi` is `[B, N, K * M + 1]`, in the order of the actions of a task with
    one power level. So silence is at M.

    Attributes:
        tau: a win moves this share of all the other probability to the winning user.
        epsilon: a loss moves this much, or all that is there, from the losing user to silence.
        keep_sampling: sample in the last slot too, instead of playing the most probable action.
    """

    tau: float = 0.1
    epsilon: float = 0.01
    keep_sampling: bool = False

    games = ("G",)
    _slots_learned = 0

    def __post_init__(self) -> None:
        check_real("tau", self.tau, 0, 1)
        check_real("epsilon", self.epsilon, 0, 1)
        check_flag("keep_sampling", self.keep_sampling)

    def tau_at(self, slot: int) -> float:
        """The `tau` for the wins of this slot, which is counted from 0."""
        return self.tau

    def epsilon_at(self, slot: int) -> float:
        """The `epsilon` for the losses of this slot, which is counted from 0."""
        return self.epsilon

    def reset(self) -> None:
        self._slots_learned = 0
        num_choices = len(full_power(self.action_table).actions)
        self.pi = np.full((self.num_envs, self.num_sbs, num_choices), 1 / num_choices)

    def act(self, observation: BatchObservation) -> Ints:
        decides = observation.slot == self.slots - 1 and not self.keep_sampling
        choices = self.pi.argmax(axis=2) if decides else sample(self.pi, self.rng)
        return full_power(self.action_table).actions[choices]

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        tau, epsilon = self.tau_at(self._slots_learned), self.epsilon_at(self._slots_learned)
        if not 0 <= np.min(tau) <= np.max(tau) <= 1 or np.min(epsilon) < 0:  # pi would not stay probabilities
            raise InputError(f"in slot {self._slots_learned}, tau is not from 0 to 1, or epsilon is below 0")
        self._slots_learned += 1
        played = chosen(full_power(self.action_table).choices[actions])
        gain = tau * (payoffs > 0)
        loss = np.minimum(epsilon, self.pi[played]) * (payoffs < 0)
        self.pi *= 1 - gain[..., None]
        self.pi[played] += gain - loss
        self.pi[..., self.silence] += loss
