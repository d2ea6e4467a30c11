"""The links of a batch of networks: who wins, and at what SINR and rate, with power levels and bands."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hetsnet_env.radio.actions import link_of
from hetsnet_env.radio.fast_payoffs import FastPayoffs
from hetsnet_env.radio.games import Outcome, play
from hetsnet_env.radio.networks import Networks, with_bands
from hetsnet_env.radio.power import divisors, in_modes
from hetsnet_env.radio.rules import PAPERS_RULES, Rules
from hetsnet_env.radio.sinr import link_rate
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.jit import kernel


class Links:
    """B networks, for as many slots as they stay the same. Every method takes checked `actions[B, N]`."""

    def __new__(cls, networks: Networks | None = None, *_: Any, **__: Any) -> "Links":
        return super().__new__(_BandLinks if networks is not None and networks.num_bands > 1 else cls)

    def __init__(self, networks: Networks, rules: Rules = PAPERS_RULES, fast: bool = True) -> None:
        self.networks, self.rules, self.num_users = networks, rules, networks.received.shape[1]
        self._user_of = rules.action_table(self.num_users).user
        self._divisors = divisors(self.num_users, rules.power_levels_db, rules.num_bands)
        suits = fast and FastPayoffs.suits(networks, rules.game)
        self._fast = FastPayoffs(networks, rules.game, self._user_of, self._divisors) if suits else None

    @cached_property
    def powers(self) -> Floats:
        """`[B, K * L, M, N]`: what each station delivers in each mode."""
        return in_modes(self.networks.band_received, self.rules.power_levels_db)

    @property
    def by_band(self) -> list["Links"]:
        """The links of each band, as those of networks that have only that band."""
        return [self]

    def play(self, actions: Ints) -> Outcome:
        """The payoffs of the game itself, in which a win pays 1."""
        if self._fast is None:
            return self._play_exactly(actions)
        outcome, again = self._fast.play(actions)
        if len(again):
            exact = Links(self.networks.take(again), self.rules, fast=False).play(actions[again])
            for quick, settled in zip(outcome, exact, strict=True):
                quick[again] = settled
        return outcome

    def sinrs(self, actions: Ints) -> Floats:
        """`[B, N]`: each station's linear SINR at the user that it chose; 0 for a silent one."""
        received, sinrs = self.networks.received, np.zeros(actions.shape)
        sending = np.flatnonzero(actions != received.shape[1]).astype(np.uint32)
        signal, interference = _signals_and_interference(
            received, actions, self._user_of, self._divisors, sending
        )
        sinrs.flat[sending] = signal / (self.networks.noise[sending // actions.shape[1]] + interference)
        return sinrs

    def shares_of_power(self, actions: Ints) -> Floats:
        """`[B, N]`: the share of its full power that each station sends."""
        return 1 / self._divisors[actions]

    def with_rates(self, actions: Ints, payoffs: Ints) -> Floats:
        """`payoffs`, with the rate of its link in place of each win."""
        received, noise = self.networks.received, self.networks.noise
        return _with_rates(
            received, noise, actions, self._user_of, self._divisors, payoffs, self.rules.rate_cap
        )

    def interference(self, actions: Ints) -> Floats:
        """`[B, N, M]`: on band 0, the noise plus the other stations' power at each user, over the noise."""
        return _interference(self.powers, self.networks.noise, actions)

    def band_interference(self, actions: Ints) -> Floats:
        """`[B, N, K, M]`: `interference` on every band."""
        return self.interference(actions)[:, :, None]

    def _play_exactly(self, actions: Ints) -> Outcome:
        """With power levels, play the paper's game on the powers that were really sent."""
        networks = self.networks
        if self.rules.num_levels > 1:
            networks = replace(networks, received=frozen(_sent(self.powers, actions)))
            actions = self._user_of[actions]
        return play(networks, self.rules.game, actions)


class _BandLinks(Links):
    """Plays each band as a network of its own, in which the stations on other bands are silent."""

    def __init__(self, networks: Networks, rules: Rules = PAPERS_RULES, fast: bool = True) -> None:
        rules, one_band = replace(rules, num_bands=networks.num_bands), replace(rules, num_bands=1)
        super().__init__(networks, rules, fast=False)
        table, bands = rules.action_table(self.num_users), networks.band_received
        self._bands = [
            Links(with_bands(networks, bands[:, [k]]), one_band, fast) for k in range(len(bands[0]))
        ]
        self._band_of, self._on_its_band = table.band, table.encode(table.user, table.level)

    @property
    def by_band(self) -> list[Links]:
        return self._bands

    def play(self, actions: Ints) -> Outcome:
        """Two stations that pick one user both lose, on whatever bands they are."""
        payoffs = np.sum([links.play(own).payoffs for links, own in self._each(actions)], axis=0)
        users = self._user_of[actions]
        places = users + (self.num_users + 1) * np.arange(len(users))[:, None]
        collides = (np.bincount(places.ravel())[places] > 1) & (users != self.num_users)
        payoffs[collides] = -1
        return Outcome(payoffs, (payoffs > 0).sum(axis=1), collides.sum(axis=1))

    def sinrs(self, actions: Ints) -> Floats:
        return np.sum([links.sinrs(own) for links, own in self._each(actions)], axis=0)

    def with_rates(self, actions: Ints, payoffs: Ints) -> Floats:
        paid = [
            links.with_rates(own, payoffs * (own != self.num_users)) for links, own in self._each(actions)
        ]
        return np.sum(paid, axis=0)

    def interference(self, actions: Ints) -> Floats:
        links, own = next(self._each(actions))
        return links.interference(own)

    def band_interference(self, actions: Ints) -> Floats:
        return np.stack([links.interference(own) for links, own in self._each(actions)], axis=2)

    def _each(self, actions: Ints) -> Iterator[tuple[Links, Ints]]:
        """The links of each band, and the actions as that band meets them."""
        bands, on_its_band = self._band_of[actions], self._on_its_band[actions]
        for band, links in enumerate(self._bands):
            yield links, np.where(bands == band, on_its_band, self.num_users)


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
def _signals_and_interference(
    received: Floats, actions: Ints, user_of: Ints, divisor: Floats, links: np.ndarray
) -> tuple[Floats, Floats]:
    """The signal and the interference of each link. `links` holds indices into the flattened `actions`.

    The interference is summed in the same order as in `sinr.interference_at`. The inner loop runs over the
    links, so that the processor can fetch the memory of many links at once.
    """
    _, num_users, num_sbs = received.shape
    powers, played = received.reshape(-1), actions.reshape(-1)
    network, row = np.empty(len(links), np.uint64), np.empty(len(links), np.uint64)  # where each begins
    for k in range(len(links)):
        network[k] = links[k] - links[k] % np.uint32(num_sbs)
        row[k] = np.int64(network[k]) * num_users + user_of[played[links[k]]] * num_sbs
    signal, interference = np.zeros(len(links)), np.zeros(len(links))
    for sbs in range(np.uint64(num_sbs)):
        for k in range(len(links)):
            power = powers[row[k] + sbs] / divisor[np.uint64(played[network[k] + sbs])]
            own = network[k] + sbs == links[k]
            signal[k] += power * own
            interference[k] += power * (not own)
    return signal, interference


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
    flat = payoffs.reshape(-1)
    paid, winners, count = np.empty(len(flat)), np.empty(len(flat) + 1, np.uint32), np.uint64(0)
    for index in range(len(flat)):  # with no branch to mispredict
        paid[index], winners[count] = flat[index], index
        count += np.uint64(flat[index] > 0)
    signal, interference = _signals_and_interference(received, actions, user_of, divisor, winners[:count])
    for k in range(count):
        b = winners[k] // np.uint32(payoffs.shape[1])
        paid[winners[k]] = link_rate(signal[k], interference[k], noise[b], max_rate)
    return paid.reshape(payoffs.shape)


@kernel
def others_power(powers: Floats, actions: Ints, out: Floats) -> None:
    """Fill `out[N, M]` with the power at each user from all stations but n, on one band of one network.

    It adds the stations before n to the stations after n. Subtracting n from the total would lose precision.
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
