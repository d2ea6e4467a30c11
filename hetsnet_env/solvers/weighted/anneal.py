"""A good association for a network too large to solve, by simulated annealing over the stations' modes."""

import math
from functools import partial

import numpy as np

from hetsnet_env.radio.actions import action_of, link_of
from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.weighted.problem import Problem, levels_of, quick_rate
from hetsnet_env.solvers.weighted.rivals import Shortlists
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_HOT, _COLD = 0.12, 0.015  # temperatures, as shares of what the mean link is worth
_SECONDS_PER_SBS, _SECONDS_PER_USER = 3e-8, 2e-9  # about what a move takes
_MOMENT = 0.02  # seconds: too short to need a clock
_OFF = -1  # the mode of a silent station


def annealed(
    problem: Problem, lists: Shortlists, start: Ints, moves: int, rng: np.random.Generator, deadline: Deadline
) -> Ints:
    """Actions that improve on `start`, and must still be `checked`. With little time it makes fewer moves."""
    _, num_users, num_sbs = problem.powers.shape
    if (start == num_users).all() and lists.links.any():  # even with no time, serve somebody
        sbs = lists.worth[:, 0].argmax()
        user = lists.users[sbs, 0]
        action = action_of(user, int(problem.powers[:, user, sbs].argmax()), num_users)
        start = np.where(np.arange(num_sbs) == sbs, action, num_users)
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

    `heard[j, n, m]` is `powers[j, m, n]`. A move changes one station's mode, and may silence the
    strongest interferer at one of its users. A station that is left without a link falls silent. The sums
    here are only approximate.
    """
    num_modes, num_sbs, num_users = heard.shape
    modes, trial = np.empty(num_sbs, np.int64), np.empty(num_sbs, np.int64)
    users, taken = np.empty(num_sbs, np.int64), np.empty(num_users, np.int64)
    band = np.arange(num_modes) // levels_of(problem)
    total = np.zeros((problem.num_bands, num_users))  # the power at each user from all who transmit
    tried = np.zeros_like(total)
    for sbs in range(num_sbs):
        user, mode = link_of(start[sbs], num_users)
        modes[sbs] = _OFF
        _switch(heard, band, modes, total, sbs, _OFF if user == num_users else mode)
    value, links = _serve(problem, lists, heard, band, modes, total, users, taken)
    best, actions = value, start.copy()
    for move in range(len(dice)):
        if move > budget[0]:
            break
        sbs, mode = int(dice[move, 0] * num_sbs), int(dice[move, 1] * num_modes)
        if not lists.links[sbs]:
            continue
        for other in range(num_sbs):
            trial[other] = modes[other]
        for each in range(problem.num_bands):
            for m in range(num_users):
                tried[each, m] = total[each, m]
        if modes[sbs] == _OFF and dice[move, 2] < 0.5:
            user = lists.users[sbs, int(4 * dice[move, 2] ** 2 * min(lists.links[sbs], 4))]
            rival, loudest = sbs, 0.0
            for other in range(num_sbs):
                shares_band = modes[other] != _OFF and band[modes[other]] == band[mode]
                if shares_band and problem.powers[modes[other], user, other] > loudest:
                    rival, loudest = other, problem.powers[modes[other], user, other]
            _switch(heard, band, trial, tried, rival, _OFF)
        _switch(heard, band, trial, tried, sbs, _OFF if mode == modes[sbs] else mode)
        offer, offered = _serve(problem, lists, heard, band, trial, tried, users, taken)
        lineup = _HOT * (_COLD / _HOT) ** (move / len(dice)) * value / max(links, 1)
        if offer < value + lineup * math.log(dice[move, 3]):
            continue
        modes, trial, total, tried, value, links = trial, modes, tried, total, offer, offered
        if value > best:
            best = value
            for other in range(num_sbs):
                actions[other] = action_of(users[other], modes[other], num_users)
    return actions


@kernel
def _switch(heard: Floats, band: Ints, modes: Ints, total: Floats, sbs: int, mode: int) -> None:
    before, modes[sbs] = modes[sbs], mode
    if before != _OFF:
        for m in range(total.shape[1]):
            total[band[before], m] -= heard[before, sbs, m]
    if mode != _OFF:
        for m in range(total.shape[1]):
            total[band[mode], m] += heard[mode, sbs, m]


@kernel
def _serve(
    problem: Problem,
    lists: Shortlists,
    heard: Floats,
    band: Ints,
    modes: Ints,
    total: Floats,
    users: Ints,
    taken: Ints,
) -> tuple[float, int]:
    """Give each station in turn its best free user, or silence it. Returns their worth and their number."""
    _, noise, beta, max_rate, weights, _ = problem
    listed, alone, count = lists
    while True:
        value, links, settled = 0.0, 0, True
        taken[:] = 0
        for sbs in range(len(modes)):
            users[sbs], worth = len(taken), 0.0
            if modes[sbs] == _OFF:
                continue
            for rank in range(min(count[sbs], listed.shape[1])):
                if alone[sbs, rank] <= worth:
                    break
                m = listed[sbs, rank]
                signal = heard[modes[sbs], sbs, m]
                met = noise + max(total[band[modes[sbs]], m] - signal, 0.0)
                if signal >= beta * met and not taken[m]:
                    offer = weights[m] * quick_rate(signal / met, max_rate)
                    if offer > worth:
                        users[sbs], worth = m, offer
            if worth:
                taken[users[sbs]], value, links = 1, value + worth, links + 1
            else:
                _switch(heard, band, modes, total, sbs, _OFF)
                settled = False
        if settled:
            return value, links
