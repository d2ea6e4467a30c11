"""The most packets that can be delivered in an episode whose arrivals are known: a schedule, and a bound.

The bound is Lagrangian. Give each packet a price from 0 to 1. In each slot, weigh each user by 1 minus the
price of its cheapest live packet, and find the best weighted association. The sum of all prices and all those
optima is a true bound, whatever the prices are. Subgradient steps lower it, and the same weights guide the
schedule.

The steps choose among known associations. On a small network all that matter are listed at the start.
Otherwise the weighted solver adds to them, and only its own optima count towards the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.power import in_modes
from hetsnet_env.radio.rules import Rules
from hetsnet_env.solvers.association import best_association
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.servable import largest_servable
from hetsnet_env.solvers.solution import Schedule
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

_ROUNDS = 12
_STEPS = 25  # of the prices in a round
_SWEEPS = 3  # over the schedule in a round
_FIRST_STRIDE, _COOLING = 1.0, 0.8  # of the steps, as a share of Polyak's; and its fall in each round
_ROUNDING = 1 + 1e-9


class _Choices(NamedTuple):
    """The known associations. Slot t may choose those from `first[t]` to `end[t] - 1`."""

    actions: Ints  # [S, N]
    serves: Floats  # [M, S]: 1 where the association serves the user
    first: Ints
    end: Ints


def most_delivered(
    networks: Networks, rules: Rules, arrivals: Bools, deadline: int, time_limit: float | None
) -> Schedule:
    """The best schedule found for `arrivals[T, M]`, and a bound. Both are in packets per slot.

    `networks` has the network of each slot, or just one if it never changes.
    """
    (slots, num_users), timer, rng = arrivals.shape, Deadline(time_limit), np.random.default_rng(0)
    table, (kinds, kind_of) = rules.action_table(num_users), _distinct(networks, slots)
    known, listed = _listed(networks, kinds, rules, timer.share(0.3))
    choices = _choices(known, kind_of, table.user, num_users)
    prices, weights = np.where(arrivals, 0.5, 0.0), np.zeros(arrivals.shape)
    actions = np.full((slots, networks.received.shape[2]), num_users)
    served, delivered = np.zeros(arrivals.shape, bool), 0
    bound = min(int(arrivals.sum()), slots * min(networks.received.shape[1:]))
    for index in range(_ROUNDS):
        _weigh(prices, arrivals, deadline, weights, np.empty(arrivals.shape, np.int64))
        if not listed:
            optima = _solve_slots(networks, rules, weights, kinds, kind_of, known, timer.share(0.5))
            bound = math.floor(min(bound, (prices.sum() + optima) * _ROUNDING))
            choices = _choices(known, kind_of, table.user, num_users)
        for _ in range(_SWEEPS):
            guide = 0.2 * weights + 0.05 * rng.random(arrivals.shape)
            chosen, sent = _reschedule(served, guide, arrivals, deadline, choices)
            if sent.sum() > delivered:
                delivered, actions = int(sent.sum()), _only_to(sent, choices.actions[chosen], table.user)
        stride = _FIRST_STRIDE * _COOLING**index
        lowest = _lower_prices(prices, arrivals, deadline, choices, float(delivered), stride)
        if listed:
            bound = min(bound, math.floor(lowest * _ROUNDING))
        if delivered == bound or not timer.left:
            break
    pairs = [(association, 1 / slots) for association in actions]
    return Schedule(delivered / slots, bound / slots, actions[0], pairs, list(range(slots)))


def _distinct(networks: Networks, slots: int) -> tuple[list[int], Ints]:
    """The index of each distinct network, and which of those each slot has."""
    rows = np.column_stack([networks.band_received.reshape(len(networks), -1), networks.noise, networks.beta])
    firsts: dict[bytes, int] = {}
    first_of = [firsts.setdefault(row.tobytes(), index) for index, row in enumerate(rows)]
    kinds = list(firsts.values())
    return kinds, np.resize(np.searchsorted(kinds, first_of), slots)


def _listed(networks: Networks, kinds: list[int], rules: Rules, timer: Deadline) -> tuple[list[Ints], bool]:
    """For each distinct network, the associations `[S, N]` to start from.

    Then whether they are all that matter.
    """
    _, num_users, num_sbs = networks.received.shape
    known: list[Ints] = []
    for index in kinds:
        network = networks.view(index)
        powers = in_modes(network.band_received, rules.power_levels_db)
        found = (
            largest_servable(powers, network.noise, network.beta, network.num_bands) if timer.left else None
        )
        if found is None:
            return known + [np.full((1, num_sbs), num_users)] * (len(kinds) - len(known)), False
        known.append(found)
    return known, True


def _solve_slots(
    networks: Networks,
    rules: Rules,
    weights: Floats,
    kinds: list[int],
    kind_of: Ints,
    known: list[Ints],
    timer: Deadline,
) -> float:
    """Add each slot's best weighted association to `known`, and return a bound on the sum of their worths."""
    total, most_served = 0.0, min(networks.received.shape[1:])
    for slot, kind in enumerate(kind_of):
        if not timer.left:
            return total + float(np.sort(weights[slot:])[:, -most_served:].sum())
        seconds = timer.left / (len(weights) - slot)
        best = best_association(networks.view(kinds[kind]), rules, (1, 1), "search", seconds, weights[slot])
        total += best.bound
        if not (known[kind] == best.actions).all(axis=1).any():
            known[kind] = np.vstack([known[kind], best.actions])
    return total


