"""The games G, G1 and G2: payoffs and pure Nash equilibria.

An action is a user, 0 to M - 1, or silence, M. Only G allows silence, and only G has bands.
`play` is for one band at one power. links.py builds power levels and bands on it.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.radio.actions import action_of, link_of
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.sinr import link_holds
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.jit import kernel

Game = Literal["G", "G1", "G2"]
GAMES: tuple[Game, ...] = get_args(Game)
G, G1, G2 = range(3)  # how kernels know the games


class Outcome(NamedTuple):
    """One slot in B networks."""

    payoffs: np.ndarray  # [B, N]
    served: Ints  # [B] distinct users of the stations that won
    colliding: Ints  # [B] stations whose user another station chose too


def is_equilibrium(network: Network, actions: ArrayLike, game: Game = "G") -> bool:
    """Check whether the actions are a pure Nash equilibrium.

    Args:
        network: N stations and M users.
        actions: one for each station: a user from 0 to M - 1, or M for silence. With bands, it is an
            action of the task's `action_table`, at one power level.
        game: "G", "G1" or "G2". Only "G" allows silence.

    Returns:
        True if no station can raise its payoff by changing only its own action.

    Raises:
        InputError: if an action is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> network = hn.Network([[1.0, 0.1], [0.2, 2.0]])
        >>> hn.is_equilibrium(network, [0, 1]), hn.is_equilibrium(network, [0, 0])
        (True, False)
    """
    return bool(in_equilibrium(*_batch_of_one(network, actions, game))[0])


def check_game(game: Game, num_bands: int = 1) -> None:
    """Require a game that is defined with this many bands."""
    check_choice("game", game, GAMES)
    if num_bands > 1 and game != "G":
        raise InputError(f"bands need the game G, not {game}")


def num_actions(num_users: int, game: Game, num_levels: int = 1, num_bands: int = 1) -> int:
    """How many actions a station has."""
    return num_users * num_levels * num_bands + (game == "G")


def describe_actions(num_users: int, game: Game, num_levels: int = 1, num_bands: int = 1) -> str:
    """The valid actions, for error messages."""
    silence = f"{num_users} for silence" if game == "G" else f"{game} has no silence"
    ways = " or ".join(["at lower power"] * (num_levels > 1) + ["on another band"] * (num_bands > 1))
    more = f"; {num_users + 1} to {num_users * num_levels * num_bands} serve a user {ways}" if ways else ""
    return f"use a whole number: 0 to {num_users - 1} for a user, and {silence}{more}"


def check_actions(
    actions: ArrayLike,
    shape: tuple[int, ...],
    num_users: int,
    game: Game,
    num_levels: int = 1,
    num_bands: int = 1,
) -> Ints:
    """A checked copy of `actions`, which may have a last axis of length 1."""
    try:
        given = np.asarray(actions)
    except ValueError:
        raise InputError(f"actions must have the shape {shape}, but are ragged") from None
    if given.shape not in (shape, (*shape, 1)):
        raise InputError(f"actions must have the shape {shape}, one per station, not {given.shape}")
    if given.dtype.kind not in "iu":
        advice = describe_actions(num_users, game, num_levels, num_bands)
        raise InputError(f"actions are {given.dtype.name} values; {advice}")
    checked = given.astype(np.int64, order="C").reshape(shape)
    unsigned = checked.view(np.uint64)  # a negative action becomes a huge one, so one pass finds both
    if unsigned.max() >= num_actions(num_users, game, num_levels, num_bands):
        where = np.unravel_index(unsigned.argmax(), shape)
        advice = describe_actions(num_users, game, num_levels, num_bands)
        raise InputError(f"action {given[where].item()} of sbs_{where[-1]} is out of range; {advice}")
    return checked


def play(networks: Networks, game: Game, actions: Ints) -> Outcome:
    """Play one slot of checked `actions[B, N]`."""
    return Outcome(*_play(networks.received, networks.noise, networks.beta, actions, GAMES.index(game)))


def in_equilibrium(networks: Networks, game: Game, actions: Ints) -> Bools:
    """For each network, whether checked `actions[B, N]` at one power level are an equilibrium."""
    return _in_equilibrium(networks.band_received, networks.noise, networks.beta, actions, GAMES.index(game))


def _batch_of_one(network: Network, actions: ArrayLike, game: Game) -> tuple[Networks, Game, Ints]:
    check_game(game, network.num_bands)
    checked = check_actions(actions, (network.num_sbs,), network.num_users, game, 1, network.num_bands)
    return Networks.of_one(network), game, checked[None]


@kernel
def transmit_payoff(game: int, holds: bool, collides: bool) -> int:
    """The payoff of a station that transmits: the paper's u (G), v (G1) and w (G2)."""
    if game == G1:
        return 1 if holds else -1
    if game == G2 and collides:
        return -2
    return 1 if holds & (not collides) else -1


