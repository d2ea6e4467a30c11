"""Plays a large batch ten times faster than `games.play`, with exactly the same outcome.

Networks are laid side by side in float32, so that one vector instruction serves many of them. That
decides every link that is clearly above or below the threshold. If a link is too close to the threshold,
its network is played again by `games.play`, which remains the only definition of the game.
"""

import numpy as np

from hetsnet_env.radio.games import GAMES, Game, Outcome, transmit_payoff
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.arrays import Bools, Floats, Floats32, Ints
from hetsnet_env.support.jit import kernel

_LANES = 256
_MOST_SBS = 100
_DOUBT = 2e-5  # three times the worst rounding in a float32 sum of _MOST_SBS terms
_LEAST_BETA = 1e-30  # below this, float32 loses digits


class FastPayoffs:
    """Plays checked actions on these networks, slot after slot."""

    def __init__(self, networks: Networks, game: Game, user_of: Ints, divisors: Floats) -> None:
        count, num_users, num_sbs = networks.received.shape
        self._beta, self._game = networks.beta, GAMES.index(game)
        self._user_of, self._scale_of = user_of.astype(np.int32), (1 / divisors).astype(np.float32)
        self._snr = np.zeros(
            (-(-count // _LANES), num_users, num_sbs, _LANES), np.float32
        )  # asks for huge pages
        _lay_side_by_side(networks.received, networks.noise, self._snr)

    @staticmethod
    def suits(networks: Networks, game: Game) -> bool:
        """Whether this class is faster here. It cannot play G1, where two stations may win one user."""
        count, num_users, num_sbs = networks.received.shape
        sized = count >= _LANES // 4 and num_users / 4 <= num_sbs <= _MOST_SBS
        return game != "G1" and sized and networks.beta.min() >= _LEAST_BETA

    def play(self, actions: Ints) -> tuple[Outcome, Ints]:
        """The outcome, and the networks that must be played again because a link is near the threshold."""
        *outcome, doubtful = _play_side_by_side(
            self._snr, self._beta, actions, self._user_of, self._scale_of, self._game
        )
        return Outcome(*outcome), np.flatnonzero(doubtful)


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
def _play_side_by_side(
    snr: Floats32, beta: Floats, actions: Ints, user_of: np.ndarray, scale_of: Floats32, game: int
) -> tuple[Ints, Ints, Ints, Bools]:
    """Payoffs, served, colliding and doubt. The hot loops run over lanes, in 32 bits, with no branch."""
    (count, num_sbs), num_users = actions.shape, snr.shape[1]
    payoff = np.empty((count, num_sbs), np.int64)
    served, colliding, doubtful = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.bool_),
    )
    chosen, threshold = np.zeros((num_sbs, _LANES), np.int32), np.ones(_LANES, np.float32)
    scale = np.zeros((num_sbs, _LANES), np.float32)  # of each station's power
    pays = np.zeros((num_users + 1, _LANES), np.int32)  # for choosing each user, and silence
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
    zero, endless, silence = np.float32(0), np.float32(np.inf), np.int32(num_users)
    lowered = len(user_of) > num_users + 1  # whether there are power levels
    win, loss = np.int32(transmit_payoff(game, True, False)), np.int32(transmit_payoff(game, False, False))
    collision = np.int32(transmit_payoff(game, False, True))
    for block in range(len(snr)):
        first, lanes = np.uint64(block * _LANES), np.uint64(min(_LANES, count - block * _LANES))
        for lane in range(lanes):
            threshold[lane] = beta[first + lane]
            for sbs in range(num_sbs):
                chosen[sbs, lane] = actions[first + lane, sbs]
        for sbs in range(num_sbs * lowered):
            for lane in range(_LANES):
                action = np.uint32(chosen[sbs, lane])
                chosen[sbs, lane], scale[sbs, lane] = user_of[action], scale_of[action]
        wins[:], collisions[:], doubts[:] = 0, 0, 0
        for user in range(num_users):
            for lane in range(_LANES):
                signal[lane], rest[lane], takers[lane] = 0, 1, 0
            for sbs in range(num_sbs):
                for lane in range(_LANES):
                    power, takes = snr[block, user, sbs, lane], chosen[sbs, lane] == np.int32(user)
                    if lowered:
                        power *= scale[sbs, lane]
                    signal[lane] += power if takes else zero
                    rest[lane] += zero if takes | (chosen[sbs, lane] == silence) else power
                    takers[lane] += takes
            for lane in range(_LANES):
                needed, alone = threshold[lane] * rest[lane], takers[lane] == 1
                holds = alone & (signal[lane] > needed * np.float32(1 + _DOUBT)) & (signal[lane] < endless)
                fails = (signal[lane] < needed * np.float32(1 - _DOUBT)) & (needed < endless)
                pays[user, lane] = win if holds else collision if takers[lane] > 1 else loss
                wins[lane] += holds
                collisions[lane] += takers[lane] * (takers[lane] > 1)
                doubts[lane] |= alone & (not holds) & (not fails)
        for lane in range(lanes):
            b = first + lane
            served[b], colliding[b], doubtful[b] = wins[lane], collisions[lane], doubts[lane]
            for sbs in range(num_sbs):
                payoff[b, sbs] = pays[np.uint64(chosen[sbs, lane]), lane]
    return payoff, served, colliding, doubtful
