"""FPLinQ: Shen and Yu, IEEE International Symposium on Information Theory, 2017."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from agents.planning import Planner, link_gains, link_weights
from hetsnet_env.radio.links import Links
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_flag, check_real, check_whole
from hetsnet_env.support.units import from_db


@dataclass
class FPLinQ(Planner):
    """Fractional programming finds powers with a high weighted sum rate, which are rounded to the levels.

    It maximises rates that have no cap and no threshold, which is not what the objectives score. So it rounds
    every iterate, and plays the one that is best under the objective.

    Args:
        iterations: of the three closed-form updates, from full power.
        crosstalk: the share of interference that counts when stations and users are paired.
        keep_best: False plays the last iterate, as the authors do.

    Raises:
        InputError: if an argument is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> published = hn.make_policy("fplinq", keep_best=False)
        >>> published.iterations
        20
    """

    iterations: int = 20
    crosstalk: float = 0.3
    keep_best: bool = True

    def __post_init__(self) -> None:
        check_whole("iterations", self.iterations, 0, 100_000)
        check_real("crosstalk", self.crosstalk, 0, 1)
        check_flag("keep_best", self.keep_best)

    def plan(self, links: Links, weights: Floats) -> Ints:
        pairs = self.pair(links, weights, self.crosstalk)
        iterates = power_iterates(link_gains(links, pairs), link_weights(links, weights, pairs))
        best, most = pairs, np.full((self.num_envs, 1), -np.inf)
        for power in islice(iterates, 0 if self.keep_best else self.iterations, self.iterations + 1):
            actions = self.without_failures(links, self._rounded(pairs, power))
            value = self.weighted_wins(links, weights, actions)[:, None]
            best, most = np.where(value > most, actions, best), np.maximum(value, most)
        return best

    def _rounded(self, pairs: Ints, power: Floats) -> Ints:
        # The surrogate is a parabola in the amplitude, so the nearest one is best. The last is silence.
        amplitudes = np.sqrt([*from_db(self.objective.power_levels_db), 0])
        level = abs(np.sqrt(power)[..., None] - amplitudes).argmin(axis=2)
        table, silent = self.action_table, level == self.objective.num_levels
        users = np.where(silent, self.silence, table.user[pairs])
        return table.encode(users, level * ~silent, table.band[pairs])


def power_iterates(gains: Floats, weights: Floats) -> Iterator[Floats]:
    """Powers `[B, N]` from 0 to 1, without end. The first is full power.

    `gains[b, i, j]` is from station j to the user of station i, over the noise.
    """
    own, cross = gains.diagonal(axis1=1, axis2=2), gains * ~np.eye(gains.shape[1], dtype=bool)
    power = np.ones(own.shape)
    while True:
        yield power
        signal, rest = own * power, 1 + (cross @ power[..., None])[..., 0]
        stake = weights * (1 + signal / rest) * own
        y_squared = stake * power / (signal + rest) ** 2
        price = (y_squared[:, None] @ gains)[:, 0]
        power = np.minimum(1, y_squared * stake / np.maximum(price, 1e-150) ** 2)
