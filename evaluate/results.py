"""Scores, and their versioned JSON form. docs/leaderboard.md explains each field."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from evaluate.reports.tables import as_markdown
from hetsnet_env import InputError
from hetsnet_env.checks import check_choice
from hetsnet_env.readers.files import PathLike, decode, read_bytes

FORMAT = 1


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


@dataclass
class Results:
    """A board per scenario. `results[name]` is an entrant's `Score` on the first."""

    boards: list[Board]
    versions: dict[str, str]

    def __getitem__(self, name: str) -> Score:
        return self.boards[0][name]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: the first board at the top, and any others under "other_scenarios"."""
        first, *others = map(asdict, self.boards)
        return {"format": FORMAT, **first, "other_scenarios": others, "versions": self.versions}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def __str__(self) -> str:
        return as_markdown(self)

    def _repr_markdown_(self) -> str:
        return as_markdown(self)


def load_results(path: PathLike) -> Results:
    """Read a `results.json` of this or any earlier format, given the file or its folder."""
    file = Path(path, "results.json") if Path(path).is_dir() else Path(path)
    text = decode(file, read_bytes(file))
    try:
        saved = json.loads(text)
        if saved["format"] == FORMAT:
            return Results([_board(board) for board in [saved, *saved["other_scenarios"]]], saved["versions"])
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is damaged, or is not a results file ({error!r:.100})") from None
    raise InputError(f"{file.name} has format {saved['format']!r}, and this release reads {FORMAT}; upgrade")


def _board(saved: dict[str, Any]) -> Board:
    policies = [Failed(**row) if "error" in row else Score(**row) for row in saved["policies"]]
    comparisons = [Comparison(**pair) for pair in saved["comparisons"]]
    return Board(saved["config"], Optimum(**saved["optimum"]), policies, comparisons)
