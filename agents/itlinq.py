"""ITLinQ: Naderializadeh and Avestimehr, IEEE Journal on Selected Areas in Communications, 2014."""

from dataclasses import dataclass

import numpy as np

from agents.planning import Planner, link_gains, link_weights
from hetsnet_env.objectives import checked
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_db, check_real
from hetsnet_env.support.units import from_db


@dataclass
class ITLinQ(Planner):
    """Admits a link if the interference to and from each admitted one is at most margin * SNR^eta.

    Links take their turn by weighted rate, and transmit at full power.

    Attributes:
        eta: the exponent.
        margin_db: the margin; 25 dB is the authors'.
        crosstalk: the share of interference that counts when stations and users are paired.
    """

    eta: float = 0.6
    margin_db: float = 25.0
    crosstalk: float = 0.3

    def __post_init__(self) -> None:
        check_real("eta", self.eta, 0, 1)
        check_db("margin_db", self.margin_db)
        check_real("crosstalk", self.crosstalk, 0, 1)

    def plan(self, links: Links, weights: Floats) -> Ints:
        pairs = self.pair(links, weights, self.crosstalk)
        gains, episode = link_gains(links, pairs), np.arange(self.num_envs)
        snr, mutual = gains.diagonal(axis1=1, axis2=2), np.maximum(gains, gains.transpose(0, 2, 1))
        priority = link_weights(links, weights, pairs) * checked.rates(self.objective, snr)
        bearable, usable = from_db(self.margin_db) * snr**self.eta, snr >= links.networks.beta[:, None]
        admitted = np.zeros(pairs.shape, bool)
        for sbs in np.argsort(-priority, kind="stable").T:
            loudest = (mutual[episode, sbs] * admitted).max(axis=1)
            admitted[episode, sbs] = usable[episode, sbs] & (loudest <= bearable[episode, sbs])
        return self.without_failures(links, np.where(admitted, pairs, self.silence))
