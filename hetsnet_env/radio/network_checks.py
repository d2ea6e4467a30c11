"""The checks of the values that networks are made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, check_size

MAX_SNR = 1e100


def check_snr(received: Floats, noise: float) -> None:
    """Require powers whose sums and ratios stay far from overflow."""
    if not received.max() <= MAX_SNR * min(noise, MAX_SNR):
        raise InputError(
            f"a received power is past the limit of {MAX_SNR:g} times the noise; check the units"
        )


def one_each(name: str, value: ArrayLike, count: int) -> Floats:
    """`[count]` positive numbers, from one for all networks or one for each."""
    given = as_reals(name, value)
    if given.shape not in ((), (1,), (count,)):
        raise InputError(
            f"{name} must be one number or one per network ({count}), not of the shape {given.shape}"
        )
    if not (np.isfinite(given) & (given > 0)).all():
        raise InputError(f"{name} must be linear, finite and above 0, not {value!r:.60}")
    return np.full(count, given, float)


def as_reals(name: str, value: ArrayLike) -> NDArray[Any]:
    """`value` as an array of real numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex; pass the power gains, abs(h) ** 2")
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not {array.dtype.name} values")
    return array


def checked_gains(value: ArrayLike, num_bands: int | None = None) -> Floats:
    """A copy of the gains of one network, as `[K, M, N]`. Gains `[M, N]` are the same on all bands."""
    gains = as_reals("gains", value)
    if gains.ndim not in ((2,) if num_bands is None else (2, 3)) or not gains.size:
        hint = "; for (bands, users, stations), give num_bands too" * (gains.ndim == 3 and gains.size > 0)
        raise InputError(f"gains must have the shape (users, stations), not {gains.shape}{hint}")
    num_users, num_sbs = gains.shape[-2:]
    check_size(num_users, num_sbs, 1 if num_bands is None else num_bands)
    if gains.shape[:-2] not in ((), (num_bands,)):
        raise InputError(f"num_bands is {num_bands}, but the first axis of gains has {len(gains)} entries")
    valid = np.isfinite(gains) & (gains >= 0)
    if not valid.all():
        where = np.argwhere(~valid)[0].tolist()
        gain = gains[tuple(where)]
        fault = "NaN" if np.isnan(gain) else f"negative ({gain:g})" if gain < 0 else "infinite"
        raise InputError(f"gains{where} is {fault}; gains are linear (not dB), finite and at least 0")
    return np.full((num_bands or 1, num_users, num_sbs), gains, float)


def checked_power(value: ArrayLike, *shape: int) -> Floats:
    """The stations' powers as `[N]` or `[B, N]`. One number, or one row, stands for all."""
    power = as_reals("power", value)
    if power.shape not in ((), shape[-1:], shape):
        raise InputError(
            f"power must be one number or one per station ({shape[-1]}), not shape {power.shape}"
        )
    if not (np.isfinite(power) & (power > 0)).all():
        raise InputError(f"power must be linear, finite and above 0, not {value!r:.60}")
    return np.full(shape, power, dtype=float)


def checked_names(kind: str, names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    """The names of the stations or of the users. By default they are numbered."""
    if names is None:
        return tuple(f"{kind}_{index}" for index in range(count))
    if len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} names for {count}")
    return tuple(map(str, names))
