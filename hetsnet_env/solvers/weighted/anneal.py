"""A good association for a network too large to solve, by simulated annealing over the stations' levels."""

import math
from functools import partial

import numpy as np

from hetsnet_env.radio.actions import action_of, link_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.weighted.problem import Problem, quick_rate
from hetsnet_env.solvers.weighted.rivals import Shortlists
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_HOT, _COLD = 0.12, 0.015  # temperatures, as shares of what the mean link is worth
_SECONDS_PER_SBS, _SECONDS_PER_USER = 3e-8, 2e-9  # about what a move takes
_MOMENT = 0.02  # seconds: too short to need a clock
_OFF = -1  # the level of a silent station


def annealed(
    problem: Problem, lists: Shortlists, start: Ints, moves: int, rng: np.random.Generator, deadline: Deadline
) -> Ints:
    """Actions that improve on `start`, and must still be `checked`. With little time it makes fewer moves."""
    _, num_users, num_sbs = problem.powers.shape
    if (start == num_users).all() and lists.links.any():  # even with no time, serve somebody
        sbs = lists.worth[:, 0].argmax()
        start = np.where(np.arange(num_sbs) == sbs, lists.users[sbs, 0], num_users)
    pace = _SECONDS_PER_SBS * num_sbs + _SECONDS_PER_USER * num_users
    heard = problem.powers.transpose(0, 2, 1).copy()
    moves = int(min(moves, max(deadline.left, _MOMENT) / pace))
    walk = partial(_walk, problem, lists, heard, start, rng.random((moves, 4)))
    return walk(np.array([moves])) if moves * pace <= _MOMENT else deadline.run_kernel(walk, moves)


@kernel
def _walk(
    problem: Problem, lists: Shortlists, heard: Floats, start: Ints, dice: Floats, budget: Ints
) -> Ints:
    """The best actions on a walk from `start`. The walk cools, and makes one move for each row of `dice`.

    `heard[k, n, m]` is `powers[k, m, n]`. A move changes one station's power level, and may silence the
    strongest interferer at one of its users. A station that is left without a link falls silent. The sums
    here are only approximate.
    """
    num_levels, num_sbs, num_users = heard.shape
    levels, trial = np.empty(num_sbs, np.int64), np.empty(num_sbs, np.int64)
    users, taken = np.empty(num_sbs, np.int64), np.empty(num_users, np.int64)
    total, tried = np.zeros(num_users), np.zeros(num_users)  # the power at each user from all who transmit
    for sbs in range(num_sbs):
        user, level = link_of(start[sbs], num_users)
        levels[sbs] = _OFF
        _switch(heard, levels, total, sbs, _OFF if user == num_users else level)
    value, links = _serve(problem, lists, heard, levels, total, users, taken)
    best, actions = value, start.copy()
    for move in range(len(dice)):
        if move > budget[0]:
            break
        sbs, level = int(dice[move, 0] * num_sbs), int(dice[move, 1] * num_levels)
        if not lists.links[sbs]:
            continue
        for other in range(num_sbs):
            trial[other] = levels[other]
        for m in range(num_users):
            tried[m] = total[m]
        if levels[sbs] == _OFF and dice[move, 2] < 0.5:
            user = lists.users[sbs, int(4 * dice[move, 2] ** 2 * min(lists.links[sbs], 4))]
            rival, loudest = sbs, 0.0
            for other in range(num_sbs):
                if levels[other] != _OFF and problem.powers[levels[other], user, other] > loudest:
                    rival, loudest = other, problem.powers[levels[other], user, other]
            _switch(heard, trial, tried, rival, _OFF)
        _switch(heard, trial, tried, sbs, _OFF if level == levels[sbs] else level)
        offer, offered = _serve(problem, lists, heard, trial, tried, users, taken)
        lineup = _HOT * (_COLD / _HOT) ** (move / len(dice)) * value / max(links, 1)
        if offer < value + lineup * math.log(dice[move, 3]):
            continue
        levels, trial, total, tried, value, links = trial, levels, tried, total, offer, offered
        if value > best:
            best = value
            for other in range(num_sbs):
                actions[other] = action_of(users[other], levels[other], num_users)
    return actions


@kernel
def _switch(heard: Floats, levels: Ints, total: Floats, sbs: int, level: int) -> None:
    before, levels[sbs] = levels[sbs], level
    if before != _OFF:
        for m in range(len(total)):
            total[m] -= heard[before, sbs, m]
    if level != _OFF:
        for m in range(len(total)):
            total[m] += heard[level, sbs, m]


@kernel
def _serve(
    problem: Problem, lists: Shortlists, heard: Floats, levels: Ints, total: Floats, users: Ints, taken: Ints
) -> tuple[float, int]:
    """Give each station in turn its best free user, or silence it. Returns their worth and their number."""
    _, noise, beta, max_rate, weights = problem
    listed, alone, count = lists
    while True:
        value, links, settled = 0.0, 0, True
        taken[:] = 0
        for sbs in range(len(levels)):
            users[sbs], worth = len(total), 0.0
            if levels[sbs] == _OFF:
                continue
            for rank in range(min(count[sbs], listed.shape[1])):
                if alone[sbs, rank] <= worth:
                    break
                m = listed[sbs, rank]
                signal = heard[levels[sbs], sbs, m]
                met = noise + max(total[m] - signal, 0.0)
                if signal >= beta * met and not taken[m]:
                    offer = weights[m] * quick_rate(signal / met, max_rate)
                    if offer > worth:
                        users[sbs], worth = m, offer
            if worth:
                taken[users[sbs]], value, links = 1, value + worth, links + 1
            else:
                _switch(heard, levels, total, sbs, _OFF)
                settled = False
        if settled:
            return value, links
