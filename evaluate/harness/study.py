"""From what a user asks for to the lineups that answer it: one for each scenario and swept value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from agents import SCRIPTED
from evaluate.harness.contest import Contest, make_contest
from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.runner import Harness
from evaluate.harness.runs import line_up_runs
from evaluate.harness.scoring import Lineup, Played, play_lineups
from evaluate.harness.sweep import Sweep
from hetsnet_env import InputError
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.streams import Purpose

_Field = tuple[list[Entrant], dict[Entrant, str]]  # who plays, and the rows of those that are training runs


@dataclass(frozen=True)
class Study:
    """Who plays what.

    Attributes:
        policies: pairs of an optional name and a policy.
        runs: by the name of a row, its training runs.
        options: of `make_contest`.
    """

    policies: Sequence[tuple[str | None, Any]]
    baselines: bool
    scenarios: Sequence[ScenarioLike | None]
    options: Mapping[str, Any]
    runs: Mapping[str, Any] = field(default_factory=dict)
    sweep: Sweep | None = None
    purpose: Purpose = "evaluation"

    def play(self, harness: Harness) -> list[Played]:
        """Bad input is refused before anything is played."""
        sweep, runs = self.sweep, line_up_runs(self.runs)
        singles = (
            line_up(self.policies, self.baselines) if self.policies or self.baselines or not runs else []
        )
        everyone, options = [*singles, *runs], [self.options]
        line_ups = [everyone]
        if sweep and sweep.sets_options(self.scenarios, self.options):
            options = [*sweep.options(self.scenarios, self.options)]
        elif sweep:
            typed = [policy for _, policy in self.policies if isinstance(policy, str)]
            entered = [each for each in singles if each.name not in SCRIPTED or each.name in typed]
            line_ups = sweep.entrants(everyone, {each: each.name for each in entered} | runs)
        contests = [[self._contest(scenario, each) for each in options] for scenario in self.scenarios]
        fields = [_admit(harness, entrants, list(runs.values())) for entrants in line_ups]
        lineups = [
            Lineup(contest, *who, sweep.place(index) if sweep else None)
            for row in contests
            for index, (contest, who) in enumerate(product(row, fields))
        ]
        return play_lineups(lineups, harness)

    def _contest(self, scenario: ScenarioLike | None, options: Mapping[str, Any]) -> Contest:
        return replace(make_contest(**{"scenario": scenario, **options}), purpose=self.purpose)


def _admit(harness: Harness, entrants: Sequence[Entrant], row_names: Sequence[str]) -> _Field:
    """The last entrants are training runs, of these rows."""
    admitted, first_run = harness.admit(entrants), len(entrants) - len(row_names)
    for entrant in admitted[:first_run]:
        if entrant.name in row_names:
            raise InputError(
                f"{entrant.name} names both a policy and a row of runs; give the runs another name"
            )
    return admitted, dict(zip(admitted[first_run:], row_names, strict=True))
