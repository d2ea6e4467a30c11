"""The fairest schedule, by column generation.

The score is concave in the users' mean rates r. With weights 1 / (r + 0.01), the best weighted association
of each slot either improves the schedule, or shows by duality that nothing does.
"""

import numpy as np

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.levels.fair_score import RATE_FLOOR, fair_score
from hetsnet_env.solvers.levels.problem import Problem, user_rates
from hetsnet_env.solvers.levels.shares import improve_shares
from hetsnet_env.solvers.levels.weighted import best_weighted
from hetsnet_env.solvers.solution import Schedule
from hetsnet_env.support.arrays import Floats

_AIM = 1e-4


def fairest(powers: Floats, noise: float, beta: float, max_rate: float, time_limit: float | None) -> Schedule:
    """The schedule with the best `fair_score`, given `powers[T, K, M, N]`. Each slot has 1/T of the time."""
    deadline = Deadline(time_limit)
    num_slots, _, num_users, num_sbs = powers.shape
    slots, shares = np.arange(num_slots), np.full(num_slots, 1 / num_slots)
    actions, rates = np.full((num_slots, num_sbs), num_users), np.zeros((num_slots, num_users))
    mean, value, bound = np.zeros(num_users), 0.0, np.inf
    while True:
        weights = 1 / (mean + RATE_FLOOR)
        problems = [Problem(slot, float(noise), float(beta), float(max_rate), weights) for slot in powers]
        found = [best_weighted(problem, deadline) for problem in problems]
        gain = sum(best.bound for best in found) / num_slots - weights @ mean
        bound = min(bound, (value + (value + RATE_FLOOR) * gain / num_users) * (1 + 1e-10))
        if bound - value <= _AIM * value or (value and not deadline.left):
            break
        slots = np.concatenate([slots, np.arange(num_slots)])
        order = np.argsort(slots, kind="stable")
        slots, shares = slots[order], np.concatenate([shares, np.zeros(num_slots)])[order]
        actions = np.vstack([actions, *(best.actions for best in found)])[order]
        new = [user_rates(problem, best.actions) for problem, best in zip(problems, found, strict=True)]
        rates = np.vstack([rates, *new])[order]
        tolerance = max(0.02 * (bound - value), 0.2 * _AIM * value) / (bound + RATE_FLOOR) * num_users
        first = np.searchsorted(slots, np.arange(num_slots + 1))
        improve_shares(rates, first, shares, RATE_FLOOR, tolerance, 1000)
        mean = shares @ rates
        value = float(fair_score(mean))
    used = [index for index in np.lexsort((-shares, slots)) if shares[index]]
    schedule = [(actions[index], float(shares[index])) for index in used]
    return Schedule(value, float(bound), actions[shares.argmax()], schedule, slots[used].tolist())
