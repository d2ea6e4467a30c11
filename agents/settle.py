"""Settle: hold a user that you have won, and look for one less and less often."""

from dataclasses import dataclass

import numpy as np

from agents.bands import band_places, full_power
from agents.sampling import best, chosen
from hetsnet_env import BatchObservation, Policy
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_flag, check_real, check_whole


@dataclass
class Settle(Policy):
    """Three rules, for each station alone.

    1. After a win, stay with that user until `patience` losses in a row.
    2. Otherwise transmit in slot t with chance 1 / (1 + (t / t0)^2), and never in the last slot.
    3. Transmit to the user with the best record, (wins + 1/2) / (tries + 1). Among equals, station n
       takes the first from user n on, so that stations begin on different users.

    With bands, a station keeps a record of each user on each band. Among equals it keeps to its own band.

    Attributes:
        patience: 1 leaves at the first loss.
        cooling: t0 is this many times the root of the number of slots. None transmits in every slot.
        use_record: False picks any user at random.
        stagger: False breaks ties at random, and so needs no station index.
    """

    patience: int = 8
    cooling: float | None = 3.5
    use_record: bool = True
    stagger: bool = True

    games = ("G",)

    def __post_init__(self) -> None:
        check_whole("patience", self.patience, 1)
        if self.cooling is not None:
            check_real("cooling", self.cooling, 0.001)
        check_flag("use_record", self.use_record)
        check_flag("stagger", self.stagger)

    def reset(self) -> None:
        table, num_users = self.action_table, self.num_users
        self._actions, self._choices = full_power(table)
        self.wins = np.zeros((self.num_envs, self.num_sbs, len(self._actions)))
        self.tries = np.zeros_like(self.wins)
        self.patience_left = np.zeros((self.num_envs, self.num_sbs), np.int64)
        users, bands = table.user[self._actions], table.band[self._actions]
        self.places = (users - np.arange(self.num_sbs)[:, None]) % num_users
        self.places += band_places(self.num_sbs, self.num_bands)[:, bands] * num_users

    def act(self, observation: BatchObservation) -> Ints:
        probes = self.rng.random(self.patience_left.shape) < self._probe_chance(observation.slot)
        looking = np.where(probes, self._actions[self._most_promising()], self.silence)
        return np.where(self.patience_left > 0, observation.last_action, looking)

    def learn(self, actions: Ints, payoffs: Ints) -> None:
        played = chosen(self._choices[actions])
        self.wins[played] += payoffs > 0
        self.tries[played] += 1
        self.patience_left = np.where(payoffs > 0, self.patience, self.patience_left - 1)

    def _most_promising(self) -> Ints:
        record = (self.wins + 0.5) / (self.tries + 1) * self.use_record
        record[..., self.silence] = -1
        if self.stagger and self.use_record:
            leads = record == record.max(axis=2, keepdims=True)
            return np.where(leads, self.places, self.num_actions).argmin(axis=2)
        return best(record, self.rng)

    def _probe_chance(self, slot: int) -> float:
        if self.cooling is None:
            return 1.0
        return 0.0 if 0 < slot == self.slots - 1 else 1 / (1 + slot**2 / (self.cooling**2 * self.slots))
