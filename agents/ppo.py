"""Plays a trained `UserNetwork`. Needs torch."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from agents.ppo_network import UserNetwork
from agents.sampling import best, sample
from agents.trained import nearest_levels
from hetsnet_env import BatchObservation, InputError, Policy
from hetsnet_env.episodes.history import History
from hetsnet_env.episodes.observations import flat_size, flatten
from hetsnet_env.radio.power import decode_action, encode_action
from hetsnet_env.support.arrays import Ints

# Chosen on validation draws. They are part of how a weights file acts, so changing them is a new format.
_USER_EXPONENT = 8.0
_TRANSMIT_EXPONENT = 1.8


class PPOPolicy(Policy):
    """Every station runs the same network on its own history.

    It plays more decisively than it was trained to, since the entropy bonus is there only for learning.
    Like mWSLS, it plays its most probable action in the last slot.
    """

    games = ("G",)

    def __init__(self, network: UserNetwork) -> None:
        self.network = network
        self.observe = network.level

    def reset(self) -> None:
        trained_on = list(self.network.objective.shown_limits)
        if self.observe != "feedback" and trained_on not in ([], list(self.objective.shown_limits)):
            raise InputError(
                f"these weights read {' and '.join(trained_on)}, which this objective does not show"
            )
        self._history = History(self.num_envs * self.num_sbs, self.num_users)
        users, levels = decode_action(
            np.arange(self.network.objective.num_levels * self.num_users + 1), self.num_users
        )
        nearest = nearest_levels(self.network.objective, self.objective)
        self._actions = encode_action(users, nearest[levels], self.num_users)

    def act(self, observation: BatchObservation) -> Ints:
        flat = flatten(observation, self.num_users, self.slots).reshape(self.num_envs * self.num_sbs, -1)
        flat = flat[:, : flat_size(self.observe, self.num_users, self.num_sbs, self.network.objective)]
        if self.network.objective.win_range == (1, 1):  # it has never seen a win pay other than 1
            flat[:, self.num_users + 1] = np.sign(observation.last_payoff).ravel()
        with one_thread(), torch.inference_mode():
            logits, _ = self.network(torch.from_numpy(self._history.extend(np.ascontiguousarray(flat))))
            last = observation.slot == self.slots - 1
            weights = (logits if last else _sharpened(logits, self.silence)).numpy()
        return self._actions[
            (best if last else sample)(weights.reshape(self.num_envs, self.num_sbs, -1), self.rng)
        ]


def _sharpened(logits: Tensor, silent: int) -> Tensor:
    """Probabilities, with the odds between users and the odds of transmitting each raised to a power."""
    full_power, silence, lower = logits.tensor_split([silent, silent + 1], dim=1)
    users = torch.cat([full_power, lower], dim=1)
    transmits = (_TRANSMIT_EXPONENT * (users.logsumexp(1, keepdim=True) - silence)).sigmoid()
    links = transmits * (_USER_EXPONENT * users).softmax(1)
    return torch.cat([links[:, :silent], 1 - transmits, links[:, silent:]], dim=1)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keeps torch's sums in one order, so that results do not depend on the number of cores or workers."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
