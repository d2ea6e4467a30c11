"""The textbook association of heterogeneous networks: max-SINR, with a bias towards the small cells."""

from dataclasses import dataclass

import numpy as np

from agents.planning import Planner
from hetsnet_env.objectives import checked
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.power import small_stations
from hetsnet_env.radio.sinr import interference_at, meets_threshold
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import check_db
from hetsnet_env.support.jit import kernel
from hetsnet_env.support.notes import note_once
from hetsnet_env.support.units import from_db


@dataclass
class MaxSINR(Planner):
    """Each user attaches to its strongest station, and each station serves the best of its own users.

    That is the user with the largest weighted rate, among those that meet the threshold when all stations
    transmit at full power. A station with no such user is silent.
    With K bands, station n always uses band n mod K.

    Attributes:
        bias_db: what is added to the power of the small stations when users attach.
    """

    bias_db: float = 0.0

    def __post_init__(self) -> None:
        check_db("bias_db", self.bias_db)

    def plan(self, links: Links, weights: Floats) -> Ints:
        networks = links.networks
        assert networks.power is not None
        small = small_stations(networks.power)
        if self.bias_db and not small.any():
            note_once("warning: bias_db of max-sinr has no effect where all stations have the same power")
        bands = np.arange(self.num_sbs) % self.num_bands
        received = np.take_along_axis(networks.band_received, bands[None, None, None], axis=1)[:, 0]
        attached = (received * from_db(self.bias_db * small)[:, None]).argmax(axis=2)
        sinrs = _sinrs_that_hold(received, networks.noise, networks.beta, attached, bands[:, None] == bands)
        worth = weights * checked.rates(self.objective, sinrs) * (sinrs > 0)
        own = worth[:, None] * (attached[:, None] == np.arange(self.num_sbs)[:, None])  # [B, N, M]
        users = np.where(own.max(axis=2) > 0, own.argmax(axis=2), self.silence)
        return self.action_table.encode(users, band=bands)


@kernel
def _sinrs_that_hold(
    received: Floats, noise: Floats, beta: Floats, attached: Ints, same_band: Bools
) -> Floats:
    """`[B, M]`: each user's SINR from its station when all transmit, or 0 if it misses the threshold."""
    count, num_users, _ = received.shape
    sinrs = np.zeros((count, num_users))
    for b in range(count):
        for user in range(num_users):
            sbs = attached[b, user]
            signal = received[b, user, sbs]
            interference = interference_at(received[b], same_band[sbs], user, sbs)
            if meets_threshold(signal, interference, noise[b], beta[b]):
                sinrs[b, user] = signal / (noise[b] + interference)
    return sinrs
