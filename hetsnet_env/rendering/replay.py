"""One scored episode, slot by slot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.episodes.conditions import without_stations
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError, check_whole
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.tasks.task import Task

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_OUTCOMES = {"served": "won", "colliding": "collided", "failed": "missed the threshold", "silent": "silent"}


class Step(NamedTuple):
    """What is kept of one slot of one episode."""

    networks: Networks  # a batch of one
    down: Bools  # [N]
    actions: Ints  # [N]
    messages: Ints | None  # [N]; None if the task has none
    payoffs: np.ndarray  # [N]
    sinrs: Floats  # [N]
    score: float  # if the episode ended here
    counts: Mapping[str, np.ndarray]  # as in `Slot`


@dataclass(frozen=True, eq=False)
class Replay:
    """One episode of a board, with T slots and N stations. `replay` returns it.

    Episodes, slots, stations and users are all counted from 0. The arrays hold what really happened, whatever
    the stations were told. They include the task's partners, which are the last stations.

    Attributes:
        name: the name of the policy.
        episode: the number of the episode.
        task: what was played. Its `action_table` says what each action means.
        score: the episode's score on the board.

    Example:
        >>> import hetsnet_env as hn
        >>> played = hn.replay("exact", 3, episodes=5, solver="search")
        >>> played.actions.shape, played.score == played.optimum(-1).value
        ((100, 10), True)
    """

    name: str
    episode: int
    task: Task = field(repr=False)
    score: float
    _steps: Sequence[Step] = field(repr=False)
    _optima: Sequence[Solution] = field(repr=False)  # one for each slot, or none

    @cached_property
    def actions(self) -> Ints:
        """`[T, N]`: what each station played. A station that is down is silent."""
        return np.array([step.actions for step in self._steps])

    @cached_property
    def messages(self) -> Ints:
        """`[T, N]`: what each station sent, which all hear in the next slot. It is 0 without messages."""
        return np.array(
            [0 * step.actions if step.messages is None else step.messages for step in self._steps]
        )

    @cached_property
    def payoffs(self) -> np.ndarray:
        """`[T, N]`: what each station earned."""
        return np.array([step.payoffs for step in self._steps])

    @cached_property
    def sinrs(self) -> Floats:
        """`[T, N]`: each station's linear SINR at the user that it chose, and 0 for a silent one."""
        return np.array([step.sinrs for step in self._steps])

    def network(self, slot: int) -> Network:
        """The network of one slot. A station that is down has gains of zero.

        Args:
            slot: the slot. As in a list, -1 is the last.
        """
        step = self._steps[self._checked(slot)]
        return without_stations(step.networks, step.down[None])[0]

    def optimum(self, slot: int) -> Solution:
        """The optimum of one slot. Under "fair" and "packets" it is the `Schedule` of the whole episode.

        Args:
            slot: the slot. As in a list, -1 is the last.

        Raises:
            InputError: if the objective has no optimum.
        """
        if not self._optima:
            raise InputError(str(self._objective.why_no_optimum()))
        return self._optima[self._checked(slot)]

    def plot(self) -> Figure:
        """Draw stations against slots: whom each chose, the outcome, and any messages. No window opens."""
        with project_module("evaluate.reports.timeline") as timeline:
            return timeline.draw(self)

    def to_dataframe(self) -> DataFrame:
        """A row for each slot and station.

        The columns are `slot`, `station`, `action`, `user`, `level`, `band`, `outcome`, `payoff` and `sinr`.
        `level` is an index into the task's `power_levels_db`. A silent station has the user M.
        `outcome` is "won", "collided", "missed the threshold", "silent" or "down". Under "packets", a win at
        a user who has no packet is "won nothing". A task with messages also has the column `message`.
        """
        from pandas import DataFrame

        table, (slots, stations) = self.task.action_table, np.indices(self.actions.shape)
        columns = {
            "slot": slots,
            "station": stations,
            "action": self.actions,
            **{name: getattr(table, name)[self.actions] for name in ("user", "level", "band")},
            "outcome": self._outcomes,
            "payoff": self.payoffs,
            "sinr": self.sinrs,
            **({"message": self.messages} if self.task.message_bits else {}),
        }
        return DataFrame({name: values.ravel() for name, values in columns.items()})

    @cached_property
    def _objective(self) -> Objective:
        return self.task.objective

    @cached_property
    def _outcomes(self) -> NDArray[np.str_]:
        """`[T, N]`: the column `outcome` of the table."""
        states = [self._slot(slot).states for slot in range(len(self._steps))]
        outcomes = np.array([[_OUTCOMES[state] for state in row] for row in states])
        outcomes = np.where((outcomes == "won") & (self.payoffs == 0), "won nothing", outcomes)
        return np.where([step.down for step in self._steps], "down", outcomes)

    def _slot(self, slot: int) -> Slot:
        step = self._steps[slot]
        return Slot(self.network(slot), step.actions, "", self._objective, step.counts, numbered=True)

    def _checked(self, slot: int) -> int:
        check_whole("slot", slot, -len(self._steps), len(self._steps) - 1)
        return slot
