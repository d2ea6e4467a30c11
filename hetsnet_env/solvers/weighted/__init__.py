"""The optima with power levels: the most users served, the best sum of rates, and the fairest schedule.

Each takes `powers` from `power.at_levels`. docs/optima.md explains the methods.
"""

from hetsnet_env.solvers.solution import Schedule
from hetsnet_env.solvers.weighted.best import best_rates
from hetsnet_env.solvers.weighted.fair import fairest
from hetsnet_env.solvers.weighted.fair_score import RATE_FLOOR, fair_score
from hetsnet_env.solvers.weighted.most_served import most_served

__all__ = ["RATE_FLOOR", "Schedule", "best_rates", "fair_score", "fairest", "most_served"]
