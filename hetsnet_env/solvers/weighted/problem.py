"""The one problem behind all three objectives: the association with the best weighted sum of rates."""

import math
from typing import NamedTuple

import numpy as np

from hetsnet_env.radio.actions import action_table, link_of
from hetsnet_env.radio.sinr import link_rate, meets_threshold, rates_at
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.jit import kernel

# Past these, the passes over a network that no deadline interrupts take more than a moment.
MAX_STATIONS = 2_000
MAX_POWERS = 12_000_000  # modes x users x stations


class Problem(NamedTuple):
    """`powers[j, m, n]` is what station n delivers at user m in mode j, and m's rate counts `weights[m]`.

    A mode is a band and a power level. The modes of one band are adjacent, and begin with full power.
    """

    powers: Floats
    noise: float
    beta: float
    max_rate: float
    weights: Floats
    num_bands: int = 1


@kernel
def levels_of(problem: Problem) -> int:
    """The number of power levels. The band of a mode is the mode divided by this."""
    return len(problem.powers) // problem.num_bands


def at_best(problem: Problem) -> Problem:
    """The problem with one band, in whose first mode each link has its strongest band at full power."""
    if problem.num_bands == 1:
        return problem
    return problem._replace(powers=frozen(problem.powers.max(axis=0, keepdims=True)), num_bands=1)


def check_size(powers: Floats) -> None:
    """Refuse a network, `powers[modes, M, N]`, on which a time limit would not hold."""
    if powers.shape[2] > MAX_STATIONS or powers.size > MAX_POWERS:
        raise InputError(
            f"the optimum with power levels, bands or rates takes {MAX_STATIONS:,} stations and "
            f"{MAX_POWERS:,} (bands x levels) x users x stations at most, "
            f"not {' x '.join(map(str, powers.shape))}; use fewer"
        )


def rates_alone(problem: Problem) -> Floats:
    """Each user's rate if its strongest station alone transmits."""
    signal = at_best(problem).powers[0].max(axis=-1)
    return rates_at(signal / problem.noise, problem.max_rate) * (signal / problem.beta >= problem.noise)


def checked(problem: Problem, actions: Ints, bound: float) -> Solution[float]:
    """`actions`, no two for one user, as the SINR rule values them. A station that loses falls silent."""
    num_users = len(problem.weights)
    rates, value = user_rates(problem, actions)
    if np.count_nonzero(rates) < np.count_nonzero(actions != num_users):
        won = np.append(rates, 0)[action_table(num_users, len(problem.powers)).user[actions]] > 0
        return checked(problem, np.where(won, actions, num_users), bound)
    return Solution(value, bound, actions)


@kernel
def user_rates(problem: Problem, actions: Ints) -> tuple[Floats, float]:
    """Each user's rate, and their weighted sum in station order. No two stations may have one user."""
    num_users, num_sbs = len(problem.weights), len(actions)
    senders, users, modes = np.empty((3, num_sbs), np.int64)
    count = 0
    for sbs in range(num_sbs):
        senders[count] = sbs
        users[count], modes[count] = link_of(actions[sbs], num_users)
        count += users[count] != num_users
    rates, total = np.zeros(num_users), 0.0
    for index in range(count):
        m = users[index]
        rates[m] = won_rate(problem, senders[:count], modes, index, m)
        total += problem.weights[m] * rates[m]
    return rates, total


@kernel
def won_rate(problem: Problem, senders: Ints, modes: Ints, index: int, user: int) -> float:
    """The rate from `senders[index]` to `user` by the SINR rule, or 0. `senders` must be in station order."""
    powers, noise, beta, max_rate, _, _ = problem
    signal, interference = powers[modes[index], user, senders[index]], 0.0
    if not meets_threshold(signal, 0.0, noise, beta):
        return 0.0
    num_levels = levels_of(problem)
    first = 0 if problem.num_bands == 1 else modes[index] - modes[index] % num_levels  # of the band's modes
    for other in range(len(senders)):
        harms = (other != index) & (first <= modes[other]) & (modes[other] < first + num_levels)
        interference += powers[modes[other], user, senders[other]] * harms
    if not meets_threshold(signal, interference, noise, beta):
        return 0.0
    return link_rate(signal, interference, noise, max_rate)


@kernel
def quick_rate(sinr: float, max_rate: float) -> float:
    """An estimate of `link_rate` that guides the search, in a third of the time. No result is scored with it.

    It is right to 1e-13, or a little too high for a weak link.
    """
    return min(math.log2(1 + sinr) if sinr > 0.01 else sinr / math.log(2), max_rate)
