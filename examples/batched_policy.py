"""A batched policy: every station of every network at once, which is far quicker than an Agent.

hetsnet-leaderboard --policy examples/batched_policy.py:BackOff:retry=0.2 --purpose validation
"""

import numpy as np

import hetsnet_env as hn


class BackOff(hn.Policy):
    """Serve the strongest user. After a loss fall silent, and now and then try again."""

    observe = "local"

    def __init__(self, retry: float = 0.1) -> None:
        self.retry = retry

    def act(self, observation: hn.BatchObservation) -> np.ndarray:
        chance = self.retry * (1 - (observation.slot + 1) / self.slots) if observation.slot else 1
        retries = self.rng.random((self.num_envs, self.num_sbs)) < chance
        transmits = (observation.last_payoff > 0) | retries
        return np.where(transmits, observation.received.argmax(axis=2), self.silence)
