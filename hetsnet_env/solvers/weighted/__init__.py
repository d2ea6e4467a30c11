"""The optima with power levels and bands: the most users served, the best sum of rates, and fairness.

Each takes `powers` from `power.in_modes`. docs/optima.md explains the methods.
"""

from hetsnet_env.solvers.solution import Schedule
from hetsnet_env.solvers.weighted.fair import fairest
from hetsnet_env.solvers.weighted.fair_score import RATE_FLOOR, fair_score

__all__ = ["RATE_FLOOR", "Schedule", "fair_score", "fairest"]
