"""Packets with deadlines: the objective, its queues, and what stations see of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env.objectives.built_in import WholeEpisode
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.actions import link_of
from hetsnet_env.radio.contributions import contributions
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import Networks
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.packets import most_delivered
from hetsnet_env.solvers.servable import MOST_USERS
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.chance import Keys, happens
from hetsnet_env.support.checks import MAX_BATCH_VALUES, InputError, check_real, check_whole
from hetsnet_env.support.jit import kernel

MAX_DEADLINE = 10_000
MAX_ARRIVALS = 25_000_000  # slots x users; the solver keeps several numbers for each


class Queues(NamedTuple):
    """The queues of B episodes at the start of a slot, with that slot's arrivals in them."""

    packets: Bools  # [deadline, B, M]: whether the user has a packet with k + 1 slots left
    slot: int
    keys: Keys  # [B]: the arrivals follow from these
    delivered: Ints  # [B]: packets so far
    dropped: Ints  # [B]
    delays: Ints  # [B]: the slots that the delivered packets waited, in sum


@dataclass(frozen=True)
class Packets(WholeEpisode):
    """A win delivers the user's oldest packet and pays 1, or pays 0 if no packet waits.

    The score is the number of packets delivered per slot, over the whole episode.

    Attributes:
        arrival_rate: the chance that a user gets a packet at the start of a slot.
        deadline: in how many slots a packet can be sent, counting the one in which it arrives.
    """

    arrival_rate: float = 0.5
    deadline: int = 4

    name, unit = "packets", "packets per slot"
    solver_inputs = ("arrivals",)
    draws_chance = True
    unproven_ratio = "against the bound"

    def __post_init__(self) -> None:
        check_real("arrival_rate", self.arrival_rate, 0, 1)
        check_whole("deadline", self.deadline, 1, MAX_DEADLINE)

    def begin(self, keys: Keys, num_users: int) -> Queues:
        if self.deadline * len(keys) * num_users > MAX_BATCH_VALUES:
            raise InputError(f"deadline x networks x users is past the limit of {MAX_BATCH_VALUES:,}")
        packets, none = np.zeros((self.deadline, len(keys), num_users), bool), np.zeros(len(keys), np.int64)
        packets[-1] = self._arrivals(keys, 0, num_users)
        return Queues(packets, 0, keys, none, none, none)

    def play(self, links: Links, actions: Ints, state: Queues | None) -> Outcome:
        if state is None:
            raise InputError("payoffs under packets depend on the queues; play them in an environment")
        outcome = links.play(actions)
        _pay_for_packets_only(outcome.payoffs, actions, state.packets)
        return outcome

    def advance(self, slot: PlayedSlot) -> Queues:
        before: Queues = slot.state
        arrivals = self._arrivals(before.keys, before.slot + 1, before.packets.shape[2])
        packets = np.concatenate([before.packets, arrivals[None]])
        delivered, dropped, delays = before.delivered.copy(), before.dropped.copy(), before.delays.copy()
        _deliver(packets, slot.outcome.payoffs, slot.actions, delivered, dropped, delays)
        return Queues(packets[1:], before.slot + 1, before.keys, delivered, dropped, delays)

    def worth(self, slot: PlayedSlot) -> Ints:
        """The packets delivered in the slot."""
        return (slot.outcome.payoffs > 0).sum(axis=1)

    def _marginal(self, slot: PlayedSlot) -> Floats:
        return contributions(slot._links, slot._actions, slot.state.packets.any(axis=0).astype(float))

    def score(self, slot: PlayedSlot, state: Queues, played: int) -> Floats:
        return state.delivered / played

    def false_wins(self, slot: PlayedSlot) -> Ints:
        payoffs = slot.transmitting.astype(np.int64)
        _pay_for_packets_only(payoffs, slot.actions, slot.state.packets)
        return payoffs

    def shown(self, state: Queues) -> dict[str, np.ndarray]:
        waiting = state.packets.sum(axis=0)
        return {"waiting": waiting, "slots_left": (state.packets.argmax(axis=0) + 1) * (waiting > 0)}

    @property
    def shown_limits(self) -> dict[str, float]:
        return {"waiting": self.deadline, "slots_left": self.deadline}

    def _not_shown(self, state: Queues) -> list[np.ndarray]:
        return list(state.packets)

    @property
    def _num_not_shown(self) -> int:
        return self.deadline

    def user_weights(self, seen: Any) -> Floats:
        """One over the slots that the user's oldest packet has left, and 0 if no packet waits."""
        return (seen.slots_left > 0) / np.maximum(seen.slots_left, 1)

    def _check_run(self, episodes: int, slots: int, num_users: int) -> None:
        if (arrivals := slots * num_users) > MAX_ARRIVALS or episodes * arrivals > MAX_BATCH_VALUES:
            raise InputError(
                f"the arrivals of {episodes:,} episodes x {slots:,} slots x {num_users:,} users are past the "
                f"limit of {MAX_ARRIVALS:,} in an episode, or {MAX_BATCH_VALUES:,} in a batch; lower slots"
            )

    def foreseen(self, state: Queues, slots: int) -> dict[str, np.ndarray]:
        arrivals = [self._arrivals(state.keys, slot, state.packets.shape[2]) for slot in range(slots)]
        return {"arrivals": np.stack(arrivals, axis=1)}

    def best_schedule(
        self, slots: Networks, method: Method, time_limit: float | None, **inputs: Any
    ) -> Solution:
        given, num_users = inputs.get("arrivals"), slots.received.shape[1]
        self._check_run(1, getattr(given, "size", 0) // num_users, num_users)
        arrivals = _checked_arrivals(given, num_users)
        return most_delivered(slots, self.rules, arrivals, self.deadline, time_limit)

    def solver_effort(self, num_users: int) -> float:
        """Where the servable sets cannot be listed, the bound solves every slot about ten times."""
        return 100.0 if num_users <= MOST_USERS else 1500.0

    @property
    def columns(self) -> tuple[str, ...]:
        return ()

    def in_words(self, score: float, num_users: int) -> str:
        return f"{score:.2f} {self.unit}"

    def measures(self, state: Queues) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The share of the packets that were dropped, and the mean delay in slots of those delivered."""
        arrived = state.delivered + state.dropped + state.packets[:-1].sum(axis=(0, 2))
        return {"dropped": (state.dropped, arrived), "delay": (state.delays, state.delivered)}

    def denominators(self, best: Floats, bound: Floats) -> tuple[Floats, Floats, Floats]:
        return bound, bound, bound

    def one_user(self, bound: Floats, num_users: int) -> float:
        return self.arrival_rate

    def _arrivals(self, keys: Keys, slot: int, num_users: int) -> Bools:
        return happens(keys, slot, num_users, float(self.arrival_rate))


def _checked_arrivals(given: Any, num_users: int) -> Bools:
    try:
        arrivals = np.asarray(given, float)
    except (TypeError, ValueError):
        arrivals = np.empty(0)
    if arrivals.shape[1:] != (num_users,) or not len(arrivals) or not np.isin(arrivals, (0, 1)).all():
        raise InputError(
            f"the optimum of packets needs arrivals: an array of 0 and 1, of the shape (slots, {num_users})"
        )
    return np.ascontiguousarray(arrivals, bool)


@kernel
def _pay_for_packets_only(payoffs: Ints, actions: Ints, packets: Bools) -> None:
    """Set to 0 each win at a user who has no packet."""
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            if payoffs[b, sbs] > 0:
                user, _ = link_of(actions[b, sbs], packets.shape[2])
                payoffs[b, sbs] = 0
                for left in range(len(packets)):
                    payoffs[b, sbs] |= packets[left, b, user]


@kernel
def _deliver(
    packets: Bools, payoffs: Ints, actions: Ints, delivered: Ints, dropped: Ints, delays: Ints
) -> None:
    """Take the oldest packet of each user whose station was paid, and add to the three counts.

    The last row of `packets` holds the next slot's arrivals. What stays in the first row is dropped.
    """
    deadline, num_users = len(packets) - 1, packets.shape[2]
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            if payoffs[b, sbs] > 0:
                user, _ = link_of(actions[b, sbs], num_users)
                oldest = 0
                while not packets[oldest, b, user]:
                    oldest += 1
                packets[oldest, b, user] = False
                delivered[b] += 1
                delays[b] += deadline - 1 - oldest
        expired = 0
        for user in range(num_users):
            expired += packets[0, b, user]
        dropped[b] += expired
