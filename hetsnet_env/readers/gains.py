"""A network, or a stack of draws of one, from an array of gains."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.radio.network import Network
from hetsnet_env.readers.archives import open_source
from hetsnet_env.readers.arrays.axes import STATIONS, USERS, arranged, find_axes, given_axes
from hetsnet_env.readers.arrays.scales import SCALES, Scale, find_scale, linear_gains
from hetsnet_env.readers.arrays.trees import Variable
from hetsnet_env.readers.arrays.variables import budget_names, choose, holds_arrays, read_variables
from hetsnet_env.readers.files import Data, offering
from hetsnet_env.readers.power.losses import bare_numbers, read_links
from hetsnet_env.readers.selection import Selection, TableOptions, select_draws
from hetsnet_env.readers.tables.framing import read_table
from hetsnet_env.readers.vocabulary import meaning
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import MAX_LINKS, InputError, check_choice, check_options
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.units import from_db

_HIGHEST_SNR_DB = 60


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """What a file of gains holds."""

    file: str
    first: Network
    received: Floats  # [draws, users, stations]

    def __repr__(self) -> str:
        return f"{self.file} ({len(self.received)} draws)"


def read_gains(
    path: Data,
    power: ArrayLike | None = None,
    noise: float | None = None,
    beta: float | None = None,
    *,
    gains_as: Scale | None = None,
    axes: Selection | None = None,
    draws: Selection | None = None,
    **table_options: Any,
) -> Network:
    """Read gains or path loss: a matrix with a row per user and a column per station, or a row per link.

    Args:
        path: An array, a DataFrame, or a file. `FILE:VARIABLE` chooses one of several arrays in a file.
        power: The linear transmit power, for all stations or for each. Default: the file's `power`, or 10.
        noise: The linear noise power. Default: the file's `noise`, or 1.
        beta: The linear SINR threshold. Default: the file's `beta`, or 1.
        gains_as: What the numbers are: "linear", "amplitude", "db", "loss-db" or "loss".
        axes: What each axis is, as in "stations,users,draws". "mean" or "sum" combines an axis's powers.
        draws: Which draw of a stack to read, from 1. To play them all, use `make_scenario(gains=...)`.
        **table_options: For a row per link, the options of `read_rss` for a log, such as `station_column`.

    Returns:
        The network, with linear gains.

    Raises:
        InputError: If the data is damaged, too large or ambiguous, or if it holds several draws.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.read_gains([[10, 20], [30, 10]], gains_as="loss-db").gains.round(3).tolist()
        [[0.1, 0.01], [0.001, 0.1]]
    """
    found = read_draws(path, gains_as, axes, draws, power=power, noise=noise, beta=beta, **table_options)
    if len(found.received) > 1:
        fix = "choose one with draws=1, or play them all with --gains or make_scenario(gains=...)"
        raise InputError(f"{found.file} is a stack of {len(found.received)} draws; {fix}")
    return found.first


def read_draws(
    path: Data,
    gains_as: Scale | None = None,
    axes: Selection | None = None,
    draws: Selection | None = None,
    **others: Any,
) -> Draws:
    """Like `read_gains`, for any number of draws."""
    if gains_as is not None:
        check_choice("gains_as", gains_as, SCALES)
    given = {key: value for key in ("power", "noise", "beta") if (value := others.pop(key, None)) is not None}
    check_options("gains", others, TableOptions._fields)
    has_options = (options := TableOptions(**others)).check()
    with offering(path, "hn.read_gains(array)"):
        source, names = open_source(path), {}
        if holds_arrays(source):
            variables = read_variables(source)
        elif (table := read_table(source)).header or has_options:
            survey = read_links(table, gains_as, options)
            variables, gains_as = {"": Variable(np.nan_to_num(from_db(survey.dbm)))}, "linear"
            names = {"sbs_names": survey.sbs_names, "user_names": survey.user_names}
        else:
            variables = {"": Variable(bare_numbers(table))}
        if (axes is not None) if names else has_options:
            raise InputError("axes applies only to an array, and the options for columns only to a table")
        name = choose(source, variables)
        called, values = source.file.name + (f":{name}" if name else ""), variables[name].values
        if values.size > MAX_LINKS:
            raise InputError(f"{called} has the shape {values.shape}, past the limit of {MAX_LINKS:,} links")
        order = find_axes(called, name, variables) if axes is None else given_axes(called, values.shape, axes)
        within, _, own = name.rpartition(".")
        scale = gains_as or find_scale(called, values, own, f"{within} {source.file.stem}")
        gains = arranged(linear_gains(called, values, scale), order)
    if draws is not None:
        gains = gains[select_draws(called, draws, len(gains))]
    elif len(gains) > 1:
        _warn_of_unfilled_draws(called, gains)

    beside, said = budget_names(name, variables), meaning(own or source.file.stem)
    may_be_db = {"snr", "sinr"} & set(said.words) and scale == "linear"
    if gains_as is None and may_be_db and 1 < values.max() <= _HIGHEST_SNR_DB:
        note(f"{called}: warning: it is read as linear, but may be in dB; say which with --gains-as")
    budget: dict[str, Any] = {"power": 1.0} if said.kind == "snr" and not beside else {}
    budget |= {key: variables[found].values.squeeze().tolist() for key, found in beside.items()}
    first = _checked(called, gains, budget | given | names)
    received = gains * first.power
    sides = ("rows", "columns") if values.ndim == 2 else [f"axis {at + 1}" for at in range(values.ndim)]
    users, stations = (" and ".join(np.array(sides)[np.array(order) == axis]) for axis in (USERS, STATIONS))
    note(
        f"{called}: read {SCALES[scale]} of {first.num_users} users ({users}) x {first.num_sbs} stations "
        f"({stations}){f' in {len(gains)} draws' * (len(gains) > 1)}; "
        f"power taken as {first.power.max():g}, noise as {first.noise:g} and beta as {first.beta:g}"
    )
    if unused := [other for other in variables if other not in (name, *beside.values())]:
        note(f"{source.file.name}: not taken as gains: {listed(unused)}")
    if received.max() < first.beta * first.noise:
        note(f"{called}: no link can hold at this power; give it with --gains and --power-dbm")
    return Draws(source.file.name, first, received)


def _warn_of_unfilled_draws(called: str, gains: Floats) -> None:
    """A simulation that stops early leaves the rest of its array as it was allocated."""
    unfilled = np.ptp(gains, axis=(1, 2)) == 0 if gains[0].size > 1 else gains.ravel() == 0
    if unfilled.any():
        which, first = listed([str(at + 1) for at in np.flatnonzero(unfilled)], 3), unfilled.argmax()
        example = f", as in --draws 1-{first}" if first and unfilled[first:].all() else ""
        note(
            f"{called}: warning: {unfilled.sum()} of its {len(gains)} draws ({which}) are all zero or all "
            f"one value, as if never filled, and are still played; choose the draws with --draws{example}"
        )


def _checked(called: str, gains: Floats, budget: Mapping[str, Any]) -> Network:
    """The first draw as a network. The most extreme draw is checked first."""
    flawed = ~(np.isfinite(gains) & (gains >= 0)).all(axis=(1, 2))
    worst = int(flawed.argmax() if flawed.any() else gains.max(axis=(1, 2)).argmax())
    try:
        network = Network(gains[worst], **budget)
    except InputError as error:
        raise InputError(f"{called}{f', draw {worst + 1}' * (len(gains) > 1)}: {error}") from None
    return Network(gains[0], **budget) if worst else network
