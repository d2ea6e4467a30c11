"""Best replies with inertia, as in Young, Strategic Learning and its Limits (2004), to what users report."""

from dataclasses import dataclass

import numpy as np

from agents.bands import claims, on_best_band, over_bands
from agents.sampling import chosen
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.objectives import checked
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import check_db, check_real
from hetsnet_env.support.units import from_db


@dataclass
class BestReply(Policy):
    """Each station, alone, plays what would have paid it most in the last slot.

    It passes over users whose mean rate shows that another station served them, and those at which it lately
    lost with as good a SINR. Like mWSLS it stops exploring in the last slot, where only winners transmit.
    It judges each user on the band where its SINR would have been highest.

    Attributes:
        inertia: the chance of repeating the last action instead.
        forgetting: the chance in each slot that a loss is forgotten.
        beta_db: the threshold that it assumes, since its level does not tell. A win below it lowers it.
        spare_db: it takes the lowest power that would earn its best payoff with this much to spare.
    """

    inertia: float = 0.5
    forgetting: float = 0.1
    beta_db: float = 0.0
    spare_db: float = 1.0

    observe = "reports"
    games = ("G",)

    def __post_init__(self) -> None:
        check_real("inertia", self.inertia, 0, 1)
        check_real("forgetting", self.forgetting, 0, 1)
        check_db("beta_db", self.beta_db)
        check_real("spare_db", self.spare_db, 0, 100)

    def reset(self) -> None:
        self._scales = from_db(self.objective.power_levels_db)
        self._beta = np.full((self.num_envs, self.num_sbs), from_db(self.beta_db))
        self._lost_at = np.zeros((self.num_envs, self.num_sbs, self.num_users))
        self._delivered = np.zeros_like(self._lost_at)

    def act(self, observation: BatchObservation) -> Ints:
        band_sinr = observation.band_received / observation.band_interference
        sinr, held = over_bands(band_sinr), self._take_in(observation, band_sinr)
        delivered, earlier = observation.mean_rate * observation.slot, self._delivered
        self._delivered = delivered
        free = held | (delivered <= earlier * (1 + 1e-12))
        wins = free & (sinr >= self._beta[..., None]) & (sinr > self._lost_at)
        worth = wins * checked.rates(self.objective, sinr) * self.objective.checked_user_weights(observation)
        if self.num_bands > 1:
            shares = claims(observation.band_received, observation.band_interference, axis=2)
            worth *= np.where(held, 1, shares)
        users = np.where(worth.any(axis=2), worth.argmax(axis=2), self.silence)
        levels = self._level(sinr[chosen(users % self.num_users)])
        reply = on_best_band(self.action_table, band_sinr, users, levels)
        if 0 < observation.slot == self.slots - 1 and self.objective.scored(last=True, mean=False):
            return np.where(observation.last_payoff > 0, observation.last_action, self.silence)
        stays = (self.rng.random(users.shape) < self.inertia) & (observation.slot > 0)
        return np.where(stays, observation.last_action, reply)

    def _take_in(self, observation: BatchObservation, band_sinr: Floats) -> Bools:
        """Learn from the last slot. Returns `[B, N, M]`: whether the station won that user."""
        table, played = self.action_table, observation.last_action
        users, levels = table.user[played], table.level[played]
        tried, won = users[..., None] == np.arange(self.num_users), observation.last_payoff > 0
        had = band_sinr[*chosen(table.band[played]), users % self.num_users] * self._scales[levels]
        self._beta = np.where(won, np.minimum(self._beta, had), self._beta)
        if self.num_bands > 1:  # a loss above the threshold was a collision, which no power or band avoids
            had = np.where(had >= self._beta, over_bands(band_sinr)[chosen(users % self.num_users)], had)
        self._lost_at *= self.rng.random(tried.shape) >= self.forgetting
        self._lost_at = np.where(tried, (had * (observation.last_payoff < 0))[..., None], self._lost_at)
        return tried & won[..., None]

    def _level(self, sinr: Floats) -> Ints:
        low, high = self.objective.win_range
        enough = np.exp2(min(high, 1000)) - 1 if high > low else 0  # the SINR at which a win pays the most
        needed = np.maximum(self._beta, enough) * from_db(self.spare_db)
        suffices = sinr[..., None] * self._scales >= needed[..., None]
        return np.where(suffices, self._scales, np.inf).argmin(axis=2)
