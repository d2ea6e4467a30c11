"""Networks made ready to play: who wins, and at what SINR and rate, when stations have power levels."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hetsnet_env.games import Game, Outcome, play
from hetsnet_env.network import Networks
from hetsnet_env.power import FULL_POWER, action_table, at_levels, link_of
from hetsnet_env.screen import Screen
from hetsnet_env.sinr import link_rate
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.jit import kernel


class Arena:
    """B networks, for as many slots as they stay the same. Every method takes checked `actions[B, N]`."""

    def __init__(
        self,
        networks: Networks,
        game: Game = "G",
        levels_db: Sequence[float] = FULL_POWER,
        screened: bool = True,
    ) -> None:
        self.networks, self.game, self.levels_db = networks, game, levels_db
        self._table = action_table(networks.received.shape[1], tuple(levels_db))
        self._screen = (
            Screen(networks, game, self._table) if screened and Screen.suits(networks, game) else None
        )

    @cached_property
    def powers(self) -> Floats:
        """`[B, K, M, N]`: what each station delivers at each level."""
        return at_levels(self.networks.received, self.levels_db)

    def play(self, actions: Ints) -> Outcome:
        """The game's own payoffs: +1 for a win."""
        if self._screen is None:
            return self._play_exactly(actions)
        outcome, again = self._screen.play(actions)
        if len(again):
            whole = self.networks
            close = Networks(frozen(whole.received[again]), whole.noise[again], whole.beta[again])
            exact = Arena(close, self.game, self.levels_db, screened=False).play(actions[again])
            for screened, settled in zip(outcome, exact, strict=True):
                screened[again] = settled
        return outcome

    def sinrs(self, actions: Ints) -> Floats:
        """`[B, N]`: each station's linear SINR at the user that it chose; 0 for a silent one."""
        return _sinrs(self.networks.received, self.networks.noise, actions, *self._table)

    def with_rates(self, actions: Ints, payoffs: Ints, max_rate: float) -> Floats:
        """`payoffs`, with the rate of its link in place of each win."""
        return _with_rates(
            self.networks.received, self.networks.noise, actions, *self._table, payoffs, max_rate
        )

    def interference(self, actions: Ints) -> Floats:
        """`[B, N, M]`: noise plus the others' power that each station meets at each user, over the noise."""
        return _interference(self.powers, self.networks.noise, actions)

    def _play_exactly(self, actions: Ints) -> Outcome:
        """With levels, it is the paper's game on the powers that were sent."""
        networks = self.networks
        if len(self.levels_db) > 1:
            networks = Networks(frozen(_sent(self.powers, actions)), networks.noise, networks.beta)
            actions = self._table.user[actions]
        return play(networks, self.game, actions)


@kernel
def _sent(powers: Floats, actions: Ints) -> Floats:
    count, _, num_users, num_sbs = powers.shape
    sent = np.empty((count, num_users, num_sbs))
    for b in range(count):
        for sbs in range(num_sbs):
            _, level = link_of(actions[b, sbs], num_users)
            for user in range(num_users):
                sent[b, user, sbs] = powers[b, level, user, sbs]
    return sent


@kernel
def _signal_and_interference(heard: Floats, actions: Ints, divisor: Floats, sbs: int) -> tuple[float, float]:
    """At a user who hears the stations' full powers as `heard[N]`, summed as `sinr.interference_at` does."""
    total = 0.0
    for other in range(len(actions)):
        total += heard[other] / divisor[np.uint64(actions[other])] * (other != sbs)
    return heard[sbs] / divisor[actions[sbs]], total


@kernel
def _sinrs(received: Floats, noise: Floats, actions: Ints, user_of: Ints, divisor: Floats) -> Floats:
    sinrs = np.zeros(actions.shape)
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            user = user_of[actions[b, sbs]]
            if user != received.shape[1]:
                signal, interference = _signal_and_interference(received[b, user], actions[b], divisor, sbs)
                sinrs[b, sbs] = signal / (noise[b] + interference)
    return sinrs


@kernel
def _with_rates(
    received: Floats,
    noise: Floats,
    actions: Ints,
    user_of: Ints,
    divisor: Floats,
    payoffs: Ints,
    max_rate: float,
) -> Floats:
    """The winners are listed first, with no branch, so that the processor works on several at once."""
    flat, num_sbs = payoffs.reshape(-1), np.uint32(payoffs.shape[1])
    paid, winners, count = np.empty(len(flat)), np.empty(len(flat) + 1, np.uint32), np.uint64(0)
    for index in range(len(flat)):
        paid[index] = flat[index]
    for index in range(len(flat)):
        winners[count] = index
        count += np.uint64(flat[index] > 0)
    for winner in winners[:count]:
        b, sbs = winner // num_sbs, winner % num_sbs
        heard = received[b, user_of[actions[b, sbs]]]
        signal, interference = _signal_and_interference(heard, actions[b], divisor, sbs)
        paid[winner] = link_rate(signal, interference, noise[b], max_rate)
    return paid.reshape(payoffs.shape)


@kernel
def others_power(powers: Floats, actions: Ints, out: Floats) -> None:
    """Fill `out[N, M]` with the power at each user from all but station n, in one network.

    It adds those before n to those after, since a total less one's own cancels badly.
    """
    _, silence, num_sbs = powers.shape
    out[:] = 0
    for backwards in range(2):
        running = np.zeros(silence)
        for step in range(num_sbs):
            sbs = num_sbs - 1 - step if backwards else step
            _, level = link_of(actions[sbs], silence)
            for user in range(silence):
                out[sbs, user] += running[user]
                running[user] += powers[level, user, sbs] * (actions[sbs] != silence)


@kernel
def _interference(powers: Floats, noise: Floats, actions: Ints) -> Floats:
    count, _, num_users, num_sbs = powers.shape
    met = np.empty((count, num_sbs, num_users))
    for b in range(count):
        others_power(powers[b], actions[b], met[b])
        for sbs in range(num_sbs):
            for user in range(num_users):
                met[b, sbs, user] = 1 + met[b, sbs, user] / noise[b]
    return met
