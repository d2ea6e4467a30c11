"""Payoffs, SINRs and the optimum of one network, under any objective."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.objectives import MAX_RATE, Objective, ObjectiveName, PlayedSlot, make_objective
from hetsnet_env.radio.games import GAMES, Game, check_actions
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network, Networks
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import check_choice


def payoffs(
    network: Network,
    actions: ArrayLike,
    game: Game = "G",
    *,
    objective: ObjectiveName = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
) -> np.ndarray:
    """Each station's payoff when station n plays `actions[n]`: whole numbers, unless wins pay their rates."""
    return play_once(network, actions, make_objective(objective, power_levels_db, max_rate), game).payoffs[0]


def link_sinrs(
    network: Network, actions: ArrayLike, *, power_levels_db: Sequence[float] | None = None
) -> Floats:
    """Each station's linear SINR at the user that it chose; 0 for a silent one."""
    return play_once(network, actions, make_objective("served", power_levels_db)).sinrs[0]


def solve(
    network: Network,
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    objective: ObjectiveName = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
) -> Solution:
    """Find the best association: by default, the one that serves the most users.

    Args:
        method: "cpsat" is the reference for "served", "search" takes every objective, and "auto" picks.
        time_limit: seconds, after which the result may be unproven. None goes on until it is proven.
        objective: under "fair", the result also has a `schedule` of associations and their shares of time.
    """
    goal = make_objective(objective, power_levels_db, max_rate)
    goal.check_solver(method, time_limit)
    return goal.optimum(network.received, network.noise, network.beta, method, time_limit)


def play_once(network: Network, actions: ArrayLike, objective: Objective, game: Game = "G") -> PlayedSlot:
    """One slot, as a batch of one."""
    check_choice("game", game, GAMES)
    if game != "G":
        objective.require_papers(f"the game {game}")
    checked = check_actions(actions, (network.num_sbs,), network.num_users, game, objective.num_levels)[None]
    links = Links(Networks.of_one(network), game, objective.power_levels_db)
    return PlayedSlot(
        objective, links, checked, objective.play(links, checked), np.zeros((1, network.num_users)), 1
    )
