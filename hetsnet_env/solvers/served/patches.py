"""A bound for a network that is too large to search as a whole.

The stations are divided into groups, called patches. The network serves no more users than the sum of what
each patch could serve alone, so that sum is a bound. The bound loses something at each border between
patches, so borders are moved and removed. Two neighbouring patches are put in one row, which is searched
from both ends. If a search reaches the other end, the two become one patch. If not, the row is divided where
the sum of the two optima is smallest.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.group import Group, columns_at, strongest
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.solvers.served.loads import MAX_LOADS
from hetsnet_env.solvers.served.search import BRIEF
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints, frozen

_FIRST_STEPS = 200_000
_GROWTH = 1.2  # of the steps that each search gets, from round to round


def patch_bound(
    received: Floats,
    noise: float,
    beta: float,
    best: Solution[int],
    deadline: Deadline,
    most_steps: int,
    num_bands: int = 1,
) -> Solution[int]:
    """Improve on `best`, in rounds of ever longer searches, up to `most_steps` each.

    Given the time, the patches become one, which proves the optimum.
    """
    patches = Patches(received, noise, beta, num_bands)
    steps = _FIRST_STEPS
    while steps <= most_steps:
        for one, other in patches.pairs():
            if best.proven or not deadline.left:
                return best
            best = best.merged(patches.redraw(one, other, steps, deadline))
        steps = int(steps * _GROWTH)
    return best


class Patches:
    """The stations shared out among patches, at first one each.

    Attributes:
        patch_of: the number of each station's patch.
        optima: the optimum of each patch alone; 0 for a number that is not in use.
    """

    def __init__(self, received: Floats, noise: float, beta: float, num_bands: int = 1) -> None:
        self._columns, self._noise, self._beta, self._num_bands = received, noise, beta, num_bands
        self._received = received = strongest(received, num_bands)
        self._num_links = np.diff(usable_links(received, noise, beta)[0])
        self._own_user = (received / (received.sum(axis=1, keepdims=True) + noise)).argmax(axis=0)
        self._rng = np.random.default_rng(0)
        self.patch_of = np.arange(received.shape[1])
        self.optima = np.minimum(self._num_links, 1)

    def pairs(self) -> Iterator[tuple[int, int]]:
        """One round: each patch with a neighbour, unless a neighbour has picked it already."""
        waiting = self.optima > 0
        for one in self._rng.permutation(np.flatnonzero(waiting)):
            if waiting[one] and np.count_nonzero(self.optima) > 1:
                other = self._neighbour(one)
                waiting[other] = False
                yield one, other

    def _neighbour(self, patch: int) -> int:
        """A random other patch. One whose stations are strong at this patch's users is more likely."""
        members = np.flatnonzero(self.patch_of == patch)
        users = self._own_user[members]
        signal = self._received[users, members][:, None]
        loudness = (np.minimum(self._received[users], signal) / signal).sum(axis=0) + 1e-9
        others = np.flatnonzero(self.optima)
        others = others[others != patch]
        odds = (np.bincount(self.patch_of, loudness)[others] / np.bincount(self.patch_of)[others]) ** 2
        return int(self._rng.choice(others, p=odds / odds.sum()))

    def redraw(self, one: int, other: int, steps: int, deadline: Deadline) -> Solution[int]:
        """Join two patches or move their border. Returns an association within them, and the bound."""
        num_users, num_columns = self._columns.shape
        members = np.flatnonzero((self.patch_of == one) | (self.patch_of == other))
        value, actions = 0, np.full(num_columns, num_users)
        if self._num_links[members].sum() * len(members) * self._num_bands**2 <= MAX_LOADS:
            columns = columns_at(members, self._num_bands)
            part = self._columns[:, columns]
            users = np.flatnonzero(part.max(axis=1) >= 0.5 * self._beta * self._noise)  # the rest are deaf
            group = Group(frozen(part[users]), self._noise, self._beta, self._num_bands)
            row = group.order(self._rng)

            def searched(row: Ints) -> tuple[int, Ints, Ints]:
                work = partial(group.search, row)
                return work(np.array([steps])) if steps <= BRIEF else deadline.run_kernel(work, steps)

            value, found, tails = searched(row)
            heads = tails[:1]
            if len(tails) <= len(row):
                value, found, heads = searched(row[::-1].copy())
            actions[columns] = np.append(users, num_users)[found]
            self._divide(one, other, members[row], heads, tails)
        return Solution(value, int(self.optima.sum()), actions)

    def _divide(self, one: int, other: int, row: Ints, heads: Ints, tails: Ints) -> None:
        """Divide `row` anew between two patches, given the optima of its ends, unless the bound rises."""
        count = len(row)
        totals = {at: heads[at] + tails[count - at] for at in range(count + 1 - len(tails), len(heads))}
        if not totals:
            return
        # Of equals, best no border at all, and then the one that leaves both patches easy to redraw.
        border = min(totals, key=lambda at: (totals[at], 0 < at < count, abs(2 * at - count)))
        if totals[border] <= self.optima[one] + self.optima[other]:
            self.patch_of[row[:border]], self.optima[other] = other, heads[border]
            self.patch_of[row[border:]], self.optima[one] = one, tails[count - border]
