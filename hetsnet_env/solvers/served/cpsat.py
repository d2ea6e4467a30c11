"""The optimum from CP-SAT, exact in spite of its integer coefficients.

Every row is rounded so that the model only ever allows too much. Its bound is therefore true. Its answer
is checked with the SINR rule; if that fails, the failing stations are forbidden and it solves again.
"""

import math
from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from hetsnet_env.solvers.columns import Columns, columns_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.matching import assign, may_share
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

# With 32,000 terms a row still sums to under 2^31; past that, or-tools 9.15 can report a wrong optimum.
SCALE = 2**16
# CP-SAT needs a gigabyte for a model past this, and gets nowhere with it within a time limit.
_MAX_TERMS_IF_LIMITED = 2_000_000
_SMALL_LINKS = 200  # up to here, presolving takes longer than it saves


def solve_cpsat(
    received: Floats,
    noise: float,
    beta: float,
    start: Solution,
    deadline: Deadline,
    columns: Columns | None = None,
) -> Solution:
    """Improve on `start` until it is proven or the deadline passes.

    With power levels or bands, `columns` says what the columns of `received` are.
    """
    station, band = columns or columns_of(received.shape[1])
    built = _build(received, noise, beta, deadline, station, band)
    if built is None:
        return start
    model, transmits = built
    total = cp_model.LinearExpr.sum(transmits)
    model.add(total <= start.bound)
    model.maximize(total)
    if start.value:
        for variable, action in zip(transmits, start.actions, strict=True):
            model.add_hint(variable, bool(action != len(received)))

    best = start
    while not best.proven and deadline.left:
        solver = _solver(deadline)
        solver.parameters.cp_model_presolve = received.size > _SMALL_LINKS
        status = deadline.run(lambda: solver.solve(model), solver.stop_search)  # noqa: B023 (called at once)
        if status == cp_model.UNKNOWN:
            break
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(
                f"CP-SAT answered {solver.status_name(status)} for a model that silence satisfies"
            )
        active = np.array([solver.boolean_value(variable) for variable in transmits])
        served, actions = assign(received, noise, beta, active, band)
        best = best.merged(Solution(served, math.floor(solver.best_objective_bound + 1e-6), actions))
        if served == active.sum():
            break
        model.add_bool_or([~transmits[sbs] for sbs in _minimal_conflict(received, noise, beta, active, band)])
    return best


def _solver(deadline: Deadline) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # repeatable; the harness spreads networks over processes
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = deadline.left
    return solver


def _build(
    received: Floats, noise: float, beta: float, deadline: Deadline, station: Ints, band: Ints
) -> tuple[cp_model.CpModel, list[cp_model.IntVar]] | None:
    """The constraints, and a variable per station; None if the time limit leaves no room for them."""
    first, user, headroom = usable_links(received, noise, beta)
    model = cp_model.CpModel()
    transmits = [model.new_bool_var("") for _ in range(received.shape[1])]
    silent = [~variable for variable in transmits]
    can_transmit = first[1:] > first[:-1]
    if (num_modes := np.count_nonzero(station == 0)) > 1:
        for column in range(0, len(transmits), num_modes):
            model.add_at_most_one(transmits[column : column + num_modes])
    links_to = defaultdict(list)
    terms, shares = 0, may_share(beta, band.max() + 1)
    for sbs, variable in enumerate(transmits):
        users = user[first[sbs] : first[sbs + 1]]
        others = can_transmit & (station != station[sbs]) & (band == band[sbs])
        weights = _weights(received[users] * others, headroom[first[sbs] : first[sbs + 1]])
        if not shares:  # it does not matter whom a station serves
            kept = _undominated(weights, np.argsort(weights.sum(axis=1), kind="stable"))
            users, weights = users[kept], weights[kept]
        terms += int(np.count_nonzero(weights))
        if not deadline.left or (deadline.left < math.inf and terms > _MAX_TERMS_IF_LIMITED):
            return None

        links = [variable] if len(users) == 1 else [model.new_bool_var("") for _ in users]
        if len(users) != 1:
            model.add_exactly_one([*links, ~variable])
        always_fatal = (weights > SCALE).all(axis=0) & others  # as station pairs, these merge into cliques
        model.add_bool_and([silent[k] for k in np.flatnonzero(always_fatal)]).only_enforce_if(variable)
        for link, m, row in zip(links, users, weights * ~always_fatal, strict=True):
            links_to[m].append(link)
            if len(fatal := np.flatnonzero(row > SCALE)):
                model.add_bool_and([silent[k] for k in fatal]).only_enforce_if(link)
            partial = np.flatnonzero((row > 0) & (row <= SCALE))
            if row[partial].sum() > SCALE:
                load = cp_model.LinearExpr.weighted_sum(
                    [transmits[k] for k in partial], row[partial].tolist()
                )
                model.add(load <= SCALE).only_enforce_if(link)
    for links in links_to.values():
        model.add_at_most_one(links)
    return model, transmits


def _weights(interference: Floats, headroom: Floats) -> Ints:
    """Each interference in units of headroom / SCALE, rounded down. SCALE + 1 if it breaks a link alone."""
    room = headroom[:, None]
    share = np.minimum(interference, room) / np.where(room > 0, room, 1)
    return np.where(interference > room, SCALE + 1, share * SCALE).astype(np.int64)


@kernel
def _undominated(weights: Ints, lightest_first: Ints) -> Bools:
    """Which of a station's links to keep: all but those that hold only when another does."""
    keep = np.zeros(len(weights), np.bool_)
    kept = np.empty(len(weights), np.int64)
    count = 0
    for link in lightest_first:
        dominated = False
        for rival in kept[:count]:
            other = 0
            while other < weights.shape[1] and weights[rival, other] <= weights[link, other]:
                other += 1
            if other == weights.shape[1]:
                dominated = True
                break
        if not dominated:
            keep[link], kept[count] = True, link
            count += 1
    return keep


def _minimal_conflict(received: Floats, noise: float, beta: float, active: Bools, band: Ints) -> list[int]:
    """A subset of the infeasible `active` that cannot all transmit, while each smaller subset can."""
    conflict = active.copy()
    for sbs in np.flatnonzero(active):
        conflict[sbs] = False
        conflict[sbs] = assign(received, noise, beta, conflict, band)[0] == conflict.sum()
    return np.flatnonzero(conflict).tolist()