def _choices(known: list[Ints], kind_of: Ints, user_of: Ints, num_users: int) -> _Choices:
    actions, starts = np.concatenate(known), np.cumsum([0, *map(len, known)])
    serves = np.zeros((num_users + 1, len(actions)))
    serves[user_of[actions], np.arange(len(actions))[:, None]] = 1
    return _Choices(actions, serves[:-1], starts[kind_of], starts[kind_of + 1])


def _only_to(sent: Bools, actions: Ints, user_of: Ints) -> Ints:
    """`actions[T, N]`, with silence for the stations that deliver nothing."""
    delivers = np.take_along_axis(np.pad(sent, ((0, 0), (0, 1))), user_of[actions], axis=1)
    return np.where(delivers, actions, sent.shape[1])


@kernel
def _weigh(prices: Floats, arrivals: Bools, deadline: int, weights: Floats, cheapest: Ints) -> None:
    """Fill each user's weight in each slot, and the arrival slot of its cheapest live packet, or -1."""
    slots, num_users = arrivals.shape
    for user in range(num_users):
        best = -1
        for slot in range(slots):
            start = slot
            if 0 <= best <= slot - deadline:  # it has expired, so look at all live packets again
                best, start = -1, slot - deadline + 1
            for arrival in range(start, slot + 1):
                if arrivals[arrival, user] and (best < 0 or prices[arrival, user] <= prices[best, user]):
                    best = arrival
            cheapest[slot, user], weights[slot, user] = best, 1 - prices[best, user] if best >= 0 else 0.0


@kernel
def _best_choice(choices: _Choices, slot: int, weights: Floats, sums: Floats) -> tuple[int, float]:
    """The slot's known association with the greatest sum of weights, and that sum.

    `sums` is room to work in.
    """
    first, count = choices.first[slot], choices.end[slot] - choices.first[slot]
    sums[:count] = 0
    for user in range(len(weights)):
        weight, serves = weights[user], choices.serves[user, first : first + count]
        if weight > 0:
            for index in range(count):
                sums[index] += weight * serves[index]
    best = 0
    for index in range(count):
        best = index if sums[index] > sums[best] else best
    return first + best, sums[best]


