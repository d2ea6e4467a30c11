"""Networks made ready to play: who wins, and at what SINR and rate, when stations have power levels."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hetsnet_env.games import Game, Outcome, play
from hetsnet_env.network import Networks
from hetsnet_env.power import FULL_POWER, at_levels, decode_action, link_of
from hetsnet_env.screen import Screen
from hetsnet_env.sinr import link_rate
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.jit import kernel


class Arena:
    """B networks, for as many slots as they stay the same. Every method takes checked `actions[B, N]`."""

    def __init__(self, networks: Networks, game: Game = "G", levels_db: Sequence[float] = FULL_POWER) -> None:
        self.networks, self.game, self.levels_db = networks, game, levels_db
        self._screen = Screen(networks, game, levels_db) if Screen.suits(networks, game) else None

    @cached_property
    def powers(self) -> Floats:
        """`[B, K, M, N]`: what each station delivers at each level."""
        return at_levels(self.networks.received, self.levels_db)

    def play(self, actions: Ints) -> Outcome:
        """The game's own payoffs: +1 for a win."""
        if self._screen is None:
            return self._play_exactly(actions, None)
        outcome, again = self._screen.play(actions)
        if len(again):
            for whole, exact in zip(outcome, self._play_exactly(actions[again], again), strict=True):
                whole[again] = exact
        return outcome

    def sinrs(self, actions: Ints) -> Floats:
        """`[B, N]`: each station's linear SINR at the user that it chose; 0 for a silent one."""
        return _sinrs(self.powers, self.networks.noise, actions)

    def with_rates(self, actions: Ints, payoffs: np.ndarray, max_rate: float) -> Floats:
        """`payoffs`, with the rate of its link in place of each win."""
        return _with_rates(self.powers, self.networks.noise, actions, payoffs.astype(float), max_rate)

    def interference(self, actions: Ints) -> Floats:
        """`[B, N, M]`: noise plus the others' power that each station meets at each user, over the noise."""
        return _interference(self.powers, self.networks.noise, actions)

    def _play_exactly(self, actions: Ints, chosen: Ints | None) -> Outcome:
        """With levels, it is the paper's game on the powers that were sent."""
        whole = self.networks
        if chosen is None and len(self.levels_db) == 1:
            return play(whole, self.game, actions)
        chosen = np.arange(len(whole)) if chosen is None else chosen
        sent = frozen(_sent(self.powers, chosen, actions))
        users, _ = decode_action(actions, sent.shape[1])
        return play(Networks(sent, whole.noise[chosen], whole.beta[chosen]), self.game, users)


@kernel
def _sent(powers: Floats, chosen: Ints, actions: Ints) -> Floats:
    _, _, num_users, num_sbs = powers.shape
    sent = np.empty((len(chosen), num_users, num_sbs))
    for row, b in enumerate(chosen):
        for sbs in range(num_sbs):
            _, level = link_of(actions[row, sbs], num_users)
            for user in range(num_users):
                sent[row, user, sbs] = powers[b, level, user, sbs]
    return sent


@kernel
def signal_and_interference(powers: Floats, actions: Ints, sbs: int) -> tuple[float, float]:
    """Of a station that transmits in one network, summed as `sinr.interference_at` does."""
    silence = powers.shape[1]
    user, own_level = link_of(actions[sbs], silence)
    total = 0.0
    for other in range(len(actions)):
        _, level = link_of(actions[other], silence)
        total += powers[level, user, other] * ((actions[other] != silence) & (other != sbs))
    return powers[own_level, user, sbs], total


@kernel
def _sinrs(powers: Floats, noise: Floats, actions: Ints) -> Floats:
    sinrs = np.zeros(actions.shape)
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            if actions[b, sbs] != powers.shape[2]:
                signal, interference = signal_and_interference(powers[b], actions[b], sbs)
                sinrs[b, sbs] = signal / (noise[b] + interference)
    return sinrs


@kernel
def _with_rates(powers: Floats, noise: Floats, actions: Ints, payoffs: Floats, max_rate: float) -> Floats:
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            if payoffs[b, sbs] > 0:
                signal, interference = signal_and_interference(powers[b], actions[b], sbs)
                payoffs[b, sbs] = link_rate(signal, interference, noise[b], max_rate)
    return payoffs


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
