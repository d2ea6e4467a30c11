"""Which axis of an array is the users', which the stations', and which the draws'."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hetsnet_env.readers.arrays.trees import Variable
from hetsnet_env.readers.selection import Selection, items_of
from hetsnet_env.readers.vocabulary import Role, meaning
from hetsnet_env.support.checks import InputError, check_choice

USERS, STATIONS, DRAWS = "users", "stations", "draws"

_POOLED = ("mean", "sum")  # over antennas, subcarriers or paths
_OTHER = "other"
_SPELLINGS = {"user": USERS, "station": STATIONS, "sbs": STATIONS, "draw": DRAWS}


def given_axes(called: str, shape: tuple[int, ...], axes: Selection) -> list[str]:
    """The axes as the user names them."""
    names = [_SPELLINGS.get(name.lower(), name.lower()) for name in items_of("axes", axes)]
    for name in names:
        check_choice("axis", name, (USERS, STATIONS, DRAWS, *_POOLED))
    if len(names) != len(shape) or names.count(USERS) != 1 or names.count(STATIONS) != 1:
        raise InputError(
            f"{called} has the shape {shape}, so axes needs {len(shape)} names, "
            "with users and stations once each"
        )
    return names


def find_axes(called: str, name: str, variables: Mapping[str, Variable]) -> list[str]:
    """From the counts beside a variable, such as `num_users`, and from the names of cell arrays."""
    values, cell_axes = variables[name]
    shape, counts = values.shape, _counts(variables)
    if len(shape) < 2:
        raise InputError(f"{called} is an array of shape {shape}; it needs the shape (users, stations)")
    may_be = [{axis for axis, count in counts if count == length} for length in shape]
    for at, cells in enumerate(cell_axes):
        if told := _axis_named(cells.rpartition(".")[2]):
            may_be[at] = {told}
        elif len(shape) == 3 and len(cell_axes) == 1:
            may_be[at] = may_be[at] or {DRAWS}

    kept = list(range(len(shape)))
    for at in sorted((at for at in kept if shape[at] == 1), key=lambda at: (bool(may_be[at] - {DRAWS}), -at)):
        if len(kept) > 2 + any(DRAWS in may_be[other] and shape[other] > 1 for other in kept):
            kept.remove(at)
    counted = {axis for axis, _ in counts}
    # What is left over is draws, except among coefficients, where it is as often antennas.
    rest_is_draws = meaning(name).has(Role.DRAW) or (
        {USERS, STATIONS} <= counted and values.dtype.kind != "c"
    )
    told_apart = _orders([may_be[at] for at in kept], counted, rest_is_draws)
    if len(told_apart) != 1:
        example = ",".join([USERS, STATIONS, *[DRAWS] * (len(shape) - 2)])
        unclear = "users and which stations" if len(shape) == 2 else "users, which stations and which draws"
        raise InputError(
            f"{called} has the shape {shape}, and it is not clear which axis is {unclear}; "
            f"name each in order, as in --axes {example}"
            + " (an axis of antennas or subcarriers is 'mean')"
            * (len(shape) > 2)
        )
    return [dict(zip(kept, told_apart[0], strict=True)).get(at, "sum") for at in range(len(shape))]


def arranged(gains: NDArray[Any], axes: list[str]) -> NDArray[Any]:
    """Linear gains as `[draws, users, stations]`."""
    for at, axis in enumerate(axes):
        if axis in _POOLED:
            gains = gains.sum(axis=at, keepdims=True) / (gains.shape[at] if axis == "mean" else 1)
    gains = np.moveaxis(gains, (axes.index(USERS), axes.index(STATIONS)), (-2, -1))
    return gains.reshape(-1, *gains.shape[-2:])


def _orders(may_be: list[set[str]], counted: set[str], rest_is_draws: bool) -> list[tuple[str, ...]]:
    """The orders that fit. Where nothing tells users from stations, users come first."""
    if len(may_be) == 2:
        usual, turned = ((a in may_be[0]) + (b in may_be[1]) for a, b in permutations((USERS, STATIONS)))
        return [(USERS, STATIONS)] if usual >= turned else [(STATIONS, USERS)] * (turned == 2)
    if len(may_be) > 3:
        return []
    told = (counted - {_OTHER}) | (set().union(*may_be) - {_OTHER})
    fitting = [
        order
        for order in permutations((USERS, STATIONS, DRAWS))
        if all(
            axis in options or (axis not in told and _OTHER not in options)
            for axis, options in zip(order, may_be, strict=True)
        )
        and (DRAWS in told or rest_is_draws)
    ]
    if len({order.index(DRAWS) for order in fitting}) == 1:
        return (
            fitting[:1]
            if len(fitting) == 1
            else [each for each in fitting if each.index(USERS) < each.index(STATIONS)]
        )
    return fitting


def _counts(variables: Mapping[str, Variable]) -> set[tuple[str, float]]:
    """What the scalars that are counts count, and their values."""
    counts = set()
    for name, (values, _) in variables.items():
        said = meaning(name := name.rpartition(".")[2])
        counting = (Role.USER, Role.STATION, Role.DRAW, Role.LABEL, Role.NEIGHBOUR, Role.QUALIFIER)
        is_count = not said.other_than(*counting) and (
            said.role in counting or said.kind in ("count", "axis")
        )
        if values.size == 1 and is_count and (axis := _axis_named(name)):
            counts.add((axis, values.item()))
    return counts


def _axis_named(name: str) -> str | None:
    said = meaning(name)
    if said.has(Role.METRIC, "axis"):
        return _OTHER
    is_user = said.has(Role.USER) or bool({"rx", "receiver"} & set(said.words))
    is_station = said.has(Role.STATION) and "receiver" not in said.words
    found = [
        axis
        for axis, told in ((USERS, is_user), (STATIONS, is_station), (DRAWS, said.has(Role.DRAW)))
        if told
    ]
    return found[0] if len(found) == 1 else None
