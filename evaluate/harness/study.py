"""From what a user asks for to the lineups that answer it: one for each task, scenario and swept value."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from agents import SCRIPTED
from evaluate.harness.contest import Contest, make_contest
from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.grid import Grid, check_built
from evaluate.harness.partner_trials import limited_to
from evaluate.harness.runner import Harness
from evaluate.harness.runs import TooFewRunsError, line_up_runs
from evaluate.harness.scoring import Lineup
from evaluate.harness.sweep import Sweep
from hetsnet_env import TASKS, InputError, make_task
from hetsnet_env.policies.mistakes import unheard
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import Purpose
from hetsnet_env.tasks.named import UNSET, TaskLike

PLACEHOLDER = "{task}"
_BESIDE_THE_SUITE = ("episodes", "seed", "solver", "time_limit")
_Field = tuple[list[Entrant], dict[Entrant, str]]  # who plays, and the rows of those that are training runs


@dataclass(frozen=True)
class Study:
    """Who plays what.

    Attributes:
        policies: pairs of an optional name and a policy.
        runs: by the name of a row, its training runs.
        options: of `make_contest`.
        tasks: each gets a board for each scenario and swept value.
        suite: whether to play the suite's tasks, and give a suite score.
        grid: the parameters of the first policy to combine.
    """

    policies: Sequence[tuple[str | None, Any]]
    baselines: bool
    scenarios: Sequence[ScenarioLike | None]
    options: Mapping[str, Any]
    runs: Mapping[str, Any] = field(default_factory=dict)
    sweep: Sweep | None = None
    purpose: Purpose = "evaluation"
    tasks: Sequence[TaskLike | None] = (None,)
    suite: bool = False
    grid: Grid | None = None

    def __post_init__(self) -> None:
        if self.grid and not self.policies:
            raise InputError("a grid varies the first policy; name one, as in --policy mwsls")
        if self.grid and (self.sweep or len(self.tasks) * len(self.scenarios) > 1):
            raise InputError(
                "a grid needs one board or the suite; drop the sweep, or further tasks and scenarios"
            )
        given = {"scenario": self.scenarios[0], "task": self.tasks[0], "sweep": self.sweep, **self.options}
        for name, value in given.items() if self.suite else ():
            left_out = value is UNSET or (value is None and name != "max_rate")
            if not (left_out or name in _BESIDE_THE_SUITE):
                raise InputError(
                    f"the suite's tasks are fixed, so {name} cannot be given beside it; "
                    "to change a task, play it by itself with --task"
                )

    def lineups(self, harness: Harness) -> list[Lineup]:
        """Load the tasks and the entrants, and refuse bad input. Nothing is played."""
        with limited_to(harness.policy_timeout):
            lineups = list(self._lineups(harness))
        check_built(entrant for lineup in lineups for entrant in lineup.entrants)
        for text in dict.fromkeys(text for lineup in lineups for text in _notes_on_messages(lineup)):
            note(text)
        if self.grid and self.purpose == "evaluation":
            note(
                "warning: this grid tunes on the test networks, so the winner's score is too high to report; "
                "tune with --purpose validation"
            )
        return lineups

    def _lineups(self, harness: Harness) -> Iterator[Lineup]:
        sweep = self.sweep
        fields: dict[bool, list[_Field]] = {}  # for tasks with messages, and without
        by_task = any(map(_has_placeholder, [*(policy for _, policy in self.policies), *self.runs.values()]))
        for task in TASKS if self.suite else self.tasks:
            options = [{**self.options, "task": task}]
            sets_options = sweep is not None and sweep.sets_options(self.scenarios, options[0])
            if sweep and sets_options:
                options = sweep.options(self.scenarios, options[0])
            contests = [[self._contest(scenario, each) for each in options] for scenario in self.scenarios]
            fields = {} if by_task else fields
            for messages in {each.task.message_bits > 0 for row in contests for each in row} - fields.keys():
                fields[messages] = self._fields(harness, task, None if sets_options else sweep, messages)
            for row in contests:
                boards = [(each, who) for each in row for who in fields[each.task.message_bits > 0]]
                for index, (contest, who) in enumerate(boards):
                    place = {"sweep": sweep.place(index)} if sweep else {}
                    yield Lineup(contest, *who, {"suite_task": task} if self.suite else place)

    def _fields(
        self, harness: Harness, task: TaskLike | None, sweep: Sweep | None, messages: bool
    ) -> list[_Field]:
        """Who plays this task: once, or at each value of a sweep of their parameters."""
        policies = [on_task(name, policy, task) for name, policy in self.policies]
        runs: dict[Entrant, str] = {}
        for name, given in self.runs.items():
            try:
                runs |= line_up_runs({name: _filled(given, task)})
            except TooFewRunsError as error:
                if not _has_placeholder(given):
                    raise
                # The row fails on this task, and still plays the others.
                runs[Entrant(f"{name} run 1", error=str(error))] = str(name)
        vary = self.grid.entrants if self.grid else None
        singles = (
            line_up(policies, self.baselines, vary, messages)
            if policies or self.baselines or not runs
            else []
        )
        line_ups = [[*singles, *runs]]
        if sweep:
            typed = [policy for _, policy in policies if isinstance(policy, str)]
            entered = [each for each in singles if each.name not in SCRIPTED or each.name in typed]
            line_ups = sweep.entrants(line_ups[0], {each: each.name for each in entered} | runs)
        return [_admit(harness, entrants, list(runs.values())) for entrants in line_ups]

    def _contest(self, scenario: ScenarioLike | None, options: Mapping[str, Any]) -> Contest:
        return replace(make_contest(**{"scenario": scenario, **options}), purpose=self.purpose)


def on_task(name: str | None, policy: Any, task: TaskLike | None) -> tuple[str | None, Any]:
    """A name for all tasks, and the policy with this task's name in place of `{task}`."""
    return (name or os.fspath(policy), _filled(policy, task)) if _has_placeholder(policy) else (name, policy)


def _notes_on_messages(lineup: Lineup) -> Iterator[str]:
    task = lineup.contest.task
    for entrant in lineup.entrants:
        if entrant.talks and not task.message_bits:
            yield unheard(entrant.name)
        elif entrant.built_in == "gossip":
            assumed = {"beta_db": 0, **entrant.arguments, **entrant.parameters}["beta_db"]
            if (true := task.scenario.describe().get("beta_db")) not in (None, assumed):
                fix = f"for the task's threshold, enter gossip:beta_db={true:g}"
                yield f"note: {entrant.name} plans for a threshold of {assumed:g} dB; {fix}"


def _has_placeholder(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_has_placeholder, given))
    return isinstance(given, str | os.PathLike) and PLACEHOLDER in os.fspath(given)


def _filled(given: Any, task: TaskLike | None) -> Any:
    if isinstance(given, list | tuple):
        return [_filled(each, task) for each in given]
    if not _has_placeholder(given):
        return given
    if not (name := make_task(task).name):
        raise InputError(f"{PLACEHOLDER} in {given} stands for the name of a task; add --suite or --task")
    return os.fspath(given).replace(PLACEHOLDER, name.removesuffix(".toml"))


def _admit(harness: Harness, entrants: Sequence[Entrant], row_names: Sequence[str]) -> _Field:
    """The last entrants are training runs, of these rows."""
    admitted, first_run = harness.admit(entrants), len(entrants) - len(row_names)
    for entrant in admitted[:first_run]:
        if entrant.name in row_names:
            raise InputError(
                f"{entrant.name} names both a policy and a row of runs; give the runs another name"
            )
    return admitted, dict(zip(admitted[first_run:], row_names, strict=True))
