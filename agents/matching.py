"""The pairing and the clean-up that `itlinq` and `fplinq` are given, with no scheduler between them."""

from dataclasses import dataclass

from agents.planning import Planner
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_real


@dataclass
class Matching(Planner):
    """Pairs stations and users for the greatest sum of weighted rates, then silences the links that fail.

    Args:
        crosstalk: the share of interference that counts when stations and users are paired.

    Raises:
        InputError: if `crosstalk` is not between 0 and 1.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.evaluate("matching", network=hn.Network([[1, 0.1], [0.1, 1]]), episodes=2)["matching"].ratio
        1.0
    """

    crosstalk: float = 0.3

    def __post_init__(self) -> None:
        check_real("crosstalk", self.crosstalk, 0, 1)

    def plan(self, links: Links, weights: Floats) -> Ints:
        return self.without_failures(links, self.pair(links, weights, self.crosstalk))
