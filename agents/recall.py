"""Recall: go back to the best of the last slots, and try to improve on it."""

from dataclasses import dataclass

import numpy as np

from agents.bands import band_places, claims, is_loudest
from agents.sampling import chosen
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.objectives import checked
from hetsnet_env.radio.power import divisors
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_db, check_real
from hetsnet_env.support.units import from_db

_MEMORY = 16  # slots
_PERIOD = 5  # slots from one trial to the next; a trial takes three
_TIRING = 0.35  # each time that a station steps aside, its chance to do so again is multiplied by this
_INERTIA_IN_TIES = 0.9  # where the best action gains less than 1%
_GIVING_WAY = 0.5  # with bands, the chance that a station which lost passes over that user
_FADING = 0.95  # of old slots after a disappointment, and of what a lost link says about the threshold
_ROUNDING = 1e-6  # a smaller rate may be an error of rounding in the mean rates


@dataclass
class Recall(Policy):
    """Users' mean rates tell each station what the last slot scored, so all agree on which slot was best.

    1. Each station starts from the one of the last 16 slots that is best under the present weights.
    2. It changes to the action that would have added most to that slot, counting the harm to other links.
    3. Every fifth slot, a loud station may step aside for two slots, to see whether others then do better.
    4. In the last slot, the winners of the best slot repeat it.

    Rules 3 and 4 are left out if the score covers the whole episode. Rule 3 ends when the channels change.
    With bands, it takes each user to have been served on the band where that user heard the most power.

    Args:
        inertia: the chance that a station does not change its action under rule 2.
        stepping_aside: a factor on the chance of rule 3. With 0, no station steps aside.
        beta_db: the threshold that it assumes at first, since its level does not tell.

    Raises:
        InputError: if an argument is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.evaluate("recall", network=hn.Network([[1, 0.1], [0.1, 1]]), episodes=2)["recall"].ratio
        1.0
    """

    inertia: float = 0.4
    stepping_aside: float = 1.0
    beta_db: float = 0.0

    observe = "reports"
    games = ("G",)

    def __post_init__(self) -> None:
        check_real("inertia", self.inertia, 0, 1)
        check_real("stepping_aside", self.stepping_aside, 0)
        check_db("beta_db", self.beta_db)

    def reset(self) -> None:
        stations = (self.num_envs, self.num_sbs)
        bands = (self.num_bands, self.num_users)
        self._user_of, self._band_of = self.action_table.user, self.action_table.band
        self._divisor_of = divisors(self.num_users, self.objective.power_levels_db, self.num_bands)
        self._preference = 1.01 - 1e-9 * band_places(self.num_sbs, self.num_bands)[..., None]
        # What each station keeps of each remembered slot:
        self._actions, self._trust = (
            np.full((*stations, _MEMORY), self.silence),
            np.zeros((*stations, _MEMORY)),
        )
        self._rates, self._paid = np.zeros((2, *stations, _MEMORY, self.num_users))
        self._interference = np.zeros((*stations, _MEMORY, *bands))
        self._rate_sums, self._received = np.zeros((*stations, self.num_users)), np.zeros((*stations, *bands))
        self._lowest_won, self._highest_lost = np.full(stations, np.inf), np.zeros(stations)  # SINRs
        self._expected, self._readiness = np.zeros(stations), np.full(stations, float(self.stepping_aside))
        self._aside = np.zeros(stations, bool)

    def act(self, observation: BatchObservation) -> Ints:
        slot, weights = observation.slot, self.objective.checked_user_weights(observation)
        self._take_in(observation)
        last_slot_counts = self.objective.scored(last=True, mean=False)
        ends = last_slot_counts and 0 < slot == self.slots - 1
        trial = slot % _PERIOD if last_slot_counts and slot >= _PERIOD and not ends else None

        scores = (self._paid @ weights[..., None])[..., 0] + _ROUNDING  # among empty slots too, trust decides
        best = (scores * self._trust).argmax(axis=2)
        start = chosen(np.full_like(best, slot % _MEMORY) if trial in (1, 2) else best)
        self._expected = self._paid[start].sum(axis=2) * (trial not in (0, 1, 2))
        before, rates, met = self._actions[start], self._rates[start], self._interference[start]
        own = self._user_of[before][..., None] == np.arange(self.num_users)
        won = (own * rates).any(axis=2)
        if ends:
            return np.where(won, before, self.silence)

        on_band = self._band_of[before][..., None] == np.arange(self.num_bands)
        divisor = np.where(on_band, self._divisor_of[before][..., None], np.inf)
        total = met + self._received / divisor[..., None]
        if self.num_bands > 1:
            weights = weights * np.where(rates > 0, 1, claims(self._received, met, axis=2))
        values = self._values(weights, rates * ~own, met, total)
        if self.num_bands > 1:  # two stations on different bands could otherwise collide at a user for ever
            gives_way = ~won & (before != self.silence) & (self.rng.random(won.shape) < _GIVING_WAY)
            values[gives_way[..., None] & (self._user_of == self._user_of[before][..., None])] = -np.inf
        present = np.where(won | (before == self.silence), values[chosen(before)], -np.inf)
        inertia = np.where(values.max(axis=2) < 1.01 * present, _INERTIA_IN_TIES, self.inertia)
        stays = (self.rng.random(won.shape) < inertia) & (present > -np.inf) & (slot > 0)
        if trial == 0:  # a station is loud if much of what the unserved users hear comes from it
            shares = (1 - met / total).sum(axis=2)
            loudness = (shares * (rates == 0)).sum(axis=2) / (rates == 0).sum(axis=2).clip(1)
            self._aside = self.rng.random(won.shape) < self._readiness * loudness
            self._readiness[self._aside] *= _TIRING
        actions = np.where(stays, before, values.argmax(axis=2))
        return np.where(self._aside & (trial in (0, 1)), self.silence, actions)

    def _take_in(self, observation: BatchObservation) -> None:
        """Remember the last slot. It reads wins from the rates, so errors in the feedback do not matter."""
        sums, actions = observation.mean_rate * observation.slot, observation.last_action
        rates = np.where(sums - self._rate_sums > _ROUNDING, sums - self._rate_sums, 0)
        paid = rates.clip(*self.objective.win_range) * (rates > 0)
        # Older slots count a little less, and clearly less if going back to one has not paid as expected.
        disappointed = paid.sum(axis=2, keepdims=True) < self._expected[..., None] - _ROUNDING
        self._trust *= np.where(disappointed, _FADING, 1 - _ROUNDING)
        place = np.s_[:, :, observation.slot % _MEMORY]
        self._actions[place], self._trust[place] = actions, 1
        self._rates[place], self._paid[place] = rates, paid
        self._interference[place] = met = observation.band_interference

        users = self._user_of[actions] % self.num_users
        link = (*chosen(self._band_of[actions]), users)
        sinr = self._received[link] / self._divisor_of[actions] / met[link]
        uncapped = (rates > 0) & (rates < self.objective.rate_cap - _ROUNDING)
        lowest_rate = rates.min(axis=2, where=uncapped, initial=np.inf)
        self._lowest_won = np.minimum(self._lowest_won, (np.exp2(lowest_rate) - 1) * (1 - _ROUNDING))
        too_weak = sinr < self._lowest_won  # a better link was lost to a collision
        lost = (rates[chosen(users)] == 0) & too_weak
        self._highest_lost = np.maximum(_FADING * self._highest_lost, sinr * lost)
        if observation.slot:
            self._readiness *= (observation.band_received == self._received).all(axis=(2, 3))
        self._rate_sums, self._received = sums, observation.band_received

    def _values(self, weights: Floats, rates: Floats, met: Floats, total: Floats) -> Floats:
        """`[B, N, A]`: what a slot would have scored, had one station alone played each action.

        An action that would have lost has -inf. In that slot, other stations gave the users these `rates`.
        The users heard the `total` power, of which `met` did not come from this station. Both are
        `[B, N, K, M]`.
        """
        beta = np.minimum(np.maximum(from_db(self.beta_db), self._highest_lost), self._lowest_won)
        beta, weights, rates = beta[..., None, None], weights[:, :, None], rates[:, :, None]
        low, high = self.objective.win_range

        def worth(sinr: Floats) -> Floats:
            paid = checked.rates(self.objective, sinr).clip(low, high) if high > low else low
            return weights * (sinr >= beta) * paid

        serving = is_loudest(met, axis=2)
        met_there, total_there = ((power * serving).sum(axis=2, keepdims=True) for power in (met, total))
        signal = total_there * (1 - np.exp2(-rates))  # the rate's formula, solved for the signal
        rest = np.maximum(met_there - signal, 1)
        values = np.empty((self.num_envs, self.num_sbs, self.num_actions))
        for divisor in np.unique(self._divisor_of):
            sent = self._received / divisor
            value = worth(signal / (rest + sent * serving)).sum(axis=3, keepdims=True)
            if divisor == np.inf:
                values[..., self.silence] = value[:, :, 0, 0]
                continue
            # Ties go to transmitting, then to the lower power, the stronger link, and the station's own band.
            preference = self._preference - 1e-3 / divisor - 1e-4 * met / (met + sent)
            own = worth(sent / met) * (rates == 0) * preference
            value = np.where(own > 0, value + own, -np.inf)
            values[..., self._divisor_of == divisor] = value.reshape(self.num_envs, self.num_sbs, -1)
        return values
