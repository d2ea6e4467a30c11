"""A few recorded episodes of a policy, which are shown to it again with some rows replaced by decoys."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import BatchObservation
from hetsnet_env.episodes.swaps import arrays_of, halves, swapped
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.policy import Policy, begin, choose, shown_to, talks, teach
from hetsnet_env.scenarios import Scenario, start_channels
from hetsnet_env.support.arrays import Bools, Ints
from hetsnet_env.support.streams import stream
from hetsnet_env.tasks.task import Task

EPISODES, STATIONS = 0, 1  # the axes of a batch
_DECOY_SLOTS = 12  # a longer recording meets them again
_MOST_SEPARATED = 8  # episodes; separating every pair of a larger batch would take too long


def some_episodes(task: Task, scenario: Scenario, count: int, index: int = 0) -> Episodes:
    """Episodes for a check, which are the same each time. Another `index` gives others."""
    luck = Luck.drawn(stream(0, "validation", index, luck=True), count)
    channels = start_channels(scenario, stream(0, "validation", index), count)
    return Episodes(task, channels, luck, keep_rates=True)


class Swap(NamedTuple):
    """The rows `[B, N]` that are kept, and the axis along which the others are replaced."""

    axis: int
    kept: Bools


class Recording:
    """What a policy was shown and what it chose, and as many episodes of decoys.

    The decoys' stations choose at random among the choices that the policy made, and half of their feedback
    is wrong. So they are told of wins and of losses on any task.

    Attributes:
        index: each index has its own episodes and its own seed.
        actions: `[T, B, N]`, what the policy chose. The partners' stations are left out. With messages, each
            value holds both choices, as action + A * message.
    """

    def __init__(
        self, build: Callable[[], Policy], task: Task, scenario: Scenario, count: int, index: int
    ) -> None:
        self._episodes, self.index = some_episodes(task, scenario, count, 2 * index), index
        with seeded(index):
            self._slots, self.actions = self._record(policy := build(), self._episodes)
            noisy = task.replace(feedback_error=0.5, slots=min(task.slots, _DECOY_SLOTS))
            others = some_episodes(noisy, scenario, count, 2 * index + 1)
            self._decoys, _ = self._record(_Random(policy, np.unique(self.actions)), others)
        for seen in self._decoys:  # on a fixed network, only another station has other powers
            powers = {name: field for name, field in arrays_of(seen).items() if field.ndim > 2}
            vars(seen).update({name: np.roll(field, 1, STATIONS) for name, field in powers.items()})
        self._common = [self._common_along(axis) for axis in (EPISODES, STATIONS)]

    def swaps(self) -> list[Swap]:
        """Enough swaps to separate any two episodes, and any two stations. A large batch has one for each."""
        shape = self._episodes.actions.shape
        is_large = shape[EPISODES] > _MOST_SEPARATED
        return [
            Swap(axis, np.broadcast_to(np.expand_dims(half, 1 - axis), shape))
            for axis in (EPISODES, STATIONS)
            for half in ([np.arange(shape[axis]) % 2 == 0] if is_large else halves(shape[axis]))
        ]

    def one_swap(self) -> Swap:
        """A single swap, which keeps every second station of every second episode."""
        kept = np.zeros(self._episodes.actions.shape, bool)
        kept[::2, ::2] = True
        return Swap(STATIONS, kept)

    def replay(self, build: Callable[[], Policy], swap: Swap | None = None) -> Ints:
        """`[T, B, N]`: what a fresh policy chooses when it is shown the record, with these rows swapped."""
        with seeded(self.index):
            return np.stack(list(self.shown(self.begun(build), swap)))

    def begun(self, build: Callable[[], Policy], kind: type = np.random.Generator) -> Policy:
        """A fresh policy, which is ready for the first slot. Its generator is of this kind."""
        begin(policy := build(), self._episodes, kind(stream(0, "policy", self.index).bit_generator))
        return policy

    def shown(self, policy: Policy, swap: Swap | None) -> Iterator[Ints]:
        """Its actions in each slot. What `learn` is given is also the feedback of the next observation."""
        axis, kept = swap or Swap(EPISODES, np.ones(self._episodes.actions.shape, bool))
        for recorded, decoy in zip(self._slots, cycle(self._decoys)):
            seen = swapped(recorded, decoy, kept, self._common[axis])
            if seen.slot:
                with policy_call:
                    policy.learn(seen.last_action.copy(), seen.last_payoff.copy())
            yield self._as_one(*choose(policy, seen, self._episodes))

    def changed(self, actions: Ints, swap: Swap, usual: Ints) -> Bools:
        """`[T, B, N]`: where the rows that were kept did not get the `usual` actions."""
        return (actions != usual) & swap.kept[:, : self._episodes.num_agents]

    def any_change(self, build: Callable[[], Policy], swaps: list[Swap]) -> bool:
        """Whether one of these swaps changes a recorded action in a row that it keeps."""
        return any(self.changed(self.replay(build, swap), swap, self.actions).any() for swap in swaps)

    def _record(self, policy: Policy, episodes: Episodes) -> tuple[list[BatchObservation], Ints]:
        begin(policy, episodes, stream(0, "policy", self.index))
        slots, actions, level = [], [], policy.observe
        while not episodes.done:
            slots.append(seen := shown_to(policy, episodes, level))
            choice = choose(policy, swapped(seen, seen, np.ones(episodes.actions.shape, bool)), episodes)
            episodes.step_checked(*choice)
            teach(policy, episodes)
            actions.append(self._as_one(*choice))
        return slots, np.stack(actions)

    def _as_one(self, actions: Ints, messages: Ints | None) -> Ints:
        episodes = self._episodes
        both = actions if messages is None else actions + len(episodes.action_table.user) * messages
        return both[:, : episodes.num_agents]

    def _common_along(self, axis: int) -> set[str]:
        """The fields whose rows are all equal along that axis, such as the users' queues.

        They are never swapped, since reading another row of such a field tells a station nothing new.
        """
        slots = [arrays_of(seen) for seen in (*self._decoys[::-1], *self._slots)]
        return {name for name in slots[0] if not any(np.ptp(seen[name], axis).any() for seen in slots)}


class _Random(Policy):
    def __init__(self, like: Policy, choices: Ints) -> None:
        self.observe, self._hetsnet_talks, self._choices = like.observe, talks(like), choices

    def act(self, observation: BatchObservation) -> Ints:
        chosen = self.rng.choice(self._choices, observation.last_action.shape)
        self._said, actions = np.divmod(chosen, len(self.action_table.user))
        return actions

    def say(self, observation: BatchObservation) -> Ints:
        return self._said
