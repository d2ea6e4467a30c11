"""What the numbers of a matrix are, and the linear power gains that they stand for."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.tables.missing import MARKERS
from hetsnet_env.readers.vocabulary import Meaning, Role, meaning
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import from_db

Scale: TypeAlias = Literal["linear", "amplitude", "db", "loss-db", "loss"]

SCALES: dict[Scale, str] = {
    "linear": "linear gains",
    "amplitude": "coefficients h, as gains |h|^2,",
    "db": "gains in dB",
    "loss-db": "path loss in dB",
    "loss": "linear path loss",
}
AS_LEVELS = "use --gains with --gains-as db and --power-dbm 0"  # which reads powers in dBm as gains
_USUAL_LOSS_DB = (25, 300)


def is_loss(said: Meaning) -> bool:
    return said.has(Role.METRIC, "loss") or said.has(Role.GAIN, "loss")


def is_linear_power(values: NDArray[Any]) -> bool:
    """Whether these may be received powers in watts or milliwatts, where 0 means not heard."""
    return bool(((values >= 0) & (values < 1)).all() and 2 * np.sum(values > 0.01) <= np.sum(values > 0))


def find_scale(called: str, values: NDArray[Any], name: str, around: str) -> Scale:
    """Find the scale from the values and the variable's name, and if in doubt from the names `around` it."""
    if values.dtype.kind == "c":
        return "amplitude"
    known = values[np.isfinite(values) & (values != 0)]
    if not known.size:
        return "linear"
    low, middle, high = known.min(), np.median(known), known.max()
    like_loss = np.mean((known >= _USUAL_LOSS_DB[0]) & (known <= _USUAL_LOSS_DB[1])) > 0.5 and low > 10
    said = meaning(name)
    is_telling = said.has(Role.UNIT) or said.has(Role.GAIN) or is_loss(said)
    if not is_telling and (like_loss or low < 0 or not name):
        said = meaning(f"{name} {around}")
    in_db, linear = "db" in said.words, bool({"lin", "linear"} & set(said.words))

    if said.role is Role.POWER and high < 0 and not in_db:
        raise InputError(f"{called} seems to hold received power in dBm; use --rss, or {AS_LEVELS}")
    if high < 0 and (in_db or is_loss(said) or high <= -10):
        return "db"
    if is_loss(said) and low > 0:
        if in_db or (like_loss and not linear):
            return "loss-db"
        if low >= 1 and (linear or middle > 1e3):
            return "loss"
        if middle < 1 or not name:
            return "linear"
    elif in_db and not is_loss(said) and (said.kind == "snr" or not like_loss):
        return "db"
    elif said.has(Role.GAIN, "amplitude"):
        return "amplitude"
    elif low > 0 and not in_db and (linear or said.kind == "snr" or not like_loss or known.size < 4):
        return "linear"
    doubt = "negative values, so not linear gains" if low < 0 else "what may be path loss in dB or gains"
    fix = f"say what they are with --gains-as: {', '.join(SCALES)}"
    raise InputError(f"{called} holds {doubt} ({low:g} to {high:g}); {fix}")


def linear_gains(called: str, values: NDArray[Any], scale: Scale) -> Floats:
    """Ray tracers write NaN or 0 for a link that has no path; among losses, both mean no link."""
    if scale == "amplitude":
        return np.square(values.real, dtype=float) + np.square(values.imag, dtype=float)
    if values.dtype.kind == "c":
        raise InputError(f"{called} is complex, so it can only be read with --gains-as amplitude")
    values = values.astype(float)
    if scale == "linear":
        return values
    no_link = np.isnan(values)
    marked = np.isin(values, [0, *(mark for mark in MARKERS if mark > 0 and scale == "db")])
    if scale != "db" or (values[~no_link & ~marked] <= -_USUAL_LOSS_DB[0]).all():
        no_link |= marked
    if no_link.any():
        note(f"{called}: {no_link.sum()} values that are NaN, 0 or a marker are taken as no link")
    with np.errstate(divide="ignore", over="ignore"):
        gains = 1 / values if scale == "loss" else from_db(values if scale == "db" else -values)
    return np.where(no_link, 0, gains)
