"""The flags that set the terms of a contest."""

from dataclasses import dataclass
from typing import Annotated, Any

import tyro

from evaluate.cli.kinds import Count, Number
from evaluate.cli.network_flags import NetworkFlags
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
class SolverFlags(NetworkFlags):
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
        return terms | self.scenario_options()
