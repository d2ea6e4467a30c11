"""What the policies that plan a whole association from the whole network have in common."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from agents.bands import over_bands
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.objectives import checked
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import band_snr
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.jit import kernel

_BAND_PASSES = 2  # in the first, a link meets only those before it


class Planner(Policy):
    """Plans before the first slot, and again whenever the networks or the users' weights change."""

    observe = "full"
    games: tuple[Game, ...] = ("G",)

    def reset(self) -> None:
        self._links: Links | None = None
        self._weights, self._actions = np.empty(0), np.empty(0, np.int64)

    def act(self, observation: BatchObservation) -> Ints:
        seen, weights = observation.networks, self.user_weights(observation)
        if self._links is None or not seen.equals(self._links.networks):
            self._links = Links(replace(seen, received=frozen(seen.received)), self.objective.rules)
        elif np.array_equal(weights, self._weights):
            return self._actions
        self._weights, self._actions = weights, self.plan(self._links, weights)
        return self._actions

    @abstractmethod
    def plan(self, links: Links, weights: Floats) -> Ints:
        """Actions `[B, N]`. A win at user m counts `weights[b, m]`, which may be 0."""

    def user_weights(self, observation: BatchObservation) -> Floats:
        """`[B, M]`: the objective's weights, which are the same for all stations."""
        return self.objective.checked_user_weights(observation)[:, 0].copy()

    def pair(self, links: Links, weights: Floats, crosstalk: float) -> Ints:
        """Actions `[B, N]` at full power: the matching with the greatest sum of weighted rates.

        Those rates count `crosstalk` of the power of all other stations as interference.
        A user whose weight is 0 gets no station. With K bands, a pair counts its best band, where it meets
        1 / K of that interference. The links are then spread over the bands.
        """
        from scipy.optimize import linear_sum_assignment

        everyone, table = np.zeros((self.num_envs, self.num_sbs), np.int64), self.action_table
        all_on = [band.interference(everyone) for band in links.by_band]
        met = 1 + crosstalk / self.num_bands * (np.stack(all_on, axis=2) - 1)
        snr = band_snr(links.networks)
        worth = weights[:, None] * checked.rates(self.objective, over_bands(snr.transpose(0, 3, 1, 2) / met))
        users = np.full_like(everyone, self.silence)
        for chosen, pairs, counts in zip(users, worth, weights > 0, strict=True):
            stations, partners = linear_sum_assignment(pairs, maximize=True)
            wanted = counts[partners]
            chosen[stations[wanted]] = partners[wanted]
        return users if self.num_bands == 1 else table.encode(users, band=_spread(snr, users))

    def without_failures(self, links: Links, actions: Ints) -> Ints:
        """Silence the links that miss the threshold, the weakest first, since each may let others hold."""
        while (failing := links.play(actions).payoffs < 0).any():
            weakest = np.where(failing, links.sinrs(actions), np.inf).argmin(axis=1)
            rows = np.flatnonzero(failing.any(axis=1))
            actions[rows, weakest[rows]] = self.silence
        return actions

    def weighted_wins(self, links: Links, weights: Floats, actions: Ints) -> Floats:
        """`[B]`: what the wins of these actions pay, each times the weight of its user."""
        (low, high), won = self.objective.win_range, links.play(actions).payoffs.clip(0)
        paid = links.with_rates(actions, won) if high > low else won
        return (paid * link_weights(links, weights, actions)).sum(axis=1)


def link_gains(links: Links, actions: Ints) -> Floats:
    """`[B, i, j]`: the power of station j at the user of station i, over the noise.

    It is 0 if either is silent, or if they are on different bands.
    """
    table = links.rules.action_table(links.num_users)
    bands, paired = table.band[actions], actions != links.num_users
    meet = paired[:, :, None] & paired[:, None] & (bands[:, :, None] == bands[:, None])
    episode = np.arange(len(actions))[:, None]
    return band_snr(links.networks)[episode, bands, table.user[actions] * paired] * meet


def link_weights(links: Links, weights: Floats, actions: Ints) -> Floats:
    """`[B, N]`: the weight of each station's user. That of a silent station has no meaning."""
    users = links.rules.action_table(links.num_users).user[actions]
    return np.take_along_axis(weights, users % links.num_users, axis=1)


@kernel
def _spread(snr: Floats, users: Ints) -> Ints:
    """A band `[B, N]` for each link, which the links choose in turn.

    A link takes the band with the greatest ratio of its power to the noise plus the interference that it
    meets and causes.
    """
    count, num_bands, silence, _ = snr.shape
    bands = np.full(users.shape, -1)
    for b in range(count):
        sending = np.flatnonzero(users[b] != silence)
        for _ in range(_BAND_PASSES):
            for sbs in sending:
                user, mutual = users[b, sbs], np.ones(num_bands)
                for other in sending:
                    band = bands[b, other]
                    if other != sbs and band >= 0:
                        mutual[band] += snr[b, band, user, other] + snr[b, band, users[b, other], sbs]
                bands[b, sbs] = (snr[b, :, user, sbs] / mutual).argmax()
    return np.maximum(bands, 0)
