"""Plays a trained `UserNetwork`. Needs torch."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from agents.ppo_network import UserNetwork
from agents.sampling import best, sample
from agents.trained import check_fields, nearest_levels
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.episodes.history import History
from hetsnet_env.episodes.observations import flatten
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.radio.actions import action_table
from hetsnet_env.support.arrays import Ints

# Chosen on validation draws. They are part of how a weights file acts, so changing them is a new format.
_USER_EXPONENT = 8.0
_TRANSMIT_EXPONENT = 1.8


class PPOPolicy(Policy):
    """Every station runs the same network on its own history.

    It plays more decisively than it was trained to, since the entropy bonus is there only for learning.
    Like mWSLS, it plays its most probable action in the last slot.
    To the network, user m on band k is a user of its own, k * M + m.
    """

    games = ("G",)

    def __init__(self, network: UserNetwork) -> None:
        self.network = network
        self.observe = network.level

    def reset(self) -> None:
        check_fields(self.network.fields, self.objective)
        table, self._silence = self.action_table, self.num_bands * self.num_users  # as the network counts
        self._history = History(self.num_envs * self.num_sbs, self._silence)
        self._one_band = action_table(self._silence, self.objective.num_levels)
        users = np.where(table.user == self.silence, self._silence, table.band * self.num_users + table.user)
        self._as_one_band = self._one_band.encode(users, table.level)
        trained = action_table(self._silence, self.network.objective.num_levels)
        nearest = nearest_levels(self.network.objective, self.objective)
        self._actions = self._as_one_band.argsort()[
            self._one_band.encode(trained.user, nearest[trained.level])
        ]

    def act(self, observation: BatchObservation) -> Ints:
        flat = flatten(self._seen(observation), self._one_band, self.slots)
        flat = flat.reshape(self.num_envs * self.num_sbs, -1)
        if not pays_rates(self.network.objective):  # it has never seen a win pay other than 1
            flat[:, self._silence + 1] = np.sign(observation.last_payoff).ravel()
        with one_thread(), torch.inference_mode():
            logits, _ = self.network(torch.from_numpy(self._history.extend(np.ascontiguousarray(flat))))
            last = observation.slot == self.slots - 1
            weights = (logits if last else _sharpened(logits, self._silence)).numpy()
        return self._actions[
            (best if last else sample)(weights.reshape(self.num_envs, self.num_sbs, -1), self.rng)
        ]

    def _seen(self, observation: BatchObservation) -> BatchObservation:
        """The fields that the network reads, as if there were K x M users on one band."""
        given, shape = vars(observation), (self.num_envs, self.num_sbs, -1)
        by_band = [name for name in ("received", "interference") if name in given]
        by_user = [name for name in ("mean_rate", *self.network.fields) if name in given]
        return BatchObservation(
            slot=observation.slot,
            last_action=self._as_one_band[observation.last_action],
            last_payoff=observation.last_payoff,
            **{name: getattr(observation, f"band_{name}").reshape(shape) for name in by_band},
            **{name: np.tile(given[name], self.num_bands) for name in by_user},
        )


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
