"""One network, and a batch of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hetsnet_env.support.arrays import Bools, Floats, frozen
from hetsnet_env.support.checks import InputError, check_positive, check_size

MAX_SNR = 1e100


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
        gains: `[M, N]`, where `gains[m, n]` is the power gain from station n to user m.
        power: the transmit power: one number for all stations, or one for each.
        noise: the noise power, in the unit of `power`.
        beta: the SINR threshold.
        sbs_names: the stations' names in reports. The default is "sbs_0", "sbs_1" and so on.
        user_names: the users' names in reports. The default is "user_0", "user_1" and so on.
        layout: positions for maps.

    Attributes:
        received: `[M, N]`, the power that station n delivers at user m. It is `gains * power`.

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
    ) -> None:
        gains = _checked_gains(gains)
        num_users, num_sbs = gains.shape
        power = _checked_power(power, num_sbs)
        check_positive("noise", noise)
        check_positive("beta", beta)
        with np.errstate(over="ignore"):
            received = gains * power
        check_snr(received, noise)
        if layout and (np.shape(layout.sbs_xy), np.shape(layout.user_xy)) != ((num_sbs, 2), (num_users, 2)):
            raise InputError(f"layout needs sbs_xy of shape {(num_sbs, 2)} and user_xy of {(num_users, 2)}")
        vars(self).update(
            gains=frozen(gains),
            power=frozen(power),
            noise=float(noise),
            beta=float(beta),
            received=frozen(received),
            sbs_names=_checked_names("sbs", sbs_names, num_sbs),
            user_names=_checked_names("user", user_names, num_users),
            layout=layout,
        )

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
        return f"Network({self.num_users} users x {self.num_sbs} stations, beta={self.beta:g})"


@dataclass(frozen=True, eq=False)
class Networks:
    """A batch of B networks of one size, as arrays. Every quantity is linear.

    `networks[b]` is a `Network` whose gains include the transmit power. The arrays are checked when the
    batch is given to an environment or a solver.

    Args:
        received: `[B, M, N]`, the power that station n delivers at user m.
        noise: the noise power: `[B]`, or one number for all.
        beta: the SINR threshold: `[B]`, or one number for all.
        layout: positions for maps, with a first axis for the batch.
        sbs_names: `[B, N]` names for reports.
        user_names: `[B, M]` names for reports.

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

    @classmethod
    def stack(cls, networks: Sequence[Network]) -> Networks:
        """Make a batch from single networks.

        Args:
            networks: networks of one size.
        """
        layouts = [network.layout for network in networks if network.layout]
        layout = None
        if len(layouts) == len(networks):
            sbs_xy, user_xy = [at.sbs_xy for at in layouts], [at.user_xy for at in layouts]
            layout = Layout(np.array(sbs_xy), np.array(user_xy), layouts[0].unit)
        return cls(
            frozen(np.array([network.received for network in networks])),
            np.array([network.noise for network in networks]),
            np.array([network.beta for network in networks]),
            layout,
            np.array([network.sbs_names for network in networks], dtype=object),
            np.array([network.user_names for network in networks], dtype=object),
        )

    @classmethod
    def of_one(cls, network: Network) -> Networks:
        """Make a batch of one network quickly. It shares the powers, and has no names or layout.

        Args:
            network: that network.
        """
        return cls(network.received[None], np.array([network.noise]), np.array([network.beta]))

    @property
    def snr(self) -> Floats:
        """`[B, M, N]`: the received power divided by the noise."""
        return self.received / np.asarray(self.noise)[..., None, None]

    def checked(self) -> Networks:
        """Return a copy with float arrays of the full shapes. Raise `InputError` if a value is invalid."""
        received = _as_reals("received", self.received)
        if received.ndim != 3 or not received.size:
            raise InputError(
                f"received must have the shape (networks, users, stations), not {received.shape}"
            )
        count, num_users, num_sbs = received.shape
        check_size(num_users, num_sbs)
        if not 0 <= received.min() <= received.max() < np.inf:
            raise InputError("received has a negative, infinite or NaN value; powers are linear (not dB)")
        noise, beta = _one_each("noise", self.noise, count), _one_each("beta", self.beta, count)
        check_snr(received.max(axis=(1, 2)) / noise, 1.0)
        if at := self.layout:
            sizes = {"sbs_xy": (count, num_sbs, 2), "user_xy": (count, num_users, 2)}
            for name, shape in sizes.items():
                if np.shape(getattr(at, name)) not in (shape, shape[1:]):
                    raise InputError(f"layout needs {name} of the shape {shape}")
            sbs_xy, user_xy = (np.broadcast_to(getattr(at, name), sizes[name]).copy() for name in sizes)
            at = Layout(sbs_xy, user_xy, at.unit)
        return replace(self, received=frozen(received.astype(float)), noise=noise, beta=beta, layout=at)

    def equals(self, other: Networks) -> bool:
        """Whether another batch has the same powers, noise and thresholds.

        Args:
            other: a checked batch.
        """
        sizes = {np.size(self.noise), np.size(self.beta)} - {1, len(other)}
        return (
            np.shape(self.received) == other.received.shape and not sizes and bool(self.same_as(other).all())
        )

    def same_as(self, other: Networks) -> Bools:
        """`[B]`: whether each network has the same powers, noise and threshold in another batch.

        Args:
            other: a batch of the same shape.
        """
        same = np.equal(self.received, other.received).all(axis=(1, 2))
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
        return network

    def __len__(self) -> int:
        return len(self.received)

    def __getitem__(self, index: int) -> Network:
        at = self.layout
        return Network(
            self.received[index],
            1.0,
            np.broadcast_to(self.noise, len(self))[index],
            np.broadcast_to(self.beta, len(self))[index],
            sbs_names=None if self.sbs_names is None else self.sbs_names[index],
            user_names=None if self.user_names is None else self.user_names[index],
            layout=Layout(at.sbs_xy[index], at.user_xy[index], at.unit) if at else None,
        )


