"""Plays a trained `UserNetwork`. Needs torch."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from agents.ppo_network import UserNetwork
from agents.sampling import best, sample
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.arrays import Ints
from hetsnet_env.history import History
from hetsnet_env.observations import flatten


class PPOPolicy(Policy):
    """Every station runs the same network on its own history.

    Like mWSLS, it samples its action, and plays its most probable one in the last slot.
    """

    games = ("G",)

    def __init__(self, network: UserNetwork) -> None:
        self.network = network
        self.observe = network.level

    def reset(self) -> None:
        self._history = History(self.num_envs * self.num_sbs, self.num_users)

    def act(self, observation: BatchObservation) -> Ints:
        flat = flatten(observation, self.num_users, self.slots).reshape(self.num_envs * self.num_sbs, -1)
        with one_thread(), torch.inference_mode():
            logits, _ = self.network(torch.from_numpy(self._history.extend(flat)))
            pi = logits.softmax(1).numpy().reshape(self.num_envs, self.num_sbs, -1)
        return (best if observation.slot == self.slots - 1 else sample)(pi, self.rng)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keeps torch's sums in one order, so that results do not depend on the number of cores or workers."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
