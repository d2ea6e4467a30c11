"""The terms on which every entrant is scored: a task, and the run's own choices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from evaluate.harness.budgets import AMPLE_SECONDS, solver_budget
from evaluate.harness.entrants import Entrant
from hetsnet_env import Channels, Networks, Objective, Scenario, Task, make_task
from hetsnet_env.episodes.conditions import Luck, future
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import solves_each_slot
from hetsnet_env.radio.games import Game
from hetsnet_env.scenarios import ScenarioLike, is_built_in, start_channels
from hetsnet_env.scenarios.remarks import assumptions
from hetsnet_env.solvers import Method
from hetsnet_env.support.checks import MAX_EPISODES, TaskError, check_whole
from hetsnet_env.support.notes import note, note_once
from hetsnet_env.support.streams import Purpose, stream
from hetsnet_env.tasks.arguments import own_value
from hetsnet_env.tasks.named import SUITE, TaskLike, suite_entry
from hetsnet_env.tasks.task import check_unchanged

# Changing these two changes which networks a seed gives, and so every published number.
_BATCH_LINKS = 25_000
_BATCH_EPISODES = 250

_FULL_RUN_LINKS = 800  # up to here, a run has its usual number of episodes


@dataclass(frozen=True)
class Contest:
    """Episodes come in batches, each drawn from a stream of its own, so any worker can play any batch."""

    task: Task
    episodes: int
    seed: int = 0
    solver: Method = "auto"
    time_limit: float | None = None
    purpose: Purpose = "evaluation"

    def __post_init__(self) -> None:
        check_whole("episodes", self.episodes, 1, MAX_EPISODES)
        check_whole("seed", self.seed)
        self.objective.check_solver(self.solver, self.time_limit)
        self.objective._check_run(self.count(0), self.slots, self.scenario.num_users)
        for name in ("episodes", "seed", "time_limit"):  # JSON does not take NumPy's numbers
            object.__setattr__(self, name, own_value(getattr(self, name)))

    @property
    def name(self) -> str:
        return self.task.label

    @property
    def slots(self) -> int:
        return self.task.slots

    @property
    def game(self) -> Game:
        return self.task.game

    @cached_property
    def objective(self) -> Objective:
        return self.task.objective

    @property
    def own_partners(self) -> Entrant | None:
        """The task's partners, if their code is a user's."""
        source = self.task.partner_source
        return source.entrant if source and source.entrant.owner else None

    @cached_property
    def scenario(self) -> Scenario:
        """The task's scenario, with the draws of this purpose."""
        return self.task.scenario.for_purpose(self.purpose)

    @property
    def still(self) -> bool:
        """Whether every slot is sure to have the first slot's networks.

        Only a built-in scenario is believed.
        """
        return is_built_in(self.scenario) and not (self.scenario.changes or self.task.outage_share)

    @cached_property
    def one_optimum(self) -> bool:
        """Whether all episodes have the same optimum. A scenario that claims this is checked."""
        if not _declares_one_optimum(self.task, self.scenario):
            return False
        first = last = start_channels(self.scenario, stream(0, self.purpose), 1).networks  # as it is solved
        for networks in (each for batch in self.batches for each in self.future(batch)):
            if networks is not last and not networks.same_as(first).all():
                return False
            last = networks
        return True

    @property
    def batches(self) -> range:
        return range(-(-self.episodes // self._batch_size))

    def count(self, batch: int) -> int:
        """The number of episodes in a batch."""
        return min(self._batch_size, self.episodes - batch * self._batch_size)

    def place_of(self, episode: int) -> tuple[int, int]:
        """The batch of an episode, and its row in that batch."""
        return divmod(int(episode), self._batch_size)

    def channels(self, batch: int) -> Channels:
        """The networks of a batch, the same each time."""
        return start_channels(self.scenario, stream(self.seed, self.purpose, batch), self.count(batch))

    def luck(self, batch: int) -> Luck:
        """The arrivals, outages and feedback errors of a batch, the same each time."""
        return Luck.drawn(stream(self.seed, self.purpose, batch, luck=True), self.count(batch))

    def future(self, batch: int) -> Iterator[Networks]:
        """The networks of each slot of a batch, as a planner meets them.

        If they are `still`, only the first.
        """
        return islice(future(self.task, self.channels(batch), self.luck(batch)), 1 if self.still else None)

    def begin(self, batch: int) -> Episodes:
        """The episodes of a batch, ready to play."""
        check_unchanged(self.task)  # a worker has imported the objective's module anew
        return Episodes(self.task, self.channels(batch), self.luck(batch), keep_rates=True)

    def check_repeats(self) -> None:
        """The solver and each entrant draw the networks anew.

        So a user's scenario must repeat from its seed.
        """
        for batch in () if is_built_in(self.scenario) else self.batches:
            before = None
            for pair in zip(self.future(batch), self.future(batch), strict=True):
                if pair != before and not pair[0].equals(pair[1]):
                    raise TaskError(
                        "the scenario drew two networks from one seed; take all its randomness from rng"
                    )
                before = pair

    def describe(self) -> dict[str, Any]:
        """The configuration, for the record. A name of the suite is kept only on the suite's own draws."""
        scenario, task, objective = self.scenario, self.task, self.objective
        named, draws = suite_entry(task), (self.episodes, self.seed, self.purpose)
        if task.name in SUITE and not (named and draws == (named.episodes, 0, "evaluation")):
            task = task.named(None)
        reason = objective.why_no_optimum()
        return {
            "scenario": self.name,
            "num_sbs": scenario.num_sbs,
            "num_users": scenario.num_users,
            **({"num_bands": task.num_bands} if task.num_bands > 1 else {}),
            **{name: getattr(self, name) for name in ("episodes", "seed", "solver", "time_limit")},
            **task.terms(),
            "objective_name": objective.name,
            "objective_unit": objective.unit,
            **({"no_optimum": reason} if reason else {}),
            **({"scenario_notes": said} if (said := assumptions(scenario)) else {}),
            "options": scenario.describe(),
            "task": task.to_dict(),
        }

    @property
    def _batch_size(self) -> int:
        return max(1, min(_BATCH_LINKS // (self.scenario.num_users * self.scenario.num_sbs), _BATCH_EPISODES))


def make_contest(
    scenario: ScenarioLike | None = None,
    *,
    task: TaskLike | None = None,
    usual_episodes: int | None = None,
    usual_solver: Method = "cpsat",
    episodes: int | None = None,
    seed: int = 0,
    solver: Method | None = None,
    time_limit: float | None = None,
    **options: Any,
) -> Contest:
    """A contest in which whatever is not given suits the size of the task, so that it ends in minutes.

    A task of the suite has its own number of episodes, and is solved by the quick exact solver.
    """
    task = make_task(task, scenario=scenario, **options)
    if options.get("outage_slots") is not None and not task.outage_share:
        note_once("warning: outage_slots has no effect while outage_share is 0")
    if named := suite_entry(task):
        limit = AMPLE_SECONDS if time_limit is None else time_limit
        return Contest(task, named.episodes if episodes is None else episodes, seed, solver or "auto", limit)
    objective = task.objective
    made, usual_episodes = task.scenario.for_purpose("evaluation"), usual_episodes or 1000
    links, (solves, seconds) = made.num_users * made.num_sbs, solver_budget(made, objective)
    changes, fixed = (
        bool(task.outage_share) or scenario_changes(made, task.slots),
        _declares_one_optimum(task, made),
    )
    solves_per_episode = task.slots if changes else 1
    shrunk = []
    if episodes is None:
        affordable = usual_episodes if fixed else solves // solves_per_episode
        episodes = max(2, min(usual_episodes, usual_episodes * _FULL_RUN_LINKS // links, affordable))
        if episodes < usual_episodes:
            shrunk.append(f"{episodes} episodes (--episodes)")
    if solver is None:
        solver = usual_solver if objective.is_papers_game and not changes else "search"
        if task.num_bands > 1 and solver == "cpsat":  # with bands, CP-SAT soon needs seconds for each network
            solver = "auto"
        if links > _FULL_RUN_LINKS and solver != "auto":
            solver = "auto"
            shrunk.append("the solver 'auto' (--solver)")
    if time_limit is None:
        time_limit = AMPLE_SECONDS
        if seconds < AMPLE_SECONDS:
            sharing = solves_per_episode if solves_each_slot(objective) else 1
            time_limit = 3 * seconds if fixed else seconds / sharing
            shrunk.append(f"{time_limit:g} s for each optimum (--time-limit)")
    if shrunk:
        size = f"{made.num_users} users x {made.num_sbs} stations"
        size += f" x {task.num_bands} bands" * (task.num_bands > 1)
        note(f"{size} is a large run, so it uses {', '.join(shrunk)}")
    return Contest(task, episodes, seed, solver, time_limit)


def scenario_changes(scenario: Scenario, slots: int) -> bool:
    """Whether the scenario says that its networks change within an episode, or one episode shows it."""
    if scenario.changes:
        return True
    channels = start_channels(scenario, stream(0, "validation"), 1)
    first = channels.networks
    return any(channels.advance() is not first for _ in range(slots - 1))


def _declares_one_optimum(task: Task, scenario: Scenario) -> bool:
    return scenario.fixed and not (task.outage_share or task.objective.draws_chance)
