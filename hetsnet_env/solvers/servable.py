"""Lists the largest sets of users that a small network can serve at once."""

import numpy as np

from hetsnet_env.radio.actions import action_of
from hetsnet_env.radio.sinr import link_holds
from hetsnet_env.solvers.matching import FREE, augment
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

MOST_USERS = 14  # a table has an entry for every set of users
_MOST_STEPS = 100_000_000  # about a tenth of a second, which is too short to need a clock


def largest_servable(powers: Floats, noise: float, beta: float) -> Ints | None:
    """`[S, N]`: an association for each set of users to which no user can be added.

    None if that takes too long.

    `powers[K, M, N]` is what each station delivers at each power level.
    """
    if powers.shape[1] > MOST_USERS:
        return None
    finished, levels, servable = _visit_all(powers, noise, beta)
    return _associations(powers, noise, beta, levels, servable) if finished else None


@kernel
def _visit_all(powers: Floats, noise: float, beta: float) -> tuple[bool, Ints, Bools]:
    """Whether it finished.

    Then, for each set of users as a bit mask, stations' levels and whether they serve it.

    It visits every way to set the levels, with -1 for silence. If the stations that transmit cannot each have
    a user, then neither can they with more stations, so those ways are skipped.
    """
    num_levels, num_users, num_sbs = powers.shape
    found, servable = np.full((1 << num_users, num_sbs), -1, np.int8), np.zeros(1 << num_users, np.bool_)
    levels, active = np.full(num_sbs, -1, np.int8), np.zeros(num_sbs, np.bool_)
    sent, masks = np.zeros((num_users, num_sbs)), np.zeros(1 << num_users, np.int64)
    seen_at = np.zeros(1 << num_users, np.int64)
    servable[0], sbs, steps = True, 0, 0
    while sbs >= 0 and steps < _MOST_STEPS:
        if sbs == num_sbs:  # go back to the last station that transmits
            sbs -= 1
            while sbs >= 0 and not active[sbs]:
                sbs -= 1
            continue
        levels[sbs] += 1
        active[sbs] = levels[sbs] < num_levels
        if not active[sbs]:
            levels[sbs] = -1
            sbs += 1
            continue
        for user in range(num_users):
            sent[user, sbs] = powers[levels[sbs], user, sbs]
        steps += 1
        visit, first, end = steps, 0, 1  # masks[first:end] are the sets that the stations so far can serve
        for sender in range(sbs + 1):
            if active[sender] and first < end:
                grown = end
                for user in range(num_users):
                    steps += num_sbs
                    if link_holds(sent, noise, beta, active, user, sender):
                        steps += end - first
                        for index in range(first, end):
                            mask = masks[index] | (1 << user)
                            if mask != masks[index] and seen_at[mask] != visit:
                                masks[grown], seen_at[mask] = mask, visit
                                grown += 1
                first, end = end, grown
        for index in range(first, end):
            if not servable[masks[index]]:
                servable[masks[index]] = True
                for each in range(num_sbs):
                    found[masks[index], each] = levels[each]
        sbs += first < end
    return sbs < 0, found, servable


@kernel
def _associations(powers: Floats, noise: float, beta: float, levels: Ints, servable: Bools) -> Ints:
    """Match the stations to the users of each largest set."""
    _, num_users, num_sbs = powers.shape
    actions, count = np.empty((len(servable), num_sbs), np.int64), 0
    sent, holds = np.empty((num_users, num_sbs)), np.empty((num_sbs, num_users), np.bool_)
    for mask in range(len(servable)):
        largest = servable[mask]
        for user in range(num_users):
            largest &= bool(mask >> user & 1) | (not servable[mask | (1 << user)])
        if not largest:
            continue
        active, user_of, sbs_of = levels[mask] >= 0, np.full(num_sbs, FREE), np.full(num_users, FREE)
        for sbs in range(num_sbs):
            for user in range(num_users):
                sent[user, sbs] = powers[max(levels[mask, sbs], 0), user, sbs]
        for sbs in range(num_sbs):
            for user in range(num_users):
                wanted = active[sbs] and bool(mask >> user & 1)
                holds[sbs, user] = wanted and link_holds(sent, noise, beta, active, user, sbs)
        for sbs in range(num_sbs):
            augment(holds, sbs, user_of, sbs_of)
        for sbs in range(num_sbs):
            actions[count, sbs] = (
                action_of(user_of[sbs], levels[mask, sbs], num_users) if active[sbs] else num_users
            )
        count += 1
    return actions[:count]
