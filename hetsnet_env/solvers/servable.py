"""Lists the largest sets of users that a small network can serve at once."""

import numpy as np

from hetsnet_env.radio.actions import action_of
from hetsnet_env.radio.sinr import holding_links, link_holds
from hetsnet_env.solvers.columns import columns_of
from hetsnet_env.solvers.matching import FREE, augment
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.jit import kernel

MOST_USERS = 14  # a table has an entry for every set of users
_MOST_STEPS = 100_000_000  # about a tenth of a second, which is too short to need a clock


def largest_servable(powers: Floats, noise: float, beta: float, num_bands: int) -> Ints | None:
    """`[S, N]`: an association for each set of users to which no user can be added.

    None if that takes too long.

    `powers[modes, M, N]` is what each station delivers in each mode.
    """
    if powers.shape[1] > MOST_USERS:
        return None
    band = columns_of(1, len(powers), num_bands).band
    finished, modes, servable = _visit_all(powers, noise, beta, band)
    return _associations(powers, noise, beta, band, modes, servable) if finished else None


@kernel
def _visit_all(powers: Floats, noise: float, beta: float, band: Ints) -> tuple[bool, Ints, Bools]:
    """Whether it finished.

    Then, for each set of users as a bit mask, stations' modes and whether they serve it.

    It visits every way to set the modes, with -1 for silence. If the stations that transmit cannot each have
    a user, then neither can they with more stations, so those ways are skipped.
    """
    num_modes, num_users, num_sbs = powers.shape
    found, servable = np.full((1 << num_users, num_sbs), -1, np.int16), np.zeros(1 << num_users, np.bool_)
    modes, active = np.full(num_sbs, -1, np.int16), np.zeros(num_sbs, np.bool_)
    on_band = np.zeros((band[-1] + 1, num_sbs), np.bool_)  # who transmits there
    sent, masks = np.zeros((num_users, num_sbs)), np.zeros(1 << num_users, np.int64)
    seen_at = np.zeros(1 << num_users, np.int64)
    servable[0], sbs, steps = True, 0, 0
    while sbs >= 0 and steps < _MOST_STEPS:
        if sbs == num_sbs:  # go back to the last station that transmits
            sbs -= 1
            while sbs >= 0 and not active[sbs]:
                sbs -= 1
            continue
        modes[sbs] += 1
        active[sbs] = modes[sbs] < num_modes
        for each in range(len(on_band)):
            on_band[each, sbs] = active[sbs] and band[modes[sbs]] == each
        if not active[sbs]:
            modes[sbs] = -1
            sbs += 1
            continue
        for user in range(num_users):
            sent[user, sbs] = powers[modes[sbs], user, sbs]
        steps += 1
        visit, first, end = steps, 0, 1  # masks[first:end] are the sets that the stations so far can serve
        for sender in range(sbs + 1):
            if active[sender] and first < end:
                grown, heard = end, on_band[band[modes[sender]]]
                for user in range(num_users):
                    steps += num_sbs
                    if link_holds(sent, noise, beta, heard, user, sender):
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
                    found[masks[index], each] = modes[each]
        sbs += first < end
    return sbs < 0, found, servable


@kernel
def _associations(
    powers: Floats, noise: float, beta: float, band: Ints, modes: Ints, servable: Bools
) -> Ints:
    """Match the stations to the users of each largest set."""
    _, num_users, num_sbs = powers.shape
    actions, count = np.empty((len(servable), num_sbs), np.int64), 0
    sent = np.empty((num_users, num_sbs))
    for mask in range(len(servable)):
        largest = servable[mask]
        for user in range(num_users):
            largest &= bool(mask >> user & 1) | (not servable[mask | (1 << user)])
        if not largest:
            continue
        active, user_of, sbs_of = modes[mask] >= 0, np.full(num_sbs, FREE), np.full(num_users, FREE)
        for sbs in range(num_sbs):
            for user in range(num_users):
                sent[user, sbs] = powers[max(modes[mask, sbs], 0), user, sbs]
        holds = holding_links(sent, noise, beta, active, band[modes[mask]])
        for user in range(num_users):
            if not mask >> user & 1:
                holds[:, user] = False
        for sbs in range(num_sbs):
            augment(holds, sbs, user_of, sbs_of)
        for sbs in range(num_sbs):
            actions[count, sbs] = (
                action_of(user_of[sbs], modes[mask, sbs], num_users) if active[sbs] else num_users
            )
        count += 1
    return actions[:count]
