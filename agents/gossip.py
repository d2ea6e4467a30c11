"""Stations that tell each other their channels, a few bits at a time, and plan from what they have heard."""

import zlib

import numpy as np

from agents.gossip_plan import OFF, Belief, Plan, improve
from agents.gossip_talk import MOST_SNR, TREE, Talk
from agents.team import Team
from agents.weights_file import read_file, shipped_files
from hetsnet_env import BatchObservation
from hetsnet_env.objectives.checked import overrides
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import MAX_DB, check_real
from hetsnet_env.support.units import from_db

_MOST_CHOICES = 20_000  # stations x actions, beyond which planning would take too long
_MOVES = 10  # of the annealing in one slot, for each station
_FIRST_SLOTS = 20  # in which a small network is annealed, even if there is nothing new to hear
_ENOUGH, _ALL_HEARD = 1.65, 0.02  # the mean doubt about a link at which the plan begins, and stops changing
_LEAST_INTEREST = 0.6  # that each link gets on top of its own, as a share of the station's mean
_LEAST_CHANCE = 0.05  # a link with a lower chance helps the annealing to move on, but is not played
_MOST_DRIFT = 0.2  # in the logarithm of a station's power plus the noise
_SURE, _MOST_SURPRISES = 0.9, 8  # a station gives up after that many losses in a row with such a chance


class Gossip(Team):
    """Each station sends its received powers, the most useful bits first. All then make the same plan.

    It plays `team-local` until enough has been heard. It goes back to `team-local` for the rest of an episode
    if the channels change, if a partner sends something else, or if links keep losing that should win.
    docs/messages.md explains the method.

    Args:
        beta_db: the SINR threshold that it plans for, since its level does not show the threshold.

    Raises:
        InputError: if `beta_db` is not a number.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.evaluate("gossip", message_bits=8, episodes=5, solver="search")["gossip"].ratio
        1.0
    """

    def __init__(self, beta_db: float = 0.0) -> None:
        check_real("beta_db", beta_db, -MAX_DB, MAX_DB)
        super().__init__(*map(read_file, shipped_files("team-local")))
        self.beta_db = beta_db

    def reset(self) -> None:
        super().reset()
        in_time = self.message_bits * self.slots > self.num_bands * self.num_users
        self._gossips = in_time and self.num_sbs * self.num_actions <= _MOST_CHOICES
        self._gave_up, self._follows = np.zeros((2, self.num_envs, self.num_sbs), bool)

    def act(self, observation: BatchObservation) -> Ints:
        fallback = super().act(self._for_the_team(observation))
        if not self._gossips:
            return fallback
        if observation.slot:
            self._gave_up |= self._talk.hear(observation.messages[:, 0]) | self._has_doubts(observation)
        else:
            self._begin(observation.band_received)
        self._replan(observation)
        self._follows = (self._agreed & self._talk.trusted)[:, None] & ~self._gave_up
        bands, levels = np.divmod(np.maximum(self._plan.modes, 0), self.objective.num_levels)
        users = np.where(self._plan.chances > _LEAST_CHANCE, self._plan.users, self.silence)
        return np.where(self._follows, self.action_table.encode(users, levels, bands), fallback)

    def say(self, observation: BatchObservation) -> Ints:
        if not self._gossips:
            return np.zeros_like(observation.last_action)
        interest = self._interest.reshape(self.num_envs, self.num_sbs, -1)
        least = _LEAST_INTEREST * interest.mean(axis=2, keepdims=True) + 1e-9
        return self._talk.say(interest + least, self._gave_up)

    def _begin(self, snr: Floats) -> None:
        """Partners may play anything, so beside them all stations must first send the same greeting."""
        shape, greeting = (self.num_envs, self.num_sbs), zlib.crc32(f"gossip {self.beta_db:f}".encode())
        has_partners = len(self.stations) < self.num_sbs
        self._talk = Talk(snr.reshape(*shape, -1), self.message_bits, greeting if has_partners else None)
        self._plan = Plan(np.full(shape, OFF), np.full(shape, self.silence), np.zeros(shape), np.zeros(shape))
        self._first_snr, self._interest, self._surprises = snr, np.zeros(snr.shape), np.zeros(shape)
        self._gave_up |= snr.max(axis=(2, 3)) > MOST_SNR  # the messages cannot express such a power
        self._agreed, self._varies = np.zeros((2, self.num_envs), bool)
        self._rate_sums = np.zeros((self.num_envs, self.num_users + 1))

    def _for_the_team(self, seen: BatchObservation) -> BatchObservation:
        """To `team-local`, a station that followed the plan was silent."""
        action = np.where(self._follows, self.silence, seen.last_action)
        return BatchObservation(
            **vars(seen) | {"last_action": action, "last_payoff": seen.last_payoff * ~self._follows}
        )

    def _has_doubts(self, seen: BatchObservation) -> Bools:
        """`[B, N]`: whether the station's own powers or payoffs contradict what all believe."""
        expected = self._follows & (self._plan.chances > _SURE) & (seen.last_action != self.silence)
        self._surprises = np.where(expected, (self._surprises + 1) * (seen.last_payoff < 0), self._surprises)
        drift = abs(np.log((1 + seen.band_received) / (1 + self._first_snr))).max(axis=(2, 3))
        return (self._surprises >= _MOST_SURPRISES) | (drift > _MOST_DRIFT)

    def _replan(self, seen: BatchObservation) -> None:
        """This reads only what all stations know, so one computation stands for that of each station."""
        talk, plan, nodes = self._talk, self._plan, self._talk.nodes.reshape(self._first_snr.shape)
        doubt = (TREE.doubt[nodes].mean(axis=(2, 3)) * talk.up).mean(axis=1)
        size = max(self.num_sbs, self.num_users, 10) / 10  # in a larger network, more small errors add up
        self._agreed |= talk.trusted & (doubt < _ENOUGH / size**0.5)
        belief = self._belief(nodes, self._weights(seen))
        self._varies |= (belief.weights != 1).any(axis=1) | ~talk.up.all(axis=1)
        may_gain = self._varies | (doubt > _ALL_HEARD) | (seen.slot < _FIRST_SLOTS * size * self.num_bands)
        dice = np.random.default_rng(seen.slot).random((_MOVES * self.num_sbs, 4))  # a fixed table for all
        self._interest /= 2
        improve(plan, belief, np.flatnonzero(talk.trusted & may_gain), dice, self._interest)
        self._rate_sums[np.arange(self.num_envs)[:, None], plan.users] += plan.payoffs * self._agreed[:, None]

    def _belief(self, nodes: Ints, weights: Floats) -> Belief:
        objective = self.objective
        bands, levels = np.divmod(np.arange(self.num_bands * objective.num_levels), objective.num_levels)
        modes = np.append(bands, OFF), np.append(from_db(objective.power_levels_db)[levels], 0)
        links, beta = (TREE.power[nodes], TREE.variance[nodes]), float(from_db(self.beta_db))
        return Belief(*links, weights, self._talk.up, *modes, beta, objective.win_range)

    def _weights(self, seen: BatchObservation) -> Floats:
        """`[B, M]`. The users' rates are those that the plans expected. Other weights may need reports."""
        if overrides(self.objective, "user_weights"):
            return np.ones((self.num_envs, self.num_users))
        shared = {name: getattr(seen, name)[:, :1] for name in self.objective.shown_limits}
        rates = self._rate_sums[:, None, :-1] / max(seen.slot, 1)
        return self.objective.checked_user_weights(BatchObservation(mean_rate=rates, **shared))[:, 0]
