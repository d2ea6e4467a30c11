"""Payoffs, SINRs and the optimum of one network, under any objective."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.episodes.ties import with_random_ties
from hetsnet_env.objectives import (
    PAPERS,
    Objective,
    ObjectiveLike,
    PlayedSlot,
    check_no_foreign_options,
    make_objective,
    option_names,
)
from hetsnet_env.objectives.checked import play
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import MAX_RATE, Rules
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, check_choice, check_whole


def payoffs(
    network: Network,
    actions: ArrayLike,
    game: Game = "G",
    *,
    objective: ObjectiveLike = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
) -> np.ndarray:
    """Each station's payoff in one slot.

    Args:
        network: N stations and M users.
        actions: one for each station: a user from 0 to M - 1, M for silence, or a result of `encode_action`.
            If the network has bands, use the `action_table` of its task.
        game: "G", "G1" or "G2".
        objective: under "rate" and "fair", a win pays its rate in place of 1.
        power_levels_db: the offsets from its power among which a station chooses.
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit.

    Returns:
        `[N]` payoffs. They are whole numbers, unless a win pays its rate.

    Raises:
        InputError: if an action is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.payoffs(hn.Network([[1.0, 0.1], [0.2, 2.0]]), [0, 1]).tolist()
        [1, 1]
    """
    return play_once(
        network, actions, _objective(network, objective, power_levels_db, max_rate, game)
    ).payoffs[0]


def link_sinrs(
    network: Network, actions: ArrayLike, *, power_levels_db: Sequence[float] | None = None
) -> Floats:
    """Each station's linear SINR at the user that it chose.

    Args:
        network: N stations and M users.
        actions: one for each station, as for `payoffs`.
        power_levels_db: the offsets from its power among which a station chooses.

    Returns:
        `[N]` SINRs, with 0 for a silent station.

    Raises:
        InputError: if an action is out of range.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.link_sinrs(hn.Network([[1.0, 0.1], [0.2, 2.0]]), [0, 2]).tolist()
        [10.0, 0.0]
    """
    return play_once(network, actions, _objective(network, "served", power_levels_db, MAX_RATE)).sinrs[0]


@overload
def solve(
    network: Network, method: Method = ..., time_limit: float | None = ..., **options: Any
) -> Solution: ...
@overload
def solve(
    network: Networks, method: Method = ..., time_limit: float | None = ..., **options: Any
) -> list[Solution]: ...
def solve(  # type: ignore[misc]  # the overloads leave the keywords open
    network: Network | Networks,
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    objective: ObjectiveLike = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
    user_weights: ArrayLike | None = None,
    arrivals: ArrayLike | None = None,
    deadline: int | None = None,
    ties: Literal["index", "random"] = "index",
    seed: int | None = None,
) -> Solution | list[Solution]:
    """Find the optimum. By default that is the association that serves the most users.

    Args:
        network: one `Network`, or a batch of B as `Networks`. If it has bands, they are chosen too.
        method: "search" is this project's solver, and takes every objective. "cpsat" is the reference for
            "served". "auto" runs the search first, and then CP-SAT if the optimum is not yet proven.
        time_limit: the seconds for each network, after which the result may be unproven. None has no limit.
        objective: "served", "rate", "fair", "packets", or your own `Objective` if it has an `optimum`.
        power_levels_db: the offsets from its power among which a station chooses.
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit.
        user_weights: under "served" and "rate", how much a win counts at each user: `[M]`, or `[B, M]`.
        arrivals: under "packets", 1 where a user gets a packet and else 0: `[T, M]`, or `[B, T, M]`.
        deadline: under "packets", in how many slots a packet can be sent. The default is 4.
        ties: how one of several optima is chosen. "index" always gives the same one, and favours some
            stations and users. "random" favours none, so use it for training data. It solves each network
            twice, with half of the time limit each time. It does not take your own objective.
        seed: of the random ties. None gives other choices in each call.

    Returns:
        A `Solution`, or a list of them for a batch. Under "fair" and "packets" it is a `Schedule`.

    Raises:
        InputError: if an option does not go with the objective, or if the network is past a solver's limit.

    Example:
        >>> import hetsnet_env as hn
        >>> best = hn.solve(hn.Network([[1.0, 0.1], [0.2, 2.0]]))
        >>> best.value, best.proven, best.actions.tolist()
        (2, True, [0, 1])
    """
    if not isinstance(network, Network | Networks):
        raise InputError(f"solve takes a hetsnet_env.Network or Networks, not {type(network).__name__}")
    goal = _objective(network, objective, power_levels_db, max_rate, deadline=deadline)
    goal.check_solver(method, time_limit)
    _check_ties(ties, seed, goal)
    if isinstance(network, Network) and user_weights is None and arrivals is None and ties == "index":
        return goal.solve(network, method, time_limit)
    batch = network.checked() if isinstance(network, Networks) else Networks.of_one(network)
    inputs = {}
    for name, given, axes in (("user_weights", user_weights, 1), ("arrivals", arrivals, 2)):
        if given is not None and name not in goal.solver_inputs:
            raise InputError(f"{name} does not go with the objective {goal.name!r}")
        if given is not None:
            inputs[name] = _for_each(name, given, axes, batch)
    found, halved = [], partial(goal.solve, method=method, time_limit=time_limit and time_limit / 2)
    for b in range(len(batch)):
        own = {name: values[b] for name, values in inputs.items()}
        if ties == "random":
            found.append(with_random_ties(halved, batch[b], own, goal.rules, seed, b))
        else:
            found.append(goal.solve(batch[b], method, time_limit, **own))
    return found if isinstance(network, Networks) else found[0]


def play_once(network: Network, actions: ArrayLike, objective: Objective) -> PlayedSlot:
    """One slot, as a batch of one."""
    rules = objective.rules
    checked = rules.check_actions(actions, (network.num_sbs,), network.num_users)[None]
    links = Links(Networks.of_one(network), rules)
    return PlayedSlot(objective, links, checked, play(objective, links, checked, None))


def _objective(
    network: Network | Networks,
    objective: ObjectiveLike,
    levels_db: Sequence[float] | None,
    max_rate: float | None,
    game: Game = "G",
    deadline: int | None = None,
) -> Objective:
    usual = levels_db is None and max_rate is MAX_RATE and network.num_bands == 1
    if usual and (objective, game, deadline) == ("served", "G", None):
        return PAPERS  # the checks would take as long as a small solve
    options = {} if deadline is None else {"deadline": deadline}
    made = make_objective(objective, Rules.of(game, levels_db, max_rate, network.num_bands), options)
    check_no_foreign_options(made, options.keys() - option_names(type(made)))
    return made


def _check_ties(ties: str, seed: int | None, objective: Objective) -> None:
    check_choice("ties", ties, ("index", "random"))
    if seed is not None:
        check_whole("seed", seed)
        if ties != "random":
            raise InputError('seed has no effect without ties="random"; pass both or neither')
    if ties == "random" and not objective.ignores_order:
        raise InputError(
            f'ties="random" renumbers the stations and users, which may change the objective '
            f"{objective.name}; break the ties in its own optimum method"
        )


def _for_each(name: str, given: ArrayLike, axes: int, batch: Networks) -> Floats:
    """An input of `solve` that has this many axes for one network, with a first axis for the batch."""
    count, num_users, _ = batch.received.shape
    try:
        values = np.asarray(given, float)
        fits = values.ndim >= axes and values.shape[-1] == num_users
        values = np.broadcast_to(values, (count, *values.shape[-axes:]))
    except (TypeError, ValueError):
        fits = False
    if not (fits and np.isfinite(values).all() and (values >= 0).all()):
        shape = ", ".join(["slots"] * (axes - 1) + [f"{num_users} users"])
        raise InputError(
            f"{name} must be finite numbers of at least 0, of the shape ({shape}) for each network"
        )
    return values
