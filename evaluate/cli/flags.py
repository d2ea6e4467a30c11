"""The flags that set the terms of a contest."""

from dataclasses import dataclass
from typing import Annotated, Any

import tyro

from evaluate.cli.kinds import Count, Number, Text
from evaluate.cli.network_flags import NetworkFlags
from hetsnet_env import InputError
from hetsnet_env.solvers import Method

SCENARIO_HELP = (
    "paper (the default), paper-iid, urban-micro, urban-mobile, indoor-office or hetnet, with any options "
    "as in paper:side=5; a TOML file; or file.py:Class."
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
    objective: Text = None
    """What counts: served (the default), rate, fair, packets, or your own as file.py:Class."""
    power_levels_db: Annotated[str | None, tyro.conf.arg(metavar="LEVELS", help_behavior_hint="")] = None
    """Offsets from its power among which a station chooses, as in --power-levels-db=0,-5,-10."""
    max_rate: Annotated[str | None, tyro.conf.arg(metavar="X", help_behavior_hint="")] = None
    """The most that a link carries, in bit/s/Hz, or none; 7.4 unless given."""

    def task_options(self) -> dict[str, Any]:
        """The arguments of `make_task` that these flags give."""
        options = {"objective": self.objective, **self.scenario_options()}
        if self.power_levels_db is not None:
            written = self.power_levels_db.strip("()[] ,").split(",")
            options["power_levels_db"] = [_number("--power-levels-db", text, "0,-5,-10") for text in written]
        if self.max_rate is not None:
            uncapped = self.max_rate.lower() == "none"
            options["max_rate"] = None if uncapped else _number("--max-rate", self.max_rate, "7.4 or none")
        return options


@dataclass(frozen=True, kw_only=True)
class SolverFlags(ObjectiveFlags):
    solver: SolverFlag = None
    time_limit: Number = None
    """Seconds for each optimum, after which it may stay unproven."""
    json: bool = False
    """Print one JSON object instead of a table."""


@dataclass(frozen=True, kw_only=True)
class ContestFlags(SolverFlags):
    task: Text = None
    """A task of the suite, such as packets-v0, or a TOML file. Other flags change its options."""
    slots: Count = None
    """Slots in an episode; 100 unless given."""
    arrival_rate: Number = None
    """Under packets, the chance that a user gets a packet in a slot; 0.5 unless given."""
    deadline: Count = None
    """Under packets, in how many slots a packet can be sent; 4 unless given."""
    feedback_error: Number = None
    """The chance that a station that transmitted is told the opposite outcome."""
    outage_share: Number = None
    """The share of the time for which each station is down."""
    outage_slots: Number = None
    """The mean length of an outage, in slots; 20 unless given."""
    partners: Annotated[str | None, tyro.conf.arg(metavar="POLICY", help_behavior_hint="")] = None
    """A policy that plays the last stations: anything that --policy takes."""
    num_partners: Count = None
    """How many stations the partners play; half of them unless given."""
    message_bits: Annotated[int | None, tyro.conf.arg(metavar="BITS", help_behavior_hint="")] = None
    """How many bits each station broadcasts in each slot, from 0 (the default) to 32."""
    episodes: Count = None
    """Networks to draw. The default shrinks for large networks."""
    workers: int = 1
    """Local processes. Scores do not depend on it."""

    def contest_options(self) -> dict[str, Any]:
        """The arguments of `make_contest` that these flags give."""
        of_task = ("task", "slots", "arrival_rate", "deadline", "message_bits")
        conditions = ("feedback_error", "outage_share", "outage_slots", "partners", "num_partners")
        of_run = ("episodes", "seed", "solver", "time_limit")
        return {name: getattr(self, name) for name in (*of_task, *conditions, *of_run)} | self.task_options()


def _number(flag: str, text: str, example: str) -> float:
    try:
        return float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(
            f"{flag} has {text.strip()!r}, which is not a number; write it as {example}"
        ) from None
