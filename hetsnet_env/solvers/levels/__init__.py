"""The optima with power levels: the most users served, the best sum of rates, and the fairest schedule.

Each takes `powers` from `power.at_levels`. docs/optima.md explains the methods.
"""

from hetsnet_env.solvers.levels.fair import fairest
from hetsnet_env.solvers.levels.fair_score import RATE_FLOOR, fair_score
from hetsnet_env.solvers.levels.served import most_served
from hetsnet_env.solvers.levels.weighted import best_rates
from hetsnet_env.solvers.solution import Schedule

__all__ = ["RATE_FLOOR", "Schedule", "best_rates", "fair_score", "fairest", "most_served"]
