"""Full reuse, the usual floor in link scheduling, as in Naderializadeh and Avestimehr (IEEE JSAC, 2014)."""

from agents.planning import Planner
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints


class FullReuse(Planner):
    """As many stations as there are users transmit at full power, whether their links hold or not."""

    def plan(self, links: Links, weights: Floats) -> Ints:
        return self.pair(links, weights, crosstalk=1.0)
