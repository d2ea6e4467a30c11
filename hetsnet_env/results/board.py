"""One scenario's scores. docs/leaderboard.md explains each field."""

from __future__ import annotations

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any, Self

from hetsnet_env.objectives import Objective, recorded_objective
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.tasks.records import of_earlier_board
from hetsnet_env.tasks.task import Task

_IN_EVERY_CONFIG = (
    "scenario",
    "num_sbs",
    "num_users",
    "episodes",
    "slots",
    "seed",
    "solver",
    "game",
    "options",
)


@dataclass
class _Stored:
    """A part of a results file. Keys that the file lacked stay out when it is saved again."""

    _lacking: tuple[str, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        return cls(**saved, _lacking=tuple(each.name for each in fields(cls) if each.name not in saved))

    def to_dict(self) -> dict[str, Any]:
        names = [each.name for each in fields(self) if each.name not in {"_lacking", *self._lacking}]
        return {name: deepcopy(getattr(self, name)) for name in names}


@dataclass
class Optimum(_Stored):
    """Unless `proven` is 1, `mean` is only the best found, and the optimum lies between it and `bound`.

    Both are None if the objective has no optimum.
    """

    mean: float
    bound: float
    proven: float
    curve: list[float] = field(repr=False)
    episode_values: list[float] = field(default_factory=list, repr=False)
    episode_bounds: list[float] = field(default_factory=list, repr=False)


@dataclass
class Score(_Stored):
    """One row: a policy, or several training runs of one. What an earlier release did not record is None."""

    name: str
    observe: str
    associated: float
    ratio: float
    ci: list[float]
    ratio_range: list[float]
    anytime: float
    anytime_range: list[float]
    equilibrium_rate: float | None
    settle_slots: float
    collision_rate: float
    seconds_per_decision: float
    curve: list[float] = field(repr=False)
    curve_half_width: list[float] = field(repr=False)
    rank: int = 1
    tied_with: list[str] = field(default_factory=list)
    score: float = math.nan
    sum_rate: float | None = None
    rate_p5: float | None = None
    jain: float | None = None
    rate_percentiles: list[float] = field(default_factory=list, repr=False)
    runs: list[float] = field(default_factory=list)
    iqm: float | None = None
    file: str | None = field(default=None, repr=False)
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    sha256: str | None = field(default=None, repr=False)
    run_sources: list[dict[str, Any]] = field(default_factory=list, repr=False)
    episode_scores: list[list[float]] = field(default_factory=list, repr=False)  # a list for each run
    score_ci: list[float] = field(default_factory=list)
    mean_score: float | None = None
    measures: dict[str, float | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if math.isnan(self.score):
            self.score = self.associated

    @property
    def headline(self) -> tuple[float, float, float]:
        """The ratio and the ends of its interval, or the score and its own where there is no ratio."""
        value, (low, high) = (self.score, self.score_ci) if self.ratio is None else (self.ratio, self.ci)
        return value, low, high


@dataclass
class Failed(_Stored):
    name: str
    error: str


@dataclass
class Comparison(_Stored):
    """The ratio of `first` less that of `second`, over the same networks."""

    first: str
    second: str
    difference: float
    ci: list[float]
    separated: bool


@dataclass
class Board:
    """One scenario's leaderboard. `board[name]` is an entrant's `Score`."""

    config: dict[str, Any]
    optimum: Optimum
    policies: list[Score | Failed]
    comparisons: list[Comparison] = field(repr=False)

    @property
    def scores(self) -> list[Score]:
        return [row for row in self.policies if isinstance(row, Score)]

    @property
    def failures(self) -> list[Failed]:
        return [row for row in self.policies if isinstance(row, Failed)]

    @property
    def objective(self) -> Objective:
        """What was scored. For a user's own objective it is a stand-in with its name and unit."""
        return recorded_objective(self.config)

    @property
    def task(self) -> Task:
        """What was played."""
        if "task" in self.config:
            return Task.recorded(self.config["task"])
        return Task.recorded(Task().to_dict() | of_earlier_board(self.config))

    @property
    def terms(self) -> dict[str, Any]:
        """The options of the task that are not the scenario's."""
        record = self.task.to_dict()
        return {
            key: record[key] for key in (*Task().terms(), *self.config) if key in record and key != "scenario"
        }

    @property
    def has_ratios(self) -> bool:
        """Whether there is an optimum to divide by. A ratio to one of 0 or less would rank the wrong way."""
        bound = self.optimum.bound
        return bound is not None and (bound > 0 or self.objective.lowest_score >= 0)

    def __getitem__(self, name: str) -> Score:
        rows = {row.name: row for row in self.policies}
        check_choice("entrant", name, rows)
        if isinstance(row := rows[name], Failed):
            raise InputError(f"{name} has no score: {row.error}")
        return row

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        policies = [(Failed if "error" in row else Score).from_dict(row) for row in saved["policies"]]
        comparisons = [Comparison.from_dict(pair) for pair in saved["comparisons"]]
        board = cls(saved["config"], Optimum.from_dict(saved["optimum"]), policies, comparisons)
        if missing := [name for name in _IN_EVERY_CONFIG if name not in board.config]:
            raise KeyError(missing[0])
        samples = [run for row in board.scores for run in row.episode_scores]
        if samples and board.optimum.bound is not None:
            samples += [board.optimum.episode_values, board.optimum.episode_bounds]
        if any(len(each) != board.config["episodes"] for each in samples):
            raise ValueError("some episodes are missing")
        return board

    def to_dict(self) -> dict[str, Any]:
        return {
            "config": deepcopy(self.config),
            "optimum": self.optimum.to_dict(),
            "policies": [row.to_dict() for row in self.policies],
            "comparisons": [pair.to_dict() for pair in self.comparisons],
        }
