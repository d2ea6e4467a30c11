"""Finds the best association of one slot, with whichever of the two solver families suits it."""

from dataclasses import replace

import numpy as np

from hetsnet_env.radio.network import Network
from hetsnet_env.radio.power import in_modes
from hetsnet_env.radio.rules import Rules
from hetsnet_env.solvers import Method, served
from hetsnet_env.solvers.columns import gathered, side_by_side
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.solvers.weighted.best import best_weighted
from hetsnet_env.solvers.weighted.most_served import counting, most_served
from hetsnet_env.solvers.weighted.problem import Problem, check_size
from hetsnet_env.support.arrays import Floats, frozen
from hetsnet_env.support.checks import InputError


def best_association(
    network: Network,
    rules: Rules,
    win_range: tuple[float, float],
    method: Method,
    time_limit: float | None,
    user_weights: Floats | None = None,
) -> Solution:
    """The association whose wins pay the most. A win at user m counts `user_weights[m]` times its payoff.

    `win_range` is (1, 1) where every win pays 1, and (0, cap) where a win pays its rate.
    """
    noise, beta, counts = network.noise, network.beta, win_range[0] == win_range[1]
    num_bands = network.num_bands
    if counts and user_weights is None and rules.num_levels == num_bands == 1:
        return served.most_served(network.received, noise, beta, method, time_limit)
    if counts and user_weights is None and rules.num_levels == 1:
        found = served.most_served(
            side_by_side(network.band_received), noise, beta, method, time_limit, num_bands
        )
        return replace(found, actions=gathered(found.actions, num_bands, network.num_users))
    powers = in_modes(network.band_received, rules.power_levels_db)
    if counts and user_weights is None:
        return most_served(powers, noise, beta, method, time_limit, num_bands)
    if method == "cpsat":
        raise InputError("the solver 'cpsat' cannot take user_weights; use 'auto' or 'search'")
    check_size(powers)
    heaviest, weights = 1.0, np.ones(network.num_users)
    if user_weights is not None:
        wanted = user_weights > 0
        heaviest = float(user_weights.max()) or 1.0
        powers = frozen(powers * wanted[:, None])  # a user who counts nothing is as one whom nobody reaches
        weights = np.where(wanted, user_weights / heaviest, 1.0)
    problem = Problem(powers, noise, beta, win_range[1], weights, num_bands)
    if counts:
        problem = counting(powers, noise, beta, num_bands)
        problem = problem._replace(weights=problem.weights * weights)
    best = best_weighted(problem, Deadline(time_limit))
    return replace(best, value=best.value * heaviest, bound=best.bound * heaviest)
