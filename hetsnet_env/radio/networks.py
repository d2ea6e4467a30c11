"""A batch of networks. Code that needs its rows, a copy or a hash asks it, and does not list its fields."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hetsnet_env.radio.network import Layout, Network, mapped, station_power, with_station_power
from hetsnet_env.radio.network_checks import (
    as_reals,
    check_snr,
    checked_names,
    checked_power,
    one_each,
)
from hetsnet_env.support.arrays import Bools, Floats, frozen
from hetsnet_env.support.checks import InputError, check_size

_NUMBERS = ("received", "noise", "beta", "power")
_BY_NETWORK = (*_NUMBERS, "_bands", "sbs_names", "user_names")  # the arrays of a batch


@dataclass(frozen=True, eq=False)
class Networks:
    """A batch of B networks of one size, as arrays. Every quantity is linear.

    `networks[b]` is a `Network` whose gains include the transmit power. The arrays are checked when the
    batch is given to an environment or a solver.

    Args:
        received: `[B, M, N]`, the power that station n delivers at user m. With `num_bands`, you may give
            `[B, K, M, N]`, of which this attribute keeps band 0. Otherwise all bands have the same powers.
        noise: the noise power: `[B]`, or one number for all.
        beta: the SINR threshold: `[B]`, or one number for all.
        layout: positions for maps, with a first axis for the batch.
        sbs_names: `[B, N]` names for reports.
        user_names: `[B, M]` names for reports.
        power: `[B, N]`, each station's full transmit power, which `received` includes already. It is in watts
            if the scenario gives it in dBm. If you leave it out, it is 1 in the first slot, and in later
            slots it stays as it was.
        num_bands: the number of bands, K.

    Example:
        >>> import hetsnet_env as hn
        >>> batch = hn.Networks.stack([hn.Network([[1.0]]), hn.Network([[0.01]])])
        >>> [best.value for best in hn.solve(batch)]
        [1, 0]
    """

    received: Floats
    noise: Floats
    beta: Floats
    layout: Layout | None = None
    sbs_names: NDArray[np.object_] | None = None
    user_names: NDArray[np.object_] | None = None
    power: Floats | None = None
    num_bands: int = 1
    _bands: Floats | None = field(default=None, repr=False)  # `[B, K, M, N]`, unless all equal `received`

    def __post_init__(self) -> None:
        if self.num_bands != 1 or getattr(self.received, "ndim", 0) == 4:
            bands = as_reals("received", self.received)
            if bands.ndim == 4 and bands.shape[1] == self.num_bands:
                vars(self).update(received=bands[:, 0], _bands=bands if self.num_bands > 1 else None)

    @classmethod
    def stack(cls, networks: Sequence[Network]) -> Networks:
        """Make a batch from single networks.

        Args:
            networks: networks of one size, with the same number of bands.
        """
        if len({network.band_received.shape for network in networks}) > 1:
            raise InputError("the networks of a batch must have the same users, stations and number of bands")
        layouts = [network.layout for network in networks if network.layout]
        layout = None
        if len(layouts) == len(networks):
            sbs_xy, user_xy = [at.sbs_xy for at in layouts], [at.user_xy for at in layouts]
            layout = Layout(np.array(sbs_xy), np.array(user_xy), layouts[0].unit)
        batch = cls(
            frozen(np.array([network.received for network in networks])),
            np.array([network.noise for network in networks]),
            np.array([network.beta for network in networks]),
            layout,
            np.array([network.sbs_names for network in networks], dtype=object),
            np.array([network.user_names for network in networks], dtype=object),
            np.array([station_power(network) for network in networks]),
        )
        if networks[0].num_bands == 1:
            return batch
        return with_bands(batch, np.array([network.band_received for network in networks]))

    @classmethod
    def of_one(cls, network: Network) -> Networks:
        """Make a batch of one network quickly. It shares the powers, and has no names or layout.

        Args:
            network: that network.
        """
        noise, beta = np.array([network.noise]), np.array([network.beta])
        batch = cls(network.received[None], noise, beta, power=station_power(network)[None])
        return batch if network.num_bands == 1 else with_bands(batch, network.band_received[None])

    @property
    def band_received(self) -> Floats:
        """`[B, K, M, N]`: `received` on every band. It is read-only."""
        return frozen(self._bands_at(slice(None)))

    @property
    def snr(self) -> Floats:
        """`[B, M, N]`: the received power divided by the noise."""
        return self.received / np.asarray(self.noise)[..., None, None]

    def checked(self) -> Networks:
        """Return a copy with float arrays of the full shapes. Raise `InputError` if a value is invalid."""
        received = as_reals("received", self.received)
        if received.ndim != 3 or not received.size:
            raise InputError(
                f"received must have the shape (networks, users, stations), not {received.shape}"
                + "; for an axis of bands after the first, give its length as num_bands"
                * (received.ndim == 4)
            )
        count, num_users, num_sbs = received.shape
        check_size(num_users, num_sbs, self.num_bands)
        bands = None if self._bands is None else frozen(self.band_received.astype(float))
        powers = received[:, None] if bands is None else bands
        if not 0 <= powers.min() <= powers.max() < np.inf:
            raise InputError("received has a negative, infinite or NaN value; powers are linear (not dB)")
        noise, beta = one_each("noise", self.noise, count), one_each("beta", self.beta, count)
        check_snr(powers.max(axis=(1, 2, 3)) / noise, 1.0)
        if at := self.layout:
            sizes = {"sbs_xy": (count, num_sbs, 2), "user_xy": (count, num_users, 2)}
            for name, shape in sizes.items():
                if np.shape(getattr(at, name)) not in (shape, shape[1:]):
                    raise InputError(f"layout needs {name} of the shape {shape}")
            sbs_xy, user_xy = (np.broadcast_to(getattr(at, name), sizes[name]).copy() for name in sizes)
            at = Layout(sbs_xy, user_xy, at.unit)
        names = {
            name: np.broadcast_to(np.array(given, object), (count, size))
            for name, size in (("sbs_names", num_sbs), ("user_names", num_users))
            if np.shape(given := getattr(self, name)) in ((size,), (count, size))
        }
        power = checked_power(1.0 if self.power is None else self.power, count, num_sbs)
        checked = replace(self, received=frozen(received.astype(float)), noise=noise, beta=beta, layout=at)
        return replace(checked, power=power, _bands=bands, **names)  # type: ignore[arg-type]

    def take(self, rows: ArrayLike) -> Networks:
        """Some networks of a checked batch, as a new batch.

        Args:
            rows: their indices. An index may occur several times.
        """
        taken = self._with_each(lambda values: np.take(values, np.asarray(rows), axis=0))
        frozen(taken.received)
        return taken

    def repeat(self, copies: int) -> Networks:
        """A checked batch, followed by copies of that whole batch.

        Args:
            copies: how many times the result holds the batch.
        """
        return self.take(np.tile(np.arange(len(self)), copies))

    def copy(self) -> Networks:
        """A copy whose arrays you may write into."""
        return self._with_each(np.array)

    def to_hash(self, exact: bool = True) -> bytes:
        """The bytes from which a checked batch is hashed. Names and positions are left out.

        Args:
            exact: False gives what results files hash. That has single precision, so that machines agree
                on it, and leaves out `power`.
        """
        channels = (self.band_received, self.noise, self.beta)
        if exact:
            return b"".join(np.asarray(values, float).tobytes() for values in (*channels, self.power))
        parts = map(np.frexp, channels)
        return b"".join(part.astype("<f4").tobytes() + scale.astype("<i2").tobytes() for part, scale in parts)

    def equals(self, other: Networks) -> bool:
        """Whether another batch has the same powers, noise and thresholds.

        Args:
            other: a checked batch.
        """
        count, _, num_sbs = shape = other.received.shape
        fits = {np.size(self.noise), np.size(self.beta)} <= {1, count}
        fits &= np.shape(self.power) in ((), (num_sbs,), (count, num_sbs))  # type: ignore[arg-type]
        fits &= self.num_bands == other.num_bands
        return fits and np.shape(self.received) == shape and bool(self.same_as(other).all())

    def same_as(self, other: Networks) -> Bools:
        """`[B]`: whether each network has the same powers, noise and threshold in another batch.

        Args:
            other: a batch of the same shape.
        """
        same = np.equal(self.received, other.received).all(axis=(1, 2))
        if self.num_bands > 1:
            same &= np.equal(self.band_received, other.band_received).all(axis=(1, 2, 3))
        if self.power is not None and other.power is not None:
            same &= np.atleast_2d(np.equal(self.power, other.power)).all(axis=1)
        return same & (self.noise == other.noise) & (self.beta == other.beta)

    def view(self, index: int) -> Network:
        """One network of a checked batch, for a solver. It is not copied or checked, and has no names.

        Args:
            index: which network.
        """
        network, received = object.__new__(Network), self.received[index]
        vars(network).update(
            _unnamed(*received.shape),
            gains=received,
            received=received,
            noise=float(self.noise[index]),
            beta=float(self.beta[index]),
        )
        if self.num_bands > 1:
            bands = frozen(self._bands_at(index))
            vars(network).update(_band_gains=bands, _band_received=bands)
        return network

    def __len__(self) -> int:
        return len(self.received)

    def __getitem__(self, index: int) -> Network:
        at, (count, _, num_sbs) = self.layout, np.shape(self.received)
        network = Network(
            self.received[index] if self._bands is None else self._bands_at(index),
            1.0,
            np.broadcast_to(self.noise, count)[index],
            np.broadcast_to(self.beta, count)[index],
            sbs_names=None if self.sbs_names is None else self.sbs_names[index],
            user_names=None if self.user_names is None else self.user_names[index],
            layout=at and mapped(at, lambda xy: xy[index]),
            num_bands=self.num_bands,
        )
        if self.power is None:
            return network
        return with_station_power(network, np.broadcast_to(self.power, (count, num_sbs))[index])

    def _bands_at(self, rows: int | slice) -> Floats:
        """Some rows of `band_received`. Code that knows no bands may have changed only `received`."""
        if self._bands is None:
            first = np.asarray(self.received)[rows, None]
            return first if self.num_bands == 1 else first.repeat(self.num_bands, axis=-3)
        bands = self._bands[rows]
        if bands.shape[-3] != self.num_bands:
            raise InputError(f"num_bands is {self.num_bands}, but received has {bands.shape[-3]} bands")
        if not np.array_equal(self.received[rows], bands[..., 0, :, :], equal_nan=True):
            raise InputError(
                "received was changed on band 0 only; build the new Networks from band_received, "
                "and give it num_bands"
            )
        return bands

    def _with_each(self, change: Callable[[Any], Any]) -> Networks:
        """The batch with `change` applied to each array that has an axis for the networks."""
        arrays = {name: change(values) for name in _BY_NETWORK if (values := getattr(self, name)) is not None}
        return replace(self, **arrays, layout=self.layout and mapped(self.layout, change))


def row_of_each(batches: Sequence[Networks], index: int) -> Networks:
    """A batch of the network with this index from each checked batch, without names or positions."""
    rows = {name: np.array([getattr(batch, name)[index] for batch in batches]) for name in _NUMBERS}
    frozen(rows["received"])
    taken = Networks(**rows)  # type: ignore[arg-type]
    if batches[0].num_bands == 1:
        return taken
    return with_bands(taken, np.array([batch._bands_at(index) for batch in batches]))


def with_bands(networks: Networks, band_received: Floats) -> Networks:
    """A checked batch with other powers, `[B, K, M, N]`, and so perhaps with another number of bands."""
    num_bands = band_received.shape[1]
    bands = frozen(band_received) if num_bands > 1 else None
    return replace(networks, received=frozen(band_received[:, 0]), num_bands=num_bands, _bands=bands)


def band_snr(networks: Networks) -> Floats:
    """`[B, K, M, N]`: `Networks.snr` on every band of a checked batch."""
    return networks.band_received / networks.noise[:, None, None, None]


def scaled(networks: Networks, factor: np.ndarray) -> Networks:
    """A checked batch with the powers of every band multiplied by `factor`, which fits `[B, M, N]`."""
    return with_bands(networks, networks.band_received * factor[:, None])


@lru_cache(maxsize=4)
def _unnamed(num_users: int, num_sbs: int) -> dict[str, Any]:
    names = {
        "sbs_names": checked_names("sbs", None, num_sbs),
        "user_names": checked_names("user", None, num_users),
    }
    return {"power": frozen(np.ones(num_sbs)), "layout": None, **names}
