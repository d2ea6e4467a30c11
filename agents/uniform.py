"""The floor that any policy should clear."""

from hetsnet_env import BatchObservation, Policy
from hetsnet_env.support.arrays import Ints


class Uniform(Policy):
    """Each station plays any of its actions, silence included, with equal chance."""

    def act(self, observation: BatchObservation) -> Ints:
        return self.rng.integers(self.num_actions, size=(self.num_envs, self.num_sbs))
