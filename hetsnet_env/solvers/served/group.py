"""Some stations, made ready for the search. The search itself sees each band of a station as a column."""

import numpy as np

from hetsnet_env.solvers.served.loads import link_loads
from hetsnet_env.solvers.served.order import search_order
from hetsnet_env.solvers.served.search import search
from hetsnet_env.support.arrays import Floats, Ints, frozen


class Group:
    """The stations of `received[M, N * K]`."""

    def __init__(self, received: Floats, noise: float, beta: float, num_bands: int) -> None:
        self._network, self._num_bands = (received, noise, beta), num_bands
        self._alike = num_bands > 1 and (received == received[:, ::num_bands].repeat(num_bands, axis=1)).all()
        self._links = link_loads(received, noise, beta, num_bands)

    def order(self, rng: np.random.Generator | None = None) -> Ints:
        """A good order of the stations. With bands, it is the one for each link's strongest band."""
        if self._num_bands > 1:
            received, noise, beta = self._network
            return Group(strongest(received, self._num_bands), noise, beta, 1).order(rng)
        first, _, load = self._links
        return search_order(first, load, rng)

    def search(self, row: Ints, budget: Ints) -> tuple[int, Ints, Ints]:
        """The best value found, each column's user, and the optima of the last 0, 1, 2... of `row`."""
        places = row if self._num_bands == 1 else columns_at(row, self._num_bands)
        return search(*self._network, self._num_bands, self._alike, *self._links, places, budget)


def columns_at(stations: Ints, num_bands: int) -> Ints:
    """The columns of these stations, in their order."""
    return (stations[:, None] * num_bands + np.arange(num_bands)).ravel()


def strongest(received: Floats, num_bands: int) -> Floats:
    """`[M, N]`: each link's power on its strongest band."""
    return received if num_bands == 1 else frozen(received.reshape(len(received), -1, num_bands).max(axis=2))
