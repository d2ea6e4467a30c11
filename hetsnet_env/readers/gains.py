"""A network, or a stack of draws of one, from an array of gains."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.radio.network import Network
from hetsnet_env.readers.archives import Source, open_source
from hetsnet_env.readers.arrays.axes import STATIONS, USERS, arranged, find_axes, given_axes
from hetsnet_env.readers.arrays.scales import SCALES, Scale, find_scale, is_loss, is_snr, linear_gains
from hetsnet_env.readers.arrays.trees import Variable
from hetsnet_env.readers.arrays.variables import holds_arrays, read_variables
from hetsnet_env.readers.files import PathLike
from hetsnet_env.readers.selection import Selection, select_draws
from hetsnet_env.readers.tables.grid import Grid
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, meaning
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import MAX_LINKS, InputError, check_choice, check_size
from hetsnet_env.support.notes import listed, note

_BUDGET = ("power", "noise", "beta")


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """What a file of gains holds."""

    file: str
    first: Network
    received: Floats  # [draws, users, stations]

    def __repr__(self) -> str:
        return f"{self.file} ({len(self.received)} draws)"


def read_gains(
    path: PathLike,
    power: ArrayLike | None = None,
    noise: float | None = None,
    beta: float | None = None,
    *,
    gains_as: Scale | None = None,
    axes: Selection | None = None,
    draws: Selection | None = None,
) -> Network:
    """Read `gains[m, n]` from a NumPy, MATLAB, Octave or HDF5 file, or `FILE:VARIABLE` if it has several.

    What is not given of `power`, `noise` and `beta` comes from the file's variables of those names,
    or else is the default of `Network`.

    Args:
        gains_as: "linear", "amplitude", "db", "loss-db" or "loss", where the name and values do not tell.
        axes: what each axis is, as in "stations,users,draws". "mean" or "sum" pools the power over one.
        draws: which draw of a stack, from 1. To play them all, give the file to a scenario as `gains`.
    """
    found = read_draws(path, power, noise, beta, gains_as=gains_as, axes=axes, draws=draws)
    if len(found.received) > 1:
        raise InputError(
            f"{found.file} is a stack of {len(found.received)} draws; play them with --gains or "
            "make_scenario(gains=...), or choose one with read_gains(..., draws=1)"
        )
    return found.first


def read_draws(
    path: PathLike,
    power: ArrayLike | None = None,
    noise: float | None = None,
    beta: float | None = None,
    *,
    gains_as: Scale | None = None,
    axes: Selection | None = None,
    draws: Selection | None = None,
) -> Draws:
    """Like `read_gains`, for any number of draws."""
    if gains_as is not None:
        check_choice("gains_as", gains_as, SCALES)
    source = open_source(path)
    variables = read_variables(source)
    name = _choose(source, variables)
    called, values = source.file.name + (f":{name}" if name else ""), variables[name].values
    if values.size > MAX_LINKS:
        raise InputError(
            f"{called} has the shape {values.shape}, past the limit of {MAX_LINKS:,} links in all"
        )
    order = find_axes(called, name, variables) if axes is None else given_axes(called, values.shape, axes)
    within, _, own = name.rpartition(".")
    scale = gains_as or find_scale(called, values, own, f"{within} {source.file.stem}")
    gains = arranged(linear_gains(called, values, scale), order)
    if draws is not None:
        gains = gains[select_draws(called, draws, len(gains))]

    beside = _budget_names(name, variables)
    budget: dict[str, Any] = {"power": 1.0} if is_snr(meaning(own or source.file.stem)) and not beside else {}
    budget |= {key: variables[found].values.squeeze().tolist() for key, found in beside.items()}
    budget |= {
        key: value for key, value in zip(_BUDGET, (power, noise, beta), strict=True) if value is not None
    }
    first = _checked(called, gains, budget)
    received = gains * first.power
    sides = ("rows", "columns") if values.ndim == 2 else [f"axis {at + 1}" for at in range(values.ndim)]
    users, stations = (sides[order.index(axis)] for axis in (USERS, STATIONS))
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


def levels_table(source: Source) -> Table | None:
    """A matrix of power in dBm as a table; None if the file holds gains."""
    variables = read_variables(source)
    name = _choose(source, variables)
    matrix, said = variables[name].values, meaning(name)
    if matrix.dtype.kind == "c" or not (matrix < -1).any() or is_loss(said) or is_snr(said):
        return None
    if matrix.ndim != 2:
        raise InputError(
            f"{source.file.name} holds an array of shape {matrix.shape}, not (users, stations); "
            "for a stack of draws in dBm, use --gains with --gains-as db and --power-dbm 0"
        )
    if find_axes(source.file.name, name, variables)[0] == STATIONS:
        matrix = matrix.T
    check_size(*matrix.shape)
    rows = (list(map(str, row.astype(float).tolist())) for row in matrix)
    return Table(source.file.name, "a matrix", None, Grid.collect(source.file.name, enumerate(rows, 1)))


def _choose(source: Source, variables: Mapping[str, Variable]) -> str:
    """The variable that was asked for, or else the one matrix that is not named as something else."""
    file = source.file.name
    if source.part is not None and holds_arrays(source):
        inside = {name: each for name, each in variables.items() if name.startswith(f"{source.part}.")}
        if not inside:
            check_choice("variable", source.part, variables)
            return source.part
        variables = inside
    if len(variables) == 1 and "" in variables:
        return ""
    sizes = {name: each.values.squeeze().ndim for name, each in variables.items()}
    possible = [name for name in variables if not _is_other(name.rpartition(".")[2], sizes[name])]
    found = [name for name in possible if sizes[name] > 1]
    if not found and max(sizes.values()) < 2:  # one user or one station
        found = [
            name for name in possible if sizes[name] or meaning(name).has(Role.GAIN) or name in ("G", "H")
        ]
    if not found:
        raise InputError(
            f"{file} holds no matrix of gains, only {listed(list(variables))}; name one as {file}:NAME"
        )
    if len(found) > 1:
        raise InputError(
            f"{file} holds {len(found)} matrices ({listed(found)}); choose one, as in {file}:{found[0]}"
        )
    return found[0]


def _is_other(name: str, dimensions: int) -> bool:
    """Whether a name is that of positions, distances or the link budget."""
    said = meaning(name)
    if said.has(Role.GAIN) or is_loss(said) or (said.role is Role.POWER and dimensions > 1):
        return False
    listing = said.role in (Role.USER, Role.STATION) and not said.other_than(
        Role.USER, Role.STATION, Role.LABEL
    )
    placing = (
        said.has(Role.PLACE)
        or said.kind == "geometry"
        or (said.role in COORDINATES and len(said.subject) > 0)
    )
    return listing or placing or (name in _BUDGET and dimensions < 2)


def _budget_names(name: str, variables: Mapping[str, Variable]) -> dict[str, str]:
    """The variables that give the link budget: in the gains' own struct, or else at the top."""
    prefixes = ("", name[: name.rfind(".") + 1])
    found = {key: prefix + key for prefix in prefixes for key in _BUDGET if prefix + key in variables}
    return {
        key: each for key, each in found.items() if each != name and variables[each].values.squeeze().ndim < 2
    }


def _checked(called: str, gains: Floats, budget: Mapping[str, Any]) -> Network:
    """The first draw as a network, once the worst has passed as one too."""
    flawed = ~(np.isfinite(gains) & (gains >= 0)).all(axis=(1, 2))
    worst = int(flawed.argmax() if flawed.any() else gains.max(axis=(1, 2)).argmax())
    try:
        network = Network(gains[worst], **budget)
    except InputError as error:
        raise InputError(f"{called}{f', draw {worst + 1}' * (len(gains) > 1)}: {error}") from None
    return Network(gains[0], **budget) if worst else network
