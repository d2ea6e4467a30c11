"""What a slot is worth: one objective a file, each with its payoff, its score and its optimum."""

from collections.abc import Sequence
from typing import Literal

from hetsnet_env.objectives.base import MAX_RATE, Objective, PlayedSlot
from hetsnet_env.objectives.fair import Fair
from hetsnet_env.objectives.rate import Rate
from hetsnet_env.objectives.served import Served
from hetsnet_env.radio.power import FULL_POWER, checked_levels
from hetsnet_env.support.checks import check_choice

ObjectiveName = Literal["served", "rate", "fair"]
OBJECTIVES: dict[str, type[Objective]] = {"served": Served, "rate": Rate, "fair": Fair}
PAPERS = Served()

__all__ = ["MAX_RATE", "OBJECTIVES", "PAPERS", "Objective", "ObjectiveName", "PlayedSlot", "make_objective"]


def make_objective(
    objective: str = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
) -> Objective:
    """The objective that these options name. With no levels, every station has its one power."""
    if power_levels_db is None and max_rate is MAX_RATE and objective == PAPERS.name:
        return PAPERS  # the checks would take as long as a small solve
    check_choice("objective", objective, OBJECTIVES)
    levels = FULL_POWER if power_levels_db is None else checked_levels(power_levels_db)
    return OBJECTIVES[objective](levels, max_rate)
