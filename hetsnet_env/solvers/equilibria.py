"""The worst and the best pure Nash equilibrium of G, exactly.

An equilibrium is a feasible set of stations with a matching that also takes every user whom some silent
station could win. So it is enough to visit the feasible sets, at most 2^N, and not all (M + 1)^N profiles.
With K bands, each member of a set also has a band, so there are at most (K + 1)^N sets.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hetsnet_env.radio.actions import action_of
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.power import checked_levels
from hetsnet_env.radio.sinr import meets_threshold
from hetsnet_env.solvers.matching import FREE, augment
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.jit import kernel

MAX_EQUILIBRIA_SBS = 24
MAX_EQUILIBRIA_SIZE = 2**29  # users x (bands + 1)^stations


@dataclass(frozen=True, eq=False)
class Equilibria:
    """The worst and the best pure Nash equilibrium of the game G on one network. `equilibria` returns it.

    If the game has no pure equilibrium, every field but `optimum` is None.

    Attributes:
        optimum: the most users that any association serves.
        worst: the fewest users that an equilibrium serves.
        best: the most users that an equilibrium serves.
        worst_actions: `[N]`, the actions of an equilibrium that serves `worst` users.
        best_actions: `[N]`, the actions of an equilibrium that serves `best` users.

    Example:
        >>> import hetsnet_env as hn
        >>> found = hn.equilibria(hn.Network([[10, 1], [10, 10]], power=1, beta=0.5))
        >>> found.exists, found.poa, found.pos
        (True, 0.5, 1.0)
    """

    optimum: int
    worst: int | None = None
    best: int | None = None
    worst_actions: Ints | None = None
    best_actions: Ints | None = None

    @property
    def exists(self) -> bool:
        """Whether the game has a pure equilibrium."""
        return self.worst is not None

    @property
    def poa(self) -> float | None:
        """The price of anarchy, worst / optimum: None with no equilibrium, and 1 if the optimum is 0."""
        return self._share(self.worst)

    @property
    def pos(self) -> float | None:
        """The price of stability, best / optimum: None with no equilibrium, and 1 if the optimum is 0."""
        return self._share(self.best)

    def _share(self, served: int | None) -> float | None:
        if served is None:
            return None
        return served / self.optimum if self.optimum else 1.0


def equilibria(
    network: Network, *, objective: str = "served", power_levels_db: Sequence[float] | None = None
) -> Equilibria:
    """Find the worst and the best pure Nash equilibrium of the game G, exactly.

    Args:
        network: at most 24 stations, and users x (bands + 1)^stations must be at most 2^29.
        objective: must be "served", since equilibria are defined for the paper's game only.
        power_levels_db: must be None or one power level, for the same reason.

    Returns:
        The two equilibria and the optimum, which give the prices of anarchy and of stability.

    Raises:
        InputError: for another objective, for several power levels, or if the network is too large.

    Example:
        >>> import hetsnet_env as hn
        >>> found = hn.equilibria(hn.Network([[10, 1], [10, 10]], power=1, beta=0.5))
        >>> found.worst, found.best, found.optimum
        (1, 2, 2)
    """
    if objective != "served" or (power_levels_db is not None and len(checked_levels(power_levels_db)) > 1):
        other = "power_levels_db" if objective == "served" else f"the objective {objective!r}"
        raise InputError(f"equilibria is defined for the objective 'served' at one power, not for {other}")
    num_bands, num_users, num_sbs = network.band_received.shape
    if num_sbs > MAX_EQUILIBRIA_SBS or num_users * (num_bands + 1) ** num_sbs > MAX_EQUILIBRIA_SIZE:
        raise InputError(
            f"{num_users} users x {num_sbs} stations is past the limit of equilibria: "
            f"it takes at most {MAX_EQUILIBRIA_SBS} stations, "
            f"and users x {num_bands + 1}^stations at most 2^29"
        )
    optimum, worst, best, worst_actions, best_actions = _extremes(
        network.band_received, network.noise, network.beta
    )
    return Equilibria(optimum, worst, best, worst_actions, best_actions) if best >= 0 else Equilibria(optimum)


@kernel
def _extremes(bands: Floats, noise: float, beta: float) -> tuple[int, int, int, Ints, Ints]:
    """Visit every feasible set. Stations join in rising order, so sums round exactly as in the SINR rule."""
    num_bands, num_users, num_sbs = bands.shape
    from_sbs = np.ascontiguousarray(bands.transpose(2, 0, 1))
    total = np.zeros((num_sbs + 1, num_bands, num_users))  # [size]: the power at each user from the whole set
    others = np.zeros((num_sbs + 1, num_sbs, num_users))  # [size, i]: the same on member i's band, without it
    members, band = np.full(num_sbs + 1, -1), np.zeros(num_sbs + 1, np.int64)
    holds = np.zeros((num_sbs, num_users), np.bool_)  # [i, m], by member
    wanted = np.zeros(num_users, np.bool_)
    user_of, member_of = np.full(num_sbs, FREE), np.full(num_users, FREE)
    worst_actions, best_actions = np.full(num_sbs, num_users), np.full(num_sbs, num_users)
    optimum, worst, best = 0, num_sbs + 1, -1
    size = 0
    while True:
        for i in range(size):
            sbs, its_band = members[i], band[i]
            for m in range(num_users):
                holds[i, m] = meets_threshold(from_sbs[sbs, its_band, m], others[size, i, m], noise, beta)
        for i in range(num_sbs):  # keep what still holds of the last set's matching
            if user_of[i] != FREE and (i >= size or not holds[i, user_of[i]]):
                member_of[user_of[i]] = FREE
                user_of[i] = FREE
        feasible = _cover_members(holds, size, user_of, member_of)
        if feasible:
            optimum = max(optimum, size)
        if (
            feasible
            and not worst <= size <= best
            and _find_wanted(from_sbs, noise, beta, total, members, size, holds, wanted)
            and _cover_all(holds[:size], wanted, user_of, member_of)
        ):
            actions = np.full(num_sbs, num_users)
            for i in range(size):
                actions[members[i]] = action_of(user_of[i], band[i], num_users)
            if size < worst:
                worst, worst_actions = size, actions
            if size > best:
                best, best_actions = size, actions.copy()

        # The next set: extend a feasible one, or else move the last member on, to its next band or station.
        if feasible:
            members[size], band[size] = members[size - 1] if size else -1, num_bands - 1
            size += 1
        while size and members[size - 1] == num_sbs - 1 and band[size - 1] == num_bands - 1:
            size -= 1
        if not size:
            return optimum, worst, best, worst_actions, best_actions
        last = size - 1
        band[last] += 1
        if band[last] == num_bands:
            members[last], band[last] = members[last] + 1, 0
        added, its_band = members[last], band[last]
        for i in range(last):
            heard = band[i] == its_band
            for m in range(num_users):
                others[size, i, m] = others[last, i, m] + from_sbs[added, its_band, m] * heard
        for m in range(num_users):
            others[size, last, m] = total[last, its_band, m]
        for k in range(num_bands):
            for m in range(num_users):
                total[size, k, m] = total[last, k, m] + from_sbs[added, k, m] * (k == its_band)


@kernel
def _find_wanted(
    from_sbs: Floats,
    noise: float,
    beta: float,
    total: Floats,
    members: Ints,
    size: int,
    holds: Bools,
    wanted: Bools,
) -> bool:
    """Mark the users that some silent station would reach if it joined.

    False at once if no member reaches one of them, which is how most sets fail.
    """
    wanted[:] = False
    passed = 0
    for sbs in range(len(from_sbs)):
        if passed < size and members[passed] == sbs:
            passed += 1
            continue
        for k in range(from_sbs.shape[1]):
            for m in range(len(wanted)):
                if not wanted[m] and meets_threshold(from_sbs[sbs, k, m], total[size, k, m], noise, beta):
                    wanted[m], reached = True, False
                    for i in range(size):
                        reached |= holds[i, m]
                    if not reached:
                        return False
    return True


@kernel
def _cover_members(holds: Bools, size: int, user_of: Ints, member_of: Ints) -> bool:
    """Extend the matching to every member."""
    for i in range(size - 1, -1, -1):
        if user_of[i] == FREE and not augment(holds, i, user_of, member_of):
            return False
    return True


@kernel
def _cover_all(holds: Bools, wanted: Bools, user_of: Ints, member_of: Ints) -> bool:
    """Match the wanted users first and then the members: augmenting never drops anyone once matched."""
    if wanted.sum() > len(holds):
        return False
    by_user = np.ascontiguousarray(holds.T)
    user_of[:], member_of[:] = FREE, FREE
    for m in range(len(wanted)):
        if wanted[m] and not augment(by_user, m, member_of, user_of):
            return False
    return _cover_members(holds, len(holds), user_of, member_of)
