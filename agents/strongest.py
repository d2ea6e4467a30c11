"""The textbook association rule."""

from agents.bands import on_best_band, over_bands
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.support.arrays import Ints


class Strongest(Policy):
    """Each station always transmits, to the user and on the band where its own power is greatest."""

    observe = "local"

    def act(self, observation: BatchObservation) -> Ints:
        if self.num_bands == 1:
            return observation.received.argmax(axis=2)
        received = observation.band_received
        return on_best_band(self.action_table, received, over_bands(received).argmax(axis=2))
