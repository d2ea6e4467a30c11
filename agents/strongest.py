"""The textbook association rule."""

from hetsnet_env import BatchObservation, Policy
from hetsnet_env.support.arrays import Ints


class Strongest(Policy):
    """Each station always transmits, to the user at which its own power is greatest."""

    observe = "local"

    def act(self, observation: BatchObservation) -> Ints:
        return observation.received.argmax(axis=2)
