"""How `gossip` turns a station's powers into bits, and bits into what all stations know.

Each power is a leaf of a binary tree, and each bit goes one step down the tree of one link. So what is known
of a link is a *node*: 1 at first, and then twice the node plus the bit. The link that a bit is about follows
from what all stations know, so no bits are spent on naming it.
"""

import math
from typing import NamedTuple

import numpy as np

from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel
from hetsnet_env.support.units import from_db, to_db

_DEPTH = 12
_FIRST_LEAF = 2**_DEPTH
_RANGE_DB, _MIDDLE_DB, _SPREAD_DB = (-30, 110), 7, 10  # of the powers over the noise
MOST_SNR = from_db(_RANGE_DB[1])
_PATIENCE = {1: 8, 2: 4}  # slots, by the number of bits; with more bits it is one slot


class Tree(NamedTuple):
    """What each node says about a link's power over the noise."""

    power: Floats  # the estimate
    variance: Floats  # of its natural logarithm
    doubt: Floats  # how much another bit would help; 0 at a leaf


def _edges_db() -> Floats:
    """The leaves are equally likely under a Cauchy distribution. Its long tails suit any scenario."""
    ends = np.arctan((np.array(_RANGE_DB) - _MIDDLE_DB) / _SPREAD_DB)
    return _MIDDLE_DB + _SPREAD_DB * np.tan(np.linspace(ends[0], ends[1], _FIRST_LEAF + 1))


def _tree(edges_db: Floats) -> Tree:
    leaves_db = (edges_db[1:] + edges_db[:-1]) / 2
    depths = [leaves_db.reshape(2**depth, -1) for depth in (0, *range(_DEPTH + 1))]  # node 0 is not used
    low, middle, high = np.hstack([np.percentile(below, [16, 50, 84], axis=1) for below in depths])
    deviation, may_reach = (high - low) / 2 * math.log(10) / 10, from_db(high)
    return Tree(from_db(middle), deviation**2 + 1e-6, deviation * may_reach / (may_reach + 2))


_EDGES_DB = _edges_db()
TREE = _tree(_EDGES_DB)


class Talk:
    """The messages of B episodes. All stations of an episode hear the same, so they share `nodes`.

    A station that is down sends zeros. So a station that is up begins with a 1, its *sign of life*, whenever
    its messages would otherwise be 0 for as long as the others' patience lasts. If that patience is one slot,
    a message of 0 is simply left out. Any other missing sign of life is an alarm.

    Args:
        snr: `[B, N, L]`, each station's powers over the noise.
        greeting: a number that each station must send first, or None if all are known to play `gossip`.

    Attributes:
        up: `[B, N]`, who was up in the last slot, as far as the messages show.
        alarmed: `[B]`, whether there has been an alarm.
    """

    def __init__(self, snr: Floats, bits: int, greeting: int | None) -> None:
        self._bits, self._patience = bits, _PATIENCE.get(bits, 1)
        self._leaves_out_zeros = self._patience == 1
        self._greeting = _FIRST_LEAF + (greeting or 0) % _FIRST_LEAF  # it is sent as a last link
        leaves = _FIRST_LEAF + np.searchsorted(_EDGES_DB[1:-1], to_db(snr))
        self._leaves = np.dstack([leaves, np.full(snr.shape[:2], self._greeting)])
        self._nodes, self._interest = np.ones_like(self._leaves), np.full(self._leaves.shape, 1e100)
        self._nodes[..., -1] = self._greeting if greeting is None else 1
        self._zeros = np.zeros(snr.shape[:2], np.int64)  # how many of its last messages were 0
        self._said = self._zeros.copy()
        self.up, self.alarmed = np.ones(snr.shape[:2], bool), np.zeros(len(snr), bool)

    @property
    def nodes(self) -> Ints:
        """`[B, N, L]`: what is known of each link."""
        return self._nodes[..., :-1]

    @property
    def trusted(self) -> Bools:
        """`[B]`: whether all stations have sent the greeting, and none has raised an alarm."""
        return (self._nodes[..., -1] == self._greeting).all(axis=1) & ~self.alarmed

    def say(self, interest: Floats, alarms: Bools) -> Ints:
        """`[B, N]` messages. `interest[B, N, L]` says how much each link matters to all stations."""
        self._interest[..., :-1], due = interest, self._sign_is_due()
        steps = np.zeros_like(due)
        _descend(self._nodes.copy(), self._interest, TREE.doubt, self._bits - due, steps, self._leaves)
        alarm = 2 if self._leaves_out_zeros else 0  # either way, it has no sign of life
        self._said = np.where(alarms, alarm, steps << due | due)
        return self._said

    def hear(self, messages: Ints) -> Bools:
        """Take in the `[B, N]` messages of the last slot. Returns who has misled the others by being down."""
        due = self._sign_is_due()
        self.up = messages & due == due
        is_left_out = (messages == 0) & self._leaves_out_zeros
        self.alarmed |= ~(self.up | is_left_out).all(axis=1)
        self._zeros = np.where(messages, 0, self._zeros + 1)
        lengths = (self._bits - due) * self.up
        _descend(self._nodes, self._interest, TREE.doubt, lengths, messages >> due, self._leaves[:0])
        return (messages != self._said) & ~is_left_out

    def _sign_is_due(self) -> Ints:
        return (self._zeros >= self._patience - 1).astype(np.int64)


@kernel
def _descend(nodes: Ints, interest: Floats, doubt: Floats, lengths: Ints, steps: Ints, leaves: Ints) -> None:
    """Go `lengths[B, N]` steps down in each station's `nodes`, each time in the link where that helps most.

    The bits of `steps[B, N]` say which way, where 1 stands for the weaker half, which is the more common. A
    sender gives its `leaves`, and the steps towards them are then written into `steps`.
    """
    count, num_sbs, num_links = nodes.shape
    for b in range(count):
        for sbs in range(num_sbs):
            for bit in range(lengths[b, sbs]):
                link, most = 0, 0.0
                for other in range(num_links):
                    gain = interest[b, sbs, other] * doubt[nodes[b, sbs, other]]
                    if gain > most:
                        link, most = other, gain
                if not most:
                    break
                if len(leaves):
                    child = leaves[b, sbs, link]
                    while child >> 1 > nodes[b, sbs, link]:
                        child >>= 1
                    steps[b, sbs] |= (~child & 1) << bit
                nodes[b, sbs, link] = 2 * nodes[b, sbs, link] + (~steps[b, sbs] >> bit & 1)