@kernel
def response_payoffs(
    bands: Floats, noise: float, beta: float, actions: Ints, game: int, sbs: int, out: Ints
) -> None:
    """Fill `out[K * M + 1]` with what each action would pay `sbs` while the others keep theirs.

    `bands[K, M, N]` holds the received powers. There is one power level, so a mode is a band.
    """
    num_bands, silence, num_sbs = bands.shape
    active = np.empty(num_sbs, np.bool_)
    out[:] = 0
    for other in range(num_sbs):
        out[link_of(actions[other], silence)[0]] += other != sbs
    for band in range(num_bands - 1, -1, -1):  # band 0 is last: until then its entries count the rivals
        received = bands[band]
        for other in range(num_sbs):
            active[other] = (actions[other] != silence) & (link_of(actions[other], silence)[1] == band)
        for user in range(silence):
            collides = out[user] > 0
            matters = game == G1 or not collides
            holds = matters and link_holds(received, noise, beta, active, user, sbs)
            out[action_of(user, band, silence)] = transmit_payoff(game, holds, collides)
    out[silence] = 0 if game == G else -3  # below every payoff: never a best response


@kernel
def nobody_gains(bands: Floats, noise: float, beta: float, actions: Ints, game: int) -> bool:
    """Whether every station already plays a best response."""
    options = np.empty(len(bands) * bands.shape[1] + 1, np.int64)
    for sbs in range(len(actions)):
        response_payoffs(bands, noise, beta, actions, game, sbs, options)
        if options.max() > options[actions[sbs]]:
            return False
    return True


@kernel
def _in_equilibrium(bands: Floats, noise: Floats, beta: Floats, actions: Ints, game: int) -> Bools:
    stable = np.empty(len(actions), np.bool_)
    for b in range(len(actions)):
        stable[b] = nobody_gains(bands[b], noise[b], beta[b], actions[b], game)
    return stable


@kernel
def _play(received: Floats, noise: Floats, beta: Floats, actions: Ints, game: int) -> tuple[Ints, Ints, Ints]:
    count, silence, num_sbs = received.shape
    payoff = np.zeros((count, num_sbs), np.int64)
    served, colliding = np.zeros(count, np.int64), np.zeros(count, np.int64)
    active = np.empty(num_sbs, np.bool_)
    takers = np.zeros(silence + 1, np.int64)  # negated once the user is counted as served
    for b in range(count):
        network = received[b]
        for sbs in range(num_sbs):
            active[sbs] = actions[b, sbs] != silence
            takers[actions[b, sbs]] += 1
        for sbs in range(num_sbs):
            user = actions[b, sbs]
            if active[sbs]:
                collides = abs(takers[user]) > 1
                holds = (game == G1 or not collides) and link_holds(
                    network, noise[b], beta[b], active, user, sbs
                )
                payoff[b, sbs] = transmit_payoff(game, holds, collides)
                colliding[b] += collides
                if holds and takers[user] > 0:
                    served[b], takers[user] = served[b] + 1, -takers[user]
        for sbs in range(num_sbs):
            takers[actions[b, sbs]] = 0
    return payoff, served, colliding
