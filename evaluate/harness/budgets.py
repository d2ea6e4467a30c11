"""How many optima a run can afford, so that it ends in minutes at any size.

The times here are fits to measurements. No clock is read, so a task has the same budget on every machine.
"""

import math
from typing import NamedTuple

from hetsnet_env import Scenario
from hetsnet_env.objectives import Objective, solves_each_slot
from hetsnet_env.scenarios import start_channels
from hetsnet_env.support.streams import stream

AMPLE_SECONDS = 60.0


class Budget(NamedTuple):
    solves: int  # in a run
    seconds: float  # for each


_LARGE, _LARGEST = Budget(20, 10.0), Budget(5, 10.0)
# The most for the paper's game, by the smaller of M and N, which the solvers' work mainly follows.
_BY_DEPTH = {
    14: Budget(200_000, AMPLE_SECONDS),
    24: Budget(20_000, AMPLE_SECONDS),
    36: Budget(1000, AMPLE_SECONDS),
    60: _LARGE,
    math.inf: _LARGEST,
}
_RUN_SECONDS = 120.0
_SURE_SECONDS = 3.0  # a proof that is expected to take longer may well not end
_MOST_CHOICES = 400  # in the paper's game, still more stations soon serve every user, which ends the search
_LOWEST_BETA_DB = -30  # a lower threshold is no slower than this one


def solver_budget(scenario: Scenario, objective: Objective) -> Budget:
    """Where channels change, each slot counts as a solve."""
    seconds = _expected_seconds(scenario, objective)
    fitted = Budget(int(_RUN_SECONDS / seconds), AMPLE_SECONDS) if seconds < _SURE_SECONDS else None
    if not objective.is_papers_game:
        return fitted or _LARGEST
    depth = min(scenario.num_users, scenario.num_sbs)
    return min(fitted or _LARGE, next(budget for most, budget in _BY_DEPTH.items() if depth <= most))


def _expected_seconds(scenario: Scenario, objective: Objective) -> float:
    """A fit to the times in docs/optima.md, by the bits that it takes to write down every station's level."""
    num_sbs, num_users, levels = scenario.num_sbs, scenario.num_users, objective.num_levels
    stations = min(num_sbs, 2 * num_users, 100)
    growth = 1.3 * 1.2 ** math.sqrt(_beta_db(scenario) / _LOWEST_BETA_DB)  # for each bit
    by_levels = growth ** min(stations * math.log2(levels + 1), 100)
    # With many stations for each user, the work lies in choosing which of them transmit.
    choices = max(1, num_sbs / (3 * num_users)) ** min(max(1.5, num_users / 2), 5)
    by_choice = (
        growth**stations * levels * (min(choices, _MOST_CHOICES) if objective.is_papers_game else choices)
    )
    # Each user adds work to a step. A schedule for a whole episode also needs more steps.
    breadth = max(1, num_users / num_sbs) ** (1 if solves_each_slot(objective) else 2)
    effort = objective.solver_effort(num_users) * _effort_of_bands(objective, stations)
    return 0.15e-3 * max(by_levels, by_choice) / 1.3**10 * breadth * effort


def _effort_of_bands(objective: Objective, stations: int) -> float:
    """How many times as long a solve takes as with one band."""
    num_bands = objective.rules.num_bands
    if objective.is_papers_game:  # many bands soon serve every user, which ends the search
        return min(1 + 15 * (num_bands - 1), 100)
    margin = 4 if num_bands > 1 else 1  # the 3GPP scenarios gain more choices from bands than `paper` does
    return margin * num_bands ** (0.4 * stations * math.sqrt(math.log2(objective.num_levels + 1)))


def _beta_db(scenario: Scenario) -> int:
    """The threshold of one draw, from -30 to 0 dB. Below 0 dB more links can win, which slows the search."""
    beta = start_channels(scenario, stream(0, "validation"), 1).networks.beta[0]
    return round(10 * math.log10(min(max(beta, 10 ** (_LOWEST_BETA_DB / 10)), 1)))