@kernel
def _lower_prices(
    prices: Floats, arrivals: Bools, deadline: int, choices: _Choices, target: float, stride: float
) -> float:
    """Take subgradient steps towards `target`. Returns the lowest value met, over the known associations."""
    slots, num_users = arrivals.shape
    weights, cheapest = np.empty((slots, num_users)), np.empty((slots, num_users), np.int64)
    excess, heading = np.empty((slots, num_users)), np.zeros((slots, num_users))
    sums, lowest = np.empty(len(choices.actions)), np.inf
    for _ in range(_STEPS):
        _weigh(prices, arrivals, deadline, weights, cheapest)
        value, length = 0.0, 1e-9
        for slot in range(slots):
            for user in range(num_users):  # how much more often each packet is sent than once
                excess[slot, user] = -1.0 * arrivals[slot, user]
            choice, worth = _best_choice(choices, slot, weights[slot], sums)
            value += worth
            for user in range(num_users):
                value += prices[slot, user]
                if weights[slot, user] > 0:
                    excess[cheapest[slot, user], user] += choices.serves[user, choice]
        lowest = min(lowest, value)
        for slot in range(slots):
            for user in range(num_users):  # keeping some of the last heading damps the zigzag
                pull = excess[slot, user] + 0.5 * heading[slot, user]
                heading[slot, user] = pull if pull > 0 or prices[slot, user] > 0 else 0.0
                length += heading[slot, user] ** 2
        step = stride * max(value - target, 0.5) / length
        for slot in range(slots):
            for user in range(num_users):
                prices[slot, user] = min(max(prices[slot, user] + step * heading[slot, user], 0.0), 1.0)
    return lowest


@kernel
def _reschedule(
    served: Bools, guide: Floats, arrivals: Bools, deadline: int, choices: _Choices
) -> tuple[Ints, Bools]:
    """Choose each slot's association anew in turn, with the later slots as they are in `served[T, M]`.

    A user counts 1 if serving it now delivers one more packet in the whole episode, and `guide` breaks ties.
    Returns the association of each slot, and where a packet is delivered.
    """
    slots, num_users = arrivals.shape
    chosen, sent = np.empty(slots, np.int64), np.zeros((slots, num_users), np.bool_)
    oldest, weights = np.zeros(num_users, np.int64), np.empty(num_users)
    sums = np.empty(len(choices.actions))
    for slot in range(slots):
        for user in range(num_users):
            oldest[user] = _oldest(arrivals, user, oldest[user], slot, deadline)
            weights[user] = 0.1 * guide[slot, user]
            if oldest[user] <= slot:
                weights[user] = guide[slot, user] + _gains(
                    served, arrivals, deadline, user, slot, oldest[user]
                )
        chosen[slot], _ = _best_choice(choices, slot, weights, sums)
        for user in range(num_users):
            served[slot, user] = choices.serves[user, chosen[slot]] > 0
            sent[slot, user] = served[slot, user] and oldest[user] <= slot
            oldest[user] += sent[slot, user]
    return chosen, sent


@kernel
def _oldest(arrivals: Bools, user: int, start: int, slot: int, deadline: int) -> int:
    """The slot of the user's first live arrival from `start` on; `slot + 1` if there is none."""
    arrival = max(start, slot - deadline + 1)
    while arrival <= slot and not arrivals[arrival, user]:
        arrival += 1
    return arrival


@kernel
def _gains(served: Bools, arrivals: Bools, deadline: int, user: int, slot: int, oldest: int) -> bool:
    """Whether delivering the user's oldest packet in this slot adds to the packets of the whole episode."""
    with_it, without = oldest + 1, oldest
    for later in range(slot + 1, min(len(arrivals), slot + 200)):
        with_it = _oldest(arrivals, user, with_it, later, deadline)
        without = _oldest(arrivals, user, without, later, deadline)
        if with_it == without:  # the packet has expired, and the two queues are the same again
            return True
        if served[later, user]:
            if with_it > later:  # this later service would have been idle, and can make up for it
                return False
            with_it, without = with_it + 1, without + 1
    return True
