"""How many optima a run can afford, so that it ends in minutes at any size."""

import math
from typing import NamedTuple

from hetsnet_env import Scenario
from hetsnet_env.objectives import Objective

AMPLE_SECONDS = 60.0


class Budget(NamedTuple):
    solves: int  # in a run
    seconds: float  # for each


# For the paper's game, by the smaller of M and N, which the solvers' work follows.
_BY_DEPTH = {
    14: Budget(200_000, AMPLE_SECONDS),
    24: Budget(20_000, AMPLE_SECONDS),
    36: Budget(1000, AMPLE_SECONDS),
    60: Budget(20, 10.0),
    math.inf: Budget(5, 10.0),
}
_RUN_SECONDS = 120.0
_SURE_SECONDS = 3.0  # a proof that is expected to take longer may well not end


def solver_budget(scenario: Scenario, objective: Objective) -> Budget:
    """Where channels change, each slot counts as a solve."""
    depth = min(scenario.num_users, scenario.num_sbs)
    if objective.is_papers_game:
        return next(budget for most, budget in _BY_DEPTH.items() if depth <= most)
    seconds = _expected_seconds(scenario, objective)
    return (
        Budget(int(_RUN_SECONDS / seconds), AMPLE_SECONDS) if seconds < _SURE_SECONDS else _BY_DEPTH[math.inf]
    )


def _expected_seconds(scenario: Scenario, objective: Objective) -> float:
    """A fit to the times in docs/optima.md, by the bits that it takes to write down every station's level."""
    bits = min(scenario.num_sbs, 2 * scenario.num_users) * math.log2(objective.num_levels + 1)
    breadth = max(1, scenario.num_users / scenario.num_sbs)
    return 0.15e-3 * 1.3 ** (min(bits, 100) - 10) * breadth * objective.solver_effort
