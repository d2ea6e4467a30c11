"""The paper's propositions and worked examples, checked by enumeration."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from hetsnet_env import Network, Scenario, equilibria, is_equilibrium, payoffs
from hetsnet_env.radio.games import Game, num_actions
from hetsnet_env.support.streams import stream

Profile = tuple[int, ...]

COUNTEREXAMPLE = Network(
    [[1, 1 / 4, 3 / 10], [3 / 10, 1, 1 / 4], [1 / 4, 3 / 10, 1]], power=4, noise=1, beta=2
)
# The paper gives this game's payoff table and no channel. This channel has that table; it needs beta below 1.
TWO_BY_TWO = Network([[10, 1], [10, 10]], power=1, noise=1, beta=0.5)
U1, U2, SILENT = range(3)
PAYOFF_TABLE = [[(-1, -1), (1, 1), (1, 0)], [(1, -1), (-1, -1), (1, 0)], [(0, 1), (0, 1), (0, 0)]]

_SMALL_SIZES = ((2, 3), (3, 3), (4, 3), (3, 4))  # stations and users
_DRAWS_PER_SIZE = 10


def small_networks(scenario: Scenario, seed: int) -> list[Network]:
    """Networks with N below, at and above M, whose profiles are few enough to list."""
    sized = [scenario.with_options({"num_sbs": n, "num_users": m}) for n, m in _SMALL_SIZES]
    batches = [each.start(stream(seed, "evaluation"), _DRAWS_PER_SIZE).networks for each in sized]
    return [batch[index] for batch in batches for index in range(_DRAWS_PER_SIZE)]


def payoff_table(network: Network, game: Game) -> np.ndarray:
    """`table[a_0, ..., a_N-1]` holds every station's payoff."""
    shape = (num_actions(network.num_users, game),) * network.num_sbs
    return np.array([payoffs(network, profile, game) for profile in np.ndindex(shape)]).reshape(*shape, -1)


def welfare_is_potential(network: Network, game: Game) -> bool:
    """Whether each station's change of action moves the sum of payoffs exactly as it moves its own."""
    table = payoff_table(network, game)
    return not any(
        np.diff(table.sum(axis=-1) - table[..., sbs], axis=sbs).any() for sbs in range(network.num_sbs)
    )


def best_responses_end(network: Network, game: Game) -> bool:
    """Whether every chain of strictly improving best responses, from any profile, ends in an equilibrium."""
    table = payoff_table(network, game)
    moves = {profile: set(_improvements(table, profile)) for profile in np.ndindex(table.shape[:-1])}
    while ending := [profile for profile, onward in moves.items() if not onward & moves.keys()]:
        for profile in ending:
            del moves[profile]
    return not moves


def count_equilibria(network: Network) -> int:
    """The pure equilibria of G, by trying every profile."""
    profiles = product(range(network.num_users + 1), repeat=network.num_sbs)
    return sum(is_equilibrium(network, profile) for profile in profiles)


def region_without_equilibrium(seed: int) -> bool:
    """Whether a cycle like the counterexample's, at 0 dB, still has none when every gain moves by up to 5%.

    Rayleigh fading lands in any such region with a chance above zero, however many draws miss it.
    """
    cycle = np.array([np.roll([1.5, 0.25, 0.75], shift) for shift in range(3)])
    nearby = cycle * stream(seed, "evaluation").uniform(0.95, 1.05, (200, 3, 3))
    return not any(equilibria(Network(gains, power=1)).exists for gains in nearby)


def example_welfare(*path: Profile) -> int | None:
    """The users served where a path in the 2 x 2 game ends.

    None unless the game has the paper's table, each step is a best response, and the end is an equilibrium.
    """
    table = payoff_table(TWO_BY_TWO, "G")
    follows = all(after in _improvements(table, before) for before, after in pairwise(path))
    if np.array_equal(table, PAYOFF_TABLE) and follows and is_equilibrium(TWO_BY_TWO, path[-1]):
        return int(table[path[-1]].sum())
    return None


def example_prices() -> tuple[float | None, float | None]:
    """PoA and PoS of the 2 x 2 game."""
    found = equilibria(TWO_BY_TWO)
    return found.poa, found.pos


def _improvements(table: np.ndarray, profile: Profile) -> Iterator[Profile]:
    for sbs, action in enumerate(profile):
        options = np.moveaxis(table[..., sbs], sbs, -1)[profile[:sbs] + profile[sbs + 1 :]]
        if options.max() > options[action]:
            for better in np.flatnonzero(options == options.max()).tolist():
                yield (*profile[:sbs], better, *profile[sbs + 1 :])
