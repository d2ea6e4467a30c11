"""One scenario's scores. docs/leaderboard.md explains each field."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hetsnet_env.support.checks import InputError, check_choice


@dataclass
class Optimum:
    """Unless `proven` is 1, `mean` is only the best found, and the optimum lies between it and `bound`."""

    mean: float
    bound: float
    proven: float
    curve: list[float] = field(repr=False)


@dataclass
class Score:
    name: str
    observe: str
    associated: float
    ratio: float
    ci: list[float]
    ratio_range: list[float]
    anytime: float
    anytime_range: list[float]
    equilibrium_rate: float
    settle_slots: float
    collision_rate: float
    seconds_per_decision: float
    curve: list[float] = field(repr=False)
    curve_half_width: list[float] = field(repr=False)
    rank: int = 1
    tied_with: list[str] = field(default_factory=list)


@dataclass
class Failed:
    name: str
    error: str


@dataclass
class Comparison:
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

    def __getitem__(self, name: str) -> Score:
        rows = {row.name: row for row in self.policies}
        check_choice("entrant", name, rows)
        if isinstance(row := rows[name], Failed):
            raise InputError(f"{name} has no score: {row.error}")
        return row