def check_snr(received: Floats, noise: float) -> None:
    """Require powers whose sums and ratios stay far from overflow."""
    if not received.max() <= MAX_SNR * min(noise, MAX_SNR):
        raise InputError(
            f"a received power is past the limit of {MAX_SNR:g} times the noise; check the units"
        )


@lru_cache(maxsize=4)
def _unnamed(num_users: int, num_sbs: int) -> dict[str, Any]:
    names = {
        "sbs_names": _checked_names("sbs", None, num_sbs),
        "user_names": _checked_names("user", None, num_users),
    }
    return {"power": frozen(np.ones(num_sbs)), "layout": None, **names}


def _one_each(name: str, value: ArrayLike, count: int) -> Floats:
    given = _as_reals(name, value)
    if given.shape not in ((), (1,), (count,)):
        raise InputError(
            f"{name} must be one number or one per network ({count}), not of the shape {given.shape}"
        )
    if not (np.isfinite(given) & (given > 0)).all():
        raise InputError(f"{name} must be linear, finite and above 0, not {value!r:.60}")
    return np.full(count, given, float)


def _as_reals(name: str, value: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex; pass the power gains, abs(h) ** 2")
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not {array.dtype.name} values")
    return array


def _checked_gains(value: ArrayLike) -> Floats:
    gains = _as_reals("gains", value)
    if gains.ndim != 2 or not gains.size:
        raise InputError(f"gains must have the shape (users, stations), not {gains.shape}")
    check_size(*gains.shape)
    valid = np.isfinite(gains) & (gains >= 0)
    if not valid.all():
        user, sbs = np.argwhere(~valid)[0]
        gain = gains[user, sbs]
        fault = "NaN" if np.isnan(gain) else f"negative ({gain:g})" if gain < 0 else "infinite"
        raise InputError(f"gains[{user}, {sbs}] is {fault}; gains are linear (not dB), finite and at least 0")
    return gains.astype(float)


def _checked_power(value: ArrayLike, num_sbs: int) -> Floats:
    power = _as_reals("power", value)
    if power.shape not in ((), (num_sbs,)):
        raise InputError(f"power must be one number or one per station ({num_sbs}), not shape {power.shape}")
    if not (np.isfinite(power) & (power > 0)).all():
        raise InputError(f"power must be linear, finite and above 0, not {value!r}")
    return np.full(num_sbs, power, dtype=float)


def _checked_names(kind: str, names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{kind}_{index}" for index in range(count))
    if len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} names for {count}")
    return tuple(map(str, names))
