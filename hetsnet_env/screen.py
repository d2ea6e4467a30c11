"""Plays a large batch ten times sooner, with exactly the same outcome.

Networks are laid side by side in float32, so that one vector instruction serves many of them. That
decides every link that is clearly above or below the threshold. A network with a link too close to call
is played again by `games.play`, which remains the one definition.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from hetsnet_env.games import GAMES, Game, Outcome, play, transmit_payoff
from hetsnet_env.network import Networks
from hetsnet_env.support.arrays import Bools, Floats, Floats32, Ints, frozen
from hetsnet_env.support.jit import kernel

_LANES = 256
_MOST_SBS = 100
_DOUBT = 2e-5  # three times the worst rounding in a float32 sum of _MOST_SBS terms
_LEAST_BETA = 1e-30  # below this, float32 loses digits


def player(networks: Networks, game: Game) -> Callable[[Ints], Outcome]:
    """The quickest way to play checked actions on these networks, slot after slot."""
    count, num_users, num_sbs = networks.received.shape
    suits = (
        count >= _LANES // 4 and num_users / 4 <= num_sbs <= _MOST_SBS and networks.beta.min() >= _LEAST_BETA
    )
    if game == "G1" or not suits:  # in G1 stations that collide may win, so a user has no one outcome
        return partial(play, networks, game)
    snr = np.zeros((-(-count // _LANES), num_users, num_sbs, _LANES), np.float32)  # NumPy asks for huge pages
    _lay_side_by_side(networks.received, networks.noise, snr)
    return partial(_play_screened, networks, snr, game)


def _play_screened(networks: Networks, snr: Floats32, game: Game, actions: Ints) -> Outcome:
    *outcome, doubtful = _screen(snr, networks.beta, actions, GAMES.index(game))
    if len(again := np.flatnonzero(doubtful)):
        close = Networks(frozen(networks.received[again]), networks.noise[again], networks.beta[again])
        for whole, exact in zip(outcome, play(close, game, actions[again]), strict=True):
            whole[again] = exact
    return Outcome(*outcome)


@kernel
def _lay_side_by_side(received: Floats, noise: Floats, snr: Floats32) -> None:
    """Fill `snr[block, M, N, lane]`."""
    count, num_users, num_sbs = received.shape
    for b in range(count):
        block, lane, scale = snr[b // _LANES], b % _LANES, 1 / noise[b]
        for user in range(num_users):
            for sbs in range(num_sbs):
                block[user, sbs, lane] = received[b, user, sbs] * scale


@kernel
def _screen(snr: Floats32, beta: Floats, actions: Ints, game: int) -> tuple[Ints, Ints, Ints, Bools]:
    """Payoffs, served, colliding and doubt. The hot loops run over lanes, in 32 bits, with no branch."""
    (count, num_sbs), num_users = actions.shape, snr.shape[1]
    payoff = np.empty((count, num_sbs), np.int64)
    served, colliding, doubtful = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.bool_),
    )
    chosen, threshold = np.zeros((num_sbs, _LANES), np.int32), np.ones(_LANES, np.float32)
    pays = np.zeros((num_users + 1, _LANES), np.int32)  # for choosing each action
    signal, rest, takers = (
        np.empty(_LANES, np.float32),
        np.empty(_LANES, np.float32),
        np.empty(_LANES, np.int32),
    )
    wins, collisions, doubts = (
        np.empty(_LANES, np.int32),
        np.empty(_LANES, np.int32),
        np.empty(_LANES, np.int32),
    )
    zero, silence = np.float32(0), np.int32(num_users)
    win, loss = np.int32(transmit_payoff(game, True, False)), np.int32(transmit_payoff(game, False, False))
    collision = np.int32(transmit_payoff(game, False, True))
    for block in range(len(snr)):
        first, lanes = np.uint64(block * _LANES), np.uint64(min(_LANES, count - block * _LANES))
        for lane in range(lanes):
            threshold[lane] = beta[first + lane]
            for sbs in range(num_sbs):
                chosen[sbs, lane] = actions[first + lane, sbs]
        wins[:], collisions[:], doubts[:] = 0, 0, 0
        for user in range(num_users):
            for lane in range(_LANES):
                signal[lane], rest[lane], takers[lane] = 0, 1, 0
            for sbs in range(num_sbs):
                for lane in range(_LANES):
                    power, takes = snr[block, user, sbs, lane], chosen[sbs, lane] == np.int32(user)
                    signal[lane] += power if takes else zero
                    rest[lane] += zero if takes | (chosen[sbs, lane] == silence) else power
                    takers[lane] += takes
            for lane in range(_LANES):
                needed, alone = threshold[lane] * rest[lane], takers[lane] == 1
                holds = alone & (signal[lane] > needed * np.float32(1 + _DOUBT))
                fails = (signal[lane] < needed * np.float32(1 - _DOUBT)) & (needed < np.float32(np.inf))
                pays[user, lane] = win if holds else collision if takers[lane] > 1 else loss
                wins[lane] += holds
                collisions[lane] += takers[lane] * (takers[lane] > 1)
                doubts[lane] |= alone & (not holds) & (not fails)
        for lane in range(lanes):
            b = first + lane
            served[b], colliding[b], doubtful[b] = wins[lane], collisions[lane], doubts[lane]
            for sbs in range(num_sbs):
                payoff[b, sbs] = pays[np.uint64(actions[b, sbs]), lane]
    return payoff, served, colliding, doubtful
