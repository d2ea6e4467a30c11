"""Exact search over the stations' levels, for the best weighted sum of rates.

A station that joins only lowers the others' rates, so two groups are worth no more together than apart.
That allows a Russian-doll search, as for the paper's game: solve the last station alone, then the last two,
and so on. The stations yet to be decided are worth at most their known optimum, and at most their best
links under the interference of those chosen.

An *option* is a station at one level. Option `place * K + k` is station `order[place]` at level k.
"""

import numpy as np

from hetsnet_env.sinr import link_rate, meets_threshold
from hetsnet_env.solvers.levels.problem import OFF, Problem, best_users
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel

_LENIENCY = 1 + 1e-11  # of a link's headroom: the search adds interference in its own order
_TIE = 1 + 4e-14  # a branch that can gain only by rounding is cut
ROUNDING = 1e-13  # what the bound allows for that and for its own sums, relative and for each station


@kernel
def search(problem: Problem, order: Ints, budget: Ints) -> tuple[float, float, Ints]:
    """The best value found with the stations of `order` alone, a bound, and the actions.

    It stops after `budget[0]` steps of work. Another thread may lower that number to stop it sooner.
    """
    powers, noise, beta, max_rate, weights = problem
    num_levels, num_users, num_sbs = powers.shape
    count, options = len(order), len(order) * num_levels
    heard, first, users = _links(problem, order)
    deepest = min(count, num_users) + 1

    # At each depth: the links still alive, grouped by option, with the interference that each has met.
    # The groups of the `depth` chosen options come first, and then those of the candidates.
    link_user = np.empty((deepest + 1, len(users) + 1), np.int64)
    load = np.empty((deepest + 1, len(users) + 1))
    option = np.empty((deepest + 1, options), np.int64)
    starts = np.zeros((deepest + 1, options + 1), np.int64)
    worth = np.empty((deepest + 1, options + 1))  # of each group's best link
    reach = np.zeros((deepest + 1, options + 1))  # the most that the candidates from each on can add
    groups, cursor = np.zeros(deepest + 1, np.int64), np.zeros(deepest + 1, np.int64)
    chosen_worth = np.zeros(deepest + 1)
    place = np.empty(options, np.int64)
    for link in range(len(users)):
        link_user[0, link], load[0, link] = users[link], 0.0
    alone = np.zeros(count)
    for group in range(options):
        option[0, group], starts[0, group + 1], place[group] = group, first[group + 1], group // num_levels
        for m in users[first[group] : first[group + 1]]:
            value = weights[m] * link_rate(heard[group, m], 0.0, noise, max_rate)
            alone[place[group]] = max(alone[place[group]], value)
    groups[0] = options

    optimum_from = np.zeros(count + 1)
    best, work, tolerance = 0.0, 0, _LENIENCY / beta
    capped = 2.0**max_rate * _LENIENCY
    actions, found = np.full(num_sbs, num_users), np.full(num_sbs, num_users)
    levels = np.full(num_sbs, OFF)
    for doll in range(count - 1, -1, -1):
        limit = best + alone[doll]
        depth, cursor[0] = 0, doll * num_levels
        for group in range(cursor[0], cursor[0] + num_levels):
            reach[0, group] = limit
        while limit > best * _TIE and (depth > 0 or cursor[0] < (doll + 1) * num_levels):
            pick, below = cursor[depth], depth + 1
            if pick == groups[depth] or chosen_worth[depth] + reach[depth, pick] <= best * _TIE:
                depth -= 1
                continue
            if work > budget[0]:
                for rest in alone[:doll]:
                    limit += rest
                return best, limit * (1 + ROUNDING * (count + 1)), actions
            work += 1
            cursor[depth] += 1
            added, later = option[depth, pick], pick + 1
            while later < groups[depth] and place[option[depth, later]] == place[added]:
                later += 1

            kept = at = 0
            total = gained = station_best = 0.0
            last_place, promising = -1, True
            for step in range(below + groups[depth] - later):
                group = step if step < depth else pick if step == depth else later + step - below
                own = option[depth, group]
                if step > depth and place[own] != last_place:
                    gained, station_best, last_place = gained + station_best, 0.0, place[own]
                    if total + gained + reach[depth, group] <= best * _TIE:
                        promising = False
                        break
                value = clearest = 0.0
                work += 4 + starts[depth, group + 1] - starts[depth, group]
                for link in range(starts[depth, group], starts[depth, group + 1]):
                    m = link_user[depth, link]
                    link_user[below, at] = m
                    load[below, at] = load[depth, link] + heard[added, m] * (step != depth)
                    at += heard[own, m] * tolerance >= noise + load[below, at]
                fits = at > starts[below, kept]
                if step > depth:
                    other = depth
                    while fits and other >= 0:  # the newest first: it is the likeliest to object
                        fits = False
                        for link in range(starts[below, other], starts[below, other + 1]):
                            m = link_user[below, link]
                            met = noise + load[below, link] + heard[own, m]
                            fits |= heard[option[below, other], m] * tolerance >= met
                        other -= 1
                elif not fits:
                    promising = False
                    break
                if fits:
                    for link in range(starts[below, kept], at):
                        m = link_user[below, link]
                        sinr = heard[own, m] / (noise + load[below, link])
                        if sinr > clearest:  # the heaviest users come first, so no other can be better
                            clearest = sinr
                            rate = max_rate
                            if 1 + sinr < capped:
                                rate = link_rate(heard[own, m], load[below, link], noise, max_rate)
                            value = max(value, weights[m] * rate)
                    option[below, kept], worth[below, kept] = own, value
                    kept += 1
                    starts[below, kept] = at
                    if step <= depth:
                        total += value
                    else:
                        station_best = max(station_best, value)
                at = starts[below, kept]
            if not promising:
                continue
            if total > best * _TIE or (beta < 1 and total + gained + station_best > best * _TIE):
                levels[:] = OFF
                for own in option[below, :below]:
                    levels[order[place[own]]] = own % num_levels
                total = best_users(problem, levels, found)
                work += below * below * num_users
                if total > best:
                    best, actions, found = total, found, actions
            reach[below, kept] = beyond = 0.0
            for group in range(kept - 1, depth, -1):
                here = place[option[below, group]]
                if group + 1 < kept and place[option[below, group + 1]] != here:
                    beyond = reach[below, group + 1]
                most = max(worth[below, group] + beyond, reach[below, group + 1])
                reach[below, group] = min(most, optimum_from[here])
            depth, groups[below], cursor[below], chosen_worth[below] = below, kept, below, total
        optimum_from[doll] = best
        for group in range(doll * num_levels, (doll + 1) * num_levels):
            reach[0, group] = best
    return best, best * (1 + ROUNDING * (count + 1)), actions


@kernel
def _links(problem: Problem, order: Ints) -> tuple[Floats, Ints, Ints]:
    """What each option delivers at each user, and whom it can serve: `users[first[o] : first[o + 1]]`.

    The heaviest users come first.
    """
    num_levels, num_users, _ = problem.powers.shape
    heard = np.empty((len(order) * num_levels, num_users))
    first, users = np.zeros(len(heard) + 1, np.int64), np.empty(heard.size, np.int64)
    heaviest_first = np.argsort(-problem.weights)
    count = 0
    for option in range(len(heard)):
        for m in heaviest_first:
            heard[option, m] = problem.powers[option % num_levels, m, order[option // num_levels]]
            users[count] = m
            count += meets_threshold(heard[option, m], 0.0, problem.noise, problem.beta)
        first[option + 1] = count
    return heard, first, users[:count]
