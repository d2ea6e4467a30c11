"""FPLinQ: Shen and Yu, IEEE International Symposium on Information Theory, 2017."""

from dataclasses import dataclass

import numpy as np

from agents.planning import Planner, link_gains
from hetsnet_env import encode_action
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_real, check_whole
from hetsnet_env.support.units import from_db


@dataclass
class FPLinQ(Planner):
    """Fractional programming finds powers with a high weighted sum rate, which are rounded to the levels.

    Attributes:
        iterations: of the three closed-form updates, from full power.
        crosstalk: the share of interference that counts when stations and users are paired.
    """

    iterations: int = 20
    crosstalk: float = 0.3

    def __post_init__(self) -> None:
        check_whole("iterations", self.iterations, 0, 100_000)
        check_real("crosstalk", self.crosstalk, 0, 1)

    def plan(self, links: Links, weights: Floats) -> Ints:
        users = self.pair(links, weights, self.crosstalk)
        link_weights = np.take_along_axis(weights, users % self.num_users, axis=1)
        power = relaxed_powers(link_gains(links, users), link_weights, self.iterations)
        # The surrogate is a parabola in the amplitude, so the nearest one is best. The last is silence.
        amplitudes = np.sqrt([*from_db(links.rules.power_levels_db), 0])
        level = abs(np.sqrt(power)[..., None] - amplitudes).argmin(axis=2)
        silent = level == len(links.rules.power_levels_db)
        actions = encode_action(np.where(silent, self.silence, users), level * ~silent, self.num_users)
        return self.without_failures(links, actions)


def relaxed_powers(gains: Floats, weights: Floats, iterations: int) -> Floats:
    """`[B, N]`, from 0 to 1, for `gains[b, i, j]` from station j to the user of station i, over the noise."""
    own, cross = gains.diagonal(axis1=1, axis2=2), gains * ~np.eye(gains.shape[1], dtype=bool)
    power = np.ones(own.shape)
    for _ in range(iterations):
        signal, rest = own * power, 1 + (cross @ power[..., None])[..., 0]
        stake = weights * (1 + signal / rest) * own
        y_squared = stake * power / (signal + rest) ** 2
        price = (y_squared[:, None] @ gains)[:, 0]
        power = np.minimum(1, y_squared * stake / np.maximum(price, 1e-150) ** 2)
    return power
