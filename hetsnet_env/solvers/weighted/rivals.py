"""Each station's best users, and which stations interfere most with each other."""

import math
from typing import NamedTuple

import numpy as np

from hetsnet_env.radio.sinr import meets_threshold
from hetsnet_env.solvers.weighted.problem import Problem, at_best, quick_rate
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_SHORTLIST = 16
_TELLING = 4  # how many of a station's best users decide who its rivals are
_EDGE_FIRST = 0.1  # how far the order prefers stations with few rivals, which lie at the edge of a network


class Shortlists(NamedTuple):
    """`users[n, :links[n]]` are the best for station n alone, in its best mode, in falling `worth[n]`."""

    users: Ints
    worth: Floats
    links: Ints  # how many users each reaches, which may be more than are listed


def shortlists(problem: Problem) -> Shortlists:
    """What each station could do alone."""
    num_sbs = problem.powers.shape[2]
    shape = (num_sbs, _SHORTLIST)
    lists = Shortlists(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(num_sbs, np.int64))
    _fill(at_best(problem), *lists)
    return lists


@kernel
def _fill(problem: Problem, users: Ints, worth: Floats, count: Ints) -> None:
    powers, noise, beta, max_rate, weights, _ = problem
    for m in range(len(weights)):
        for sbs in range(len(count)):
            signal = powers[0, m, sbs]
            if meets_threshold(signal, 0.0, noise, beta):
                value = weights[m] * quick_rate(signal / noise, max_rate)
                at = min(count[sbs], _SHORTLIST)
                count[sbs] += 1
                while at and (value, signal) > (worth[sbs, at - 1], powers[0, users[sbs, at - 1], sbs]):
                    if at < _SHORTLIST:
                        users[sbs, at], worth[sbs, at] = users[sbs, at - 1], worth[sbs, at - 1]
                    at -= 1
                if at < _SHORTLIST:
                    users[sbs, at], worth[sbs, at] = m, value


def rivalry(problem: Problem, users: Ints, worth: Floats) -> Floats:
    """`[n, k]`: what two stations lose by transmitting together on one band, in rate and in headroom."""
    return _rivalry(at_best(problem), users, worth)


@kernel
def _rivalry(problem: Problem, users: Ints, worth: Floats) -> Floats:
    powers, noise, beta, max_rate, weights, _ = problem
    num_sbs = len(users)
    lost = np.zeros((num_sbs, num_sbs))
    for sbs in range(num_sbs):
        for other in range(num_sbs):
            kept = 0.0
            for rank in range(_TELLING):
                if worth[sbs, rank] > kept:
                    m = users[sbs, rank]
                    signal, interference = powers[0, m, sbs], powers[0, m, other]
                    room = signal / beta - noise
                    if room > interference:
                        rate = quick_rate(signal / (noise + interference), max_rate)
                        kept = max(kept, weights[m] * rate * (1 - interference / room))
            harm = (worth[sbs, 0] - kept) * (other != sbs)
            lost[sbs, other] += harm
            lost[other, sbs] += harm
    return lost


@kernel
def row_of_rivals(lost: Floats, stations: Ints, stakes: Floats, length: int) -> Ints:
    """Up to `length` of `stations`, ordered so that each run that ends the row is a patch of strong rivals.

    Such a patch is worth little more than its best members, which makes the search's bounds tight.
    """
    row, pull = np.empty(min(len(stations), length), np.int64), np.empty(len(lost))
    pull[:] = -np.inf
    for one in stations:
        pull[one] = 0.0
        for rival in stations:
            pull[one] -= _EDGE_FIRST * lost[one, rival] * math.sqrt(stakes[one] * stakes[rival])
    for last in range(len(row) - 1, -1, -1):
        placed = row[last] = np.argmax(pull)
        pull[placed] = -np.inf
        for rival in stations:
            pull[rival] += lost[placed, rival] * math.sqrt(stakes[placed] * stakes[rival])
    return row
