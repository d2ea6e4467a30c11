"""How much of each link's headroom each station takes. The search sees a network in this form."""

import numpy as np

from hetsnet_env.solvers.matching import may_share
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.jit import kernel

MAX_LOADS = 50_000_000  # usable links x stations, which the search's memory follows
_FATAL = 2.0  # stands for any load above 1
_LEAST = 5e-324  # above 0: no power is then no load, even on a link with no headroom
_DOMINATORS = 32  # a station's lightest links, with which its others are compared


@kernel
def link_loads(received: Floats, noise: float, beta: float, num_bands: int) -> tuple[Ints, Ints, Floats32]:
    """`first` and `user` as in `usable_links`, and `load[l, k]`: the share of l's headroom that k takes.

    A station's lightest links come first. Unless two links to one user can hold, it does not matter whom a
    station serves. A link is then dropped if it holds only when another of that station's does.
    """
    begin, user, headroom = usable_links(received, noise, beta)
    num_sbs, shares = received.shape[1], may_share(beta, num_bands)
    load = np.empty((len(user), num_sbs), np.float32)
    weight = np.zeros(len(user))  # infinite once a link is kept or dropped
    first = np.zeros(num_sbs + 1, np.int64)
    source, kept = np.empty(len(user), np.int64), 0
    for sbs in range(num_sbs):
        own = range(begin[sbs], begin[sbs + 1])
        for link in own:
            m, room, burden = user[link], max(headroom[link], _LEAST), 0.0
            for other in range(num_sbs):
                share = min(received[m, other] / room, _FATAL) * (other != sbs)
                if num_bands > 1 and other % num_bands != sbs % num_bands:
                    share = _FATAL * (other // num_bands == sbs // num_bands)  # a station has one band
                load[link, other], burden = share, burden + share
            weight[link] = burden
        for _ in range(_DOMINATORS):
            lightest, least = -1, np.inf
            for link in own:
                if weight[link] < least:
                    lightest, least = link, weight[link]
            if lightest < 0:
                break
            source[kept], kept = lightest, kept + 1
            weight[lightest] = np.inf
            for link in range(0) if shares else own:
                other = 0 if weight[link] < np.inf else num_sbs
                while other < num_sbs and load[lightest, other] <= load[link, other]:
                    other += 1
                if other == num_sbs:
                    weight[link] = np.inf
        for link in own:
            if weight[link] < np.inf:
                source[kept], kept = link, kept + 1
        first[sbs + 1] = kept
    kept_user, kept_load = np.empty(kept, np.int64), np.empty((kept, num_sbs), np.float32)
    for link in range(kept):
        kept_user[link] = user[source[link]]
        for other in range(num_sbs):
            kept_load[link, other] = load[source[link], other]
    return first, kept_user, kept_load
