"""The level check: below level "full", a row's actions may depend only on that row, now and earlier."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env.plugins.draws import TracedGenerator, watching_draws
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.rewinding import rewinder
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.adapt import as_policy, authored
from hetsnet_env.policies.agent import AgentPolicy
from hetsnet_env.policies.mistakes import own_class, shared_by
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.policies.replays import EPISODES, STATIONS, Recording, Swap
from hetsnet_env.policies.trained import detached, is_sb3
from hetsnet_env.results.levels import NOT_CHECKED, OTHER_EPISODES, OTHER_STATIONS, PASSED
from hetsnet_env.scenarios import Scenario
from hetsnet_env.support.arrays import Bools, Ints
from hetsnet_env.tasks.task import Task

_EPISODES, _SHORT, _LONG = 8, 12, 60  # the slots of a short and of a long recording
_MOST_LINKS = 10_000  # in one slot of all episodes, and
_MOST_VALUES = 2_000_000  # in one field of a whole recording
_WITNESSES = 3  # rows that must change, since a rounding error may tip the choice of one
_MOST_RECORDINGS = 8
_WRONG_FEEDBACK = 0.3

_WRONG_AXIS = "a sum, a mean or a maximum over the wrong axis"
_CAUSES = {  # by whether it uses other stations, and other episodes
    (True, False): f"{_WRONG_AXIS}, or a layer that mixes stations",
    (False, True): f"one table or model that learns from all episodes, or {_WRONG_AXIS}",
    (True, True): "batch normalisation without model.eval(), a mean over the batch, or one table for all",
}
_HONEST_CAUSE = (
    "An honest policy can look the same if other rows decide which of its random numbers a row gets; "
    "then draw one number for every row from self.rng"
)


class LevelFinding(NamedTuple):
    """The two fields of a `Score`, and what the user is told."""

    level_check: str
    uses_other_episodes: bool = False
    text: str = ""


def undecided(reason: str) -> LevelFinding:
    """The finding of a check that could not decide."""
    return LevelFinding(NOT_CHECKED, text=f"its level is not checked, because {reason}")


class _UndecidedError(Exception):
    """Its message says why changed actions would prove nothing."""


def check_level(
    build: Callable[[], Policy], task: Task, scenario: Scenario, batch: int = 0, wrote: bool = False
) -> LevelFinding:
    """Whether the policies that `build` makes use rows of other stations or episodes.

    `batch` is the number of episodes that a user's policy has played together for its score, and `wrote`
    says whether that play changed the data that its stations share.
    """
    try:
        with np.errstate(all="ignore"), seeded(0):
            check = _Check(build, task, scenario, wrote)
            try:
                return check.run(batch)
            finally:
                check.rewind()
    except _UndecidedError as error:
        return undecided(str(error))
    except Exception as error:
        return undecided(f"the check failed with {describe_failure(error)}")


class _Check:
    """A quick look, which can only clear a policy, and then a close look at one that was not cleared."""

    def __init__(self, build: Callable[[], Policy], task: Task, scenario: Scenario, wrote: bool) -> None:
        self._build, self._task, self._scenario = build, task, scenario
        self._pattern = build()
        self._shared, self._rewind = shared_by(self._pattern), rewinder(own_class(self._pattern))
        self._wrote_shared_data = wrote
        self._links = scenario.num_sbs * scenario.num_users
        self._count = min(max(_MOST_LINKS // self._links, 2), _EPISODES)

    def run(self, batch: int) -> LevelFinding:
        """A short recording separates every pair of rows, and a long one shows leaks that begin late.

        Some feedback in the short one is wrong, so that even a station that never wins is told of wins.
        The long one is as large as the scored batch, since a policy may learn only after many samples.
        """
        short = self._shortened(_SHORT, self._count).replace(feedback_error=_WRONG_FEEDBACK)
        if not self._cleared(short, self._count, True) and (found := self._leaks(short, self._count)):
            return self._finding(found)
        count, slots = (max(batch, 2), self._task.slots) if batch and self._may_pool() else (2, _LONG)
        long = self._shortened(slots, close_count := max(count, self._count))
        if not self._cleared(long, count, False) and (found := self._leaks(long, close_count)):
            return self._finding(found)
        if self._wrote_shared_data and own_class(self._build()) is own_class(self._pattern):
            raise _UndecidedError("it changes data that its stations share, which earlier play has filled")
        return LevelFinding(PASSED)

    def rewind(self) -> None:
        """Undo what play has written on the class and in its modules."""
        if shared_by(self._pattern) != self._shared:
            self._wrote_shared_data = True
            self._rewind()

    def _shortened(self, slots: int, count: int) -> Task:
        """The task with at most that many slots, and fewer if a recording of `count` episodes is large."""
        affordable = max(_MOST_VALUES // (count * self._links), 3)
        return self._task.replace(slots=min(slots, self._task.slots, affordable))

    def _may_pool(self) -> bool:
        """Whether it could collect samples from all rows. Agents need shared data for that."""
        if isinstance(self._pattern, AgentPolicy):
            return self._wrote_shared_data
        return not is_sb3(authored(self._pattern))  # such a model does not learn while it plays

    def _cleared(self, task: Task, count: int, every_swap: bool) -> bool:
        """Whether no kept action changes. It plays copies of one policy, since building one may be slow."""
        source: Any = self._pattern
        if isinstance(source, PredictorPolicy):
            source = detached(source.model)

        def copy() -> Policy:
            self.rewind()
            with policy_call:
                return as_policy(source)

        with suppress(Exception):  # the close look meets the same error, unless only a copy has it
            recording = Recording(copy, task, self._scenario, count, 0)
            return not recording.any_change(copy, recording.swaps() if every_swap else [recording.one_swap()])
        return False

    def _leaks(self, task: Task, count: int) -> set[int]:
        """The axes along which rows are read. A few changed rows are followed up on further recordings."""
        witnesses = dict.fromkeys((EPISODES, STATIONS), 0)
        for index in range(_MOST_RECORDINGS):
            recording = Recording(self._fresh, task, self._scenario, count, index)
            for axis, changed in self._changed_rows(recording).items():
                witnesses[axis] += int(changed.sum())
            if not any(0 < rows < _WITNESSES for rows in witnesses.values()):
                break
        if 0 < max(witnesses.values()) < _WITNESSES:
            raise _UndecidedError("other rows changed so few of its actions that rounding may be the cause")
        return {axis for axis, rows in witnesses.items() if rows >= _WITNESSES}

    def _changed_rows(self, recording: Recording) -> dict[int, Bools]:
        """For each axis, the rows `[B, N]` whose actions change in a way that chance cannot explain.

        A policy may draw as many random numbers as the data asks for. Other rows then decide which numbers a
        row gets, though they tell it nothing. So only the slots before any generator moves apart count.
        """
        swaps = recording.swaps()
        replays = [self._watched(recording, swap) for swap in swaps]
        actions, draws = self._watched(recording, None)
        alike = np.logical_and.accumulate(
            [all(states[slot] == state for _, states in replays) for slot, state in enumerate(draws)]
        )
        repeats = np.array_equal(recording.replay(self._fresh), recording.actions)
        rows = dict.fromkeys((EPISODES, STATIONS), np.zeros(actions.shape[1:], bool))
        for swap, (chosen, _) in zip(swaps, replays, strict=True):
            if (changed := recording.changed(chosen, swap, actions)).any():
                repeats = repeats and np.array_equal(chosen, self._watched(recording, swap)[0])
                rows[swap.axis] = rows[swap.axis] | changed[alike].any(axis=0)
        if not repeats:
            raise _UndecidedError("it acts differently when it is shown the same slots again")
        if not any(map(np.any, rows.values())) and recording.any_change(self._fresh, swaps):
            raise _UndecidedError(
                "the random numbers that a row gets may depend on other rows; draw one number for every "
                "row from self.rng, and choose among them with np.where"
            )
        return rows

    def _watched(self, recording: Recording, swap: Swap | None) -> tuple[Ints, list[object]]:
        """The actions of a replay with a `TracedGenerator`, and the generators' states after each slot."""
        with seeded(recording.index):
            policy = recording.begun(self._fresh, TracedGenerator)
            owner: Any = policy
            own = []
            if isinstance(policy, AgentPolicy):  # an agent's own draws cannot shift those of another
                owner, own = policy.factory, [agent.rng for agents in policy._agents for agent in agents]
            with watching_draws(owner, own, by_line=not own) as draws:
                slots = [(actions, draws()) for actions in recording.shown(policy, swap)]
        return np.stack([actions for actions, _ in slots]), [states for _, states in slots]

    def _fresh(self) -> Policy:
        self.rewind()
        return self._build()

    def _finding(self, axes: set[int]) -> LevelFinding:
        stations, episodes = STATIONS in axes, EPISODES in axes
        cause, fix = _CAUSES[stations, episodes], "make each row's action depend on that row alone"
        if self._task.message_bits:
            fix = "make each row's action and message depend on that row alone"
        if isinstance(self._pattern, AgentPolicy):
            cause = "data that its agents share on the class, in a module or in an argument"
            fix = "keep each agent's state on self"
        found = [OTHER_STATIONS] * stations + [OTHER_EPISODES] * episodes
        text = f"it {' and '.join(found)}, which level {self._pattern.observe} does not allow"
        text += f". The likely cause is {cause}; {fix}" + ", or declare observe = 'full'" * (not episodes)
        if not isinstance(self._pattern, AgentPolicy):
            text += f". {_HONEST_CAUSE}"
        return LevelFinding(found[0], episodes, text)
