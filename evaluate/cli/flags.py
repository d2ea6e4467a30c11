"""The flags that set the terms of a contest."""

from dataclasses import dataclass
from typing import Annotated, Any

import tyro

from evaluate.cli.kinds import Count, Number
from evaluate.cli.network_flags import NetworkFlags
from hetsnet_env import InputError
from hetsnet_env.objectives import MAX_RATE, ObjectiveName
from hetsnet_env.solvers import Method

SCENARIO_HELP = (
    "paper (the default), paper-iid, urban-micro, urban-mobile or indoor-office, with any options as in "
    "paper:side=5; a TOML file; or file.py:Class."
)

ScenarioFlag = Annotated[
    str | None,
    tyro.conf.arg(
        metavar="NAME",
        help_behavior_hint="",
        help=SCENARIO_HELP,
    ),
]
SolverFlag = Annotated[
    Method | None,
    tyro.conf.arg(
        metavar="{auto,cpsat,search}",
        help_behavior_hint="",
        help="How the optimum is found. All are exact; search is the quick one.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class ObjectiveFlags(NetworkFlags):
    objective: ObjectiveName = "served"
    """What counts: users served, the sum of rates, or proportional fairness over the episode."""
    power_levels_db: Annotated[str, tyro.conf.arg(metavar="LEVELS")] = "0"
    """Offsets from its power among which a station chooses, as in --power-levels-db=0,-5,-10."""
    max_rate: Annotated[str, tyro.conf.arg(metavar="X")] = str(MAX_RATE)
    """The most that a link carries, in bit/s/Hz, or none."""

    def objective_options(self) -> dict[str, Any]:
        written = self.power_levels_db.strip("()[] ,").split(",")
        levels = [_number("--power-levels-db", text, "0,-5,-10") for text in written]
        cap = None if self.max_rate.lower() == "none" else _number("--max-rate", self.max_rate, "7.4 or none")
        return {"objective": self.objective, "power_levels_db": levels, "max_rate": cap}


@dataclass(frozen=True, kw_only=True)
class SolverFlags(ObjectiveFlags):
    solver: SolverFlag = None
    time_limit: Number = None
    """Seconds for each optimum, after which it may stay unproven."""
    json: bool = False
    """Print one JSON object instead of a table."""


@dataclass(frozen=True, kw_only=True)
class ContestFlags(SolverFlags):
    slots: int = 100
    """Slots in an episode."""
    episodes: Count = None
    """Networks to draw. The default shrinks for large networks."""
    workers: int = 1
    """Local processes. Scores do not depend on it."""

    def contest_options(self) -> dict[str, Any]:
        terms = {name: getattr(self, name) for name in ("episodes", "slots", "seed", "solver", "time_limit")}
        return terms | self.objective_options() | self.scenario_options()


def _number(flag: str, text: str, example: str) -> float:
    try:
        return float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(
            f"{flag} has {text.strip()!r}, which is not a number; write it as {example}"
        ) from None
