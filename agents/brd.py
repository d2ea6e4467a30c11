"""Best response dynamics: Algorithm 1 of Mlika, Driouch, Ajib and Elbiaze."""

from dataclasses import dataclass

import numpy as np

from agents.bands import full_power
from agents.planning import Planner
from hetsnet_env import BatchObservation
from hetsnet_env.radio.games import GAMES, G, nobody_gains, response_payoffs
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import scaled
from hetsnet_env.radio.rules import Rules
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import check_whole
from hetsnet_env.support.jit import kernel


@dataclass
class BRD(Planner):
    """From a random profile, stations take turns to play a best response, with ties broken at random.

    It all happens before the first slot, and again whenever the network changes.

    Attributes:
        q: the paper's Q. Of this many runs, the one that serves the most users is played.
        r: the paper's R. A run stops at an equilibrium, or after this many rounds.
    """

    q: int = 30
    r: int = 10

    games = GAMES

    def __post_init__(self) -> None:
        check_whole("q", self.q, 1, 1_000_000)
        check_whole("r", self.r, 0, 1_000_000)

    def user_weights(self, observation: BatchObservation) -> Floats:
        """As in the paper, every user counts the same. But a user whose weight is 0 is left out."""
        return (super().user_weights(observation) > 0).astype(float)

    def plan(self, links: Links, weights: Floats) -> Ints:
        networks = scaled(links.networks, weights[..., None])
        received, at_full_power = networks.band_received, Links(networks, Rules(self.game), fast=False)
        best = np.zeros((self.num_envs, self.num_sbs), np.int64)
        most = np.full(self.num_envs, -1)
        for _ in range(self.q):
            actions = _run(received, networks.noise, networks.beta, GAMES.index(self.game), self.r, self.rng)
            served = at_full_power.play(actions).served
            best[served > most] = actions[served > most]
            most = np.maximum(most, served)
        return full_power(self.action_table).actions[best]


@kernel
def _run(
    received: Floats, noise: Floats, beta: Floats, game: int, rounds: int, rng: np.random.Generator
) -> Ints:
    count, num_bands, num_users, num_sbs = received.shape
    profiles = np.empty((count, num_sbs), np.int64)
    payoff = np.empty(num_bands * num_users + 1, np.int64)
    for b in range(count):
        actions = profiles[b]
        for sbs in range(num_sbs):
            actions[sbs] = int(rng.random() * (num_bands * num_users + (game == G)))
        for _ in range(rounds):
            if nobody_gains(received[b], noise[b], beta[b], actions, game):
                break
            for sbs in range(num_sbs):
                response_payoffs(received[b], noise[b], beta[b], actions, game, sbs, payoff)
                best_responses = np.flatnonzero(payoff == payoff.max())
                actions[sbs] = best_responses[int(rng.random() * len(best_responses))]
    return profiles
