"""One network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.radio.network_checks import (
    check_snr,
    checked_gains,
    checked_names,
    checked_power,
)
from hetsnet_env.support.arrays import Floats, frozen
from hetsnet_env.support.checks import InputError, check_positive


@dataclass(frozen=True, eq=False)
class Layout:
    """The positions of stations and users. They are used for maps, and never for the channels.

    Args:
        sbs_xy: `[N, 2]`, the x and y of each station. In a batch it is `[B, N, 2]`.
        user_xy: `[M, 2]`, the x and y of each user. In a batch it is `[B, M, 2]`.
        unit: the unit of length that maps show.

    Example:
        >>> import numpy as np
        >>> import hetsnet_env as hn
        >>> layout = hn.Layout(sbs_xy=np.array([[0.0, 0.0]]), user_xy=np.array([[30.0, 40.0]]))
        >>> hn.Network([[0.5]], layout=layout).layout.unit
        'm'
    """

    sbs_xy: Floats
    user_xy: Floats
    unit: str = "m"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """One network of N stations and M users. It cannot be changed. All values are linear, and not in dB.

    Args:
        gains: `[M, N]`, where `gains[m, n]` is the power gain from station n to user m. With
            `num_bands`, it may also be `[K, M, N]`. Otherwise all bands have the same gains.
        power: the transmit power: one number for all stations, or one for each.
        noise: the noise power, in the unit of `power`.
        beta: the SINR threshold.
        sbs_names: the stations' names in reports. The default is "sbs_0", "sbs_1" and so on.
        user_names: the users' names in reports. The default is "user_0", "user_1" and so on.
        layout: positions for maps.
        num_bands: the number of bands, K. The default is one band. Stations interfere only within a band.

    Attributes:
        received: `[M, N]`, the power that station n delivers at user m. It is `gains * power`.
            Both `received` and `gains` are those of band 0.

    Raises:
        InputError: if a value is negative or not finite, if a shape is wrong, or past a size limit.

    Example:
        >>> import hetsnet_env as hn
        >>> network = hn.Network([[1.0, 0.1], [0.2, 2.0], [0.5, 0.5]], power=10.0)
        >>> network
        Network(3 users x 2 stations, beta=1)
        >>> network.received[0].tolist()
        [10.0, 1.0]
    """

    gains: Floats
    power: Floats
    noise: float
    beta: float
    received: Floats
    sbs_names: tuple[str, ...]
    user_names: tuple[str, ...]
    layout: Layout | None
    _band_received = None  # `[K, M, N]`, if there are several bands

    def __init__(
        self,
        gains: ArrayLike,
        power: ArrayLike = 10.0,
        noise: float = 1.0,
        beta: float = 1.0,
        *,
        sbs_names: Sequence[str] | None = None,
        user_names: Sequence[str] | None = None,
        layout: Layout | None = None,
        num_bands: int | None = None,
    ) -> None:
        gains = checked_gains(gains, num_bands)
        _, num_users, num_sbs = gains.shape
        power = checked_power(power, num_sbs)
        check_positive("noise", noise)
        check_positive("beta", beta)
        with np.errstate(over="ignore"):
            received = gains * power
        check_snr(received, noise)
        if layout and (np.shape(layout.sbs_xy), np.shape(layout.user_xy)) != ((num_sbs, 2), (num_users, 2)):
            raise InputError(f"layout needs sbs_xy of shape {(num_sbs, 2)} and user_xy of {(num_users, 2)}")
        vars(self).update(
            gains=frozen(gains)[0],
            power=frozen(power),
            noise=float(noise),
            beta=float(beta),
            received=frozen(received)[0],
            sbs_names=checked_names("sbs", sbs_names, num_sbs),
            user_names=checked_names("user", user_names, num_users),
            layout=layout and mapped(layout, lambda xy: frozen(np.array(xy))),
        )
        if len(gains) > 1:
            vars(self).update(_band_gains=frozen(gains), _band_received=frozen(received))

    @property
    def band_received(self) -> Floats:
        """`[K, M, N]`: `received` on every band."""
        return self.received[None] if self._band_received is None else self._band_received

    @property
    def num_bands(self) -> int:
        """The number of bands, K."""
        return 1 if self._band_received is None else len(self._band_received)

    @property
    def num_users(self) -> int:
        """The number of users, M."""
        return self.gains.shape[0]

    @property
    def num_sbs(self) -> int:
        """The number of stations, N."""
        return self.gains.shape[1]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({key: frozen(v) if isinstance(v, np.ndarray) else v for key, v in state.items()})

    def __repr__(self) -> str:
        bands = f" x {self.num_bands} bands" * (self.num_bands > 1)
        return f"Network({self.num_users} users x {self.num_sbs} stations{bands}, beta={self.beta:g})"


def gains_and_bands(network: Network) -> dict[str, Any]:
    """The arguments of `Network` that give the gains of all its bands."""
    if network.num_bands == 1:
        return {"gains": network.gains}
    return {"gains": vars(network)["_band_gains"], "num_bands": network.num_bands}


def station_power(network: Network) -> Floats:
    """`[N]`: the network's row of `Networks.power`.

    It differs from `network.power` where the gains include the power, as those of `networks[b]` do.
    """
    return vars(network).get("_station_power", vars(network)["power"])


def with_station_power(network: Network, power: ArrayLike) -> Network:
    """The same network, with another `station_power`."""
    changed = object.__new__(Network)
    vars(changed).update(vars(network), _station_power=frozen(checked_power(power, network.num_sbs)))
    return changed


def mapped(layout: Layout, change: Callable[[Any], Any]) -> Layout:
    """The layout with `change` applied to both arrays of positions."""
    return Layout(change(layout.sbs_xy), change(layout.user_xy), layout.unit)


def __getattr__(name: str) -> Any:
    """Imports and pickles of earlier releases look for `Networks` here."""
    if name != "Networks":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__package__}.networks").Networks
