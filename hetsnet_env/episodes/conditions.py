"""What makes a network imperfect: errors in the feedback, and outages. Also the chance behind an episode."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from hetsnet_env.objectives import PlayedSlot, checked
from hetsnet_env.radio.networks import Networks, scaled
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Bools
from hetsnet_env.support.chance import Keys, happens
from hetsnet_env.tasks.task import Task


class Luck(NamedTuple):
    """For each kind of chance beside the channels, a key `[B]` for each episode. No action changes them."""

    objective: Keys
    feedback: Keys
    outages: Keys
    partners: Keys

    @classmethod
    def drawn(cls, rng: np.random.Generator, count: int) -> Self:
        """Draw the keys. Episode b gets the same keys whatever the size of the batch."""
        return cls(*rng.integers(2**64, size=(count, 4), dtype=np.uint64).T.copy())


def told_payoffs(task: Task, luck: Luck, slot: PlayedSlot, index: int) -> np.ndarray:
    """`[B, N]`: the payoffs of the slot with this index, with some outcomes turned into their opposites."""
    true = slot.outcome.payoffs
    wrong = happens(luck.feedback, index, true.shape[1], task.feedback_error) & slot.transmitting
    false_wins = checked.call(slot.objective, "false_wins", slot)
    return np.where(wrong, np.where(true < 0, false_wins, -1), true)


def stations_down(task: Task, luck: Luck, before: Bools | None, index: int, num_sbs: int) -> Bools:
    """`[B, N]`: who is down in the slot with this index.

    It is a Markov chain that starts in its steady state.
    """
    share, recovers = task.outage_share, 1 / task.outage_slots
    if before is None:
        return happens(luck.outages, index, num_sbs, share)
    fails = min(recovers * share / (1 - share), 1.0)
    return np.where(
        before, ~happens(luck.outages, index, num_sbs, recovers), happens(luck.outages, index, num_sbs, fails)
    )


def without_stations(networks: Networks, down: Bools | None) -> Networks:
    """The networks as a planner meets them: a station that is down reaches nobody."""
    return networks if down is None else scaled(networks, ~down[:, None])


def future(task: Task, channels: Channels, luck: Luck) -> Iterator[Networks]:
    """The networks of every slot as a planner meets them, without playing."""
    down = None
    for index in range(task.slots):
        networks = channels.advance() if index else channels.networks
        if task.outage_share:
            down = stations_down(task, luck, down, index, networks.received.shape[2])
        yield without_stations(networks, down)
