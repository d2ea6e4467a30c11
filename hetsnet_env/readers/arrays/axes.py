"""Finds which axis of an array holds the users, which the stations, and which the draws."""

import math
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
    if len(names) != len(shape) or USERS not in names or names.count(STATIONS) != 1:
        needs = f"{len(shape)} names, with stations once and users at least once"
        raise InputError(f"{called} has the shape {shape}, so axes needs {needs}")
    return names


def find_axes(called: str, name: str, variables: Mapping[str, Variable]) -> list[str]:
    """From the counts beside a variable, such as `num_users`, and from the names of cell arrays."""
    values, cell_axes = variables[name]
    shape, counts = values.shape, _counts(variables)
    if len(shape) < 2:
        raise InputError(f"{called} has the shape {shape}, but it needs the shape (users, stations)")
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
    both_counted = {USERS, STATIONS} <= counted
    rest_is_draws = meaning(name).has(Role.DRAW) or (both_counted and values.dtype.kind != "c")
    told_apart = _orders([may_be[at] for at in kept], counted, rest_is_draws)
    if len(told_apart) != 1:
        raise unclear_axes(called, shape)
    return [dict(zip(kept, told_apart[0], strict=True)).get(at, "sum") for at in range(len(shape))]


def unclear_axes(called: str, shape: tuple[int, ...]) -> InputError:
    """The shape cannot tell the order, so each example of `--axes` says what it would give."""
    places, examples = [USERS] * (len(shape) - 1), []
    for at in sorted((0, len(places)), key=shape.__getitem__):
        order, users = [*places[:at], STATIONS, *places[at:]], math.prod(shape) // shape[at]
        examples.append(f"--axes {','.join(order)} for {shape[at]} stations and {users} users")
    more = ". A radio map has two axes of places; other axes are 'draws', or 'mean' for antennas"
    fix = f"name each in order, as in {', or '.join(examples)}{more * (len(shape) > 2)}"
    return InputError(f"{called} has the shape {shape}, and it is not clear which axis is which; {fix}")


def arranged(gains: NDArray[Any], axes: list[str]) -> NDArray[Any]:
    """Linear gains as `[draws, users, stations]`. Several axes of users, as in a radio map, become one."""
    for at, axis in enumerate(axes):
        if axis in _POOLED:
            gains = gains.sum(axis=at, keepdims=True) / (gains.shape[at] if axis == "mean" else 1)
    places = [at for at, axis in enumerate(axes) if axis == USERS]
    gains = np.moveaxis(gains, (*places, axes.index(STATIONS)), range(-len(places) - 1, 0))
    return gains.reshape(-1, math.prod(gains.shape[-len(places) - 1 : -1]), gains.shape[-1])


def _orders(may_be: list[set[str]], counted: set[str], rest_is_draws: bool) -> list[tuple[str, ...]]:
    """The orders of axes that fit. If nothing tells users from stations, users come first."""
    if len(may_be) == 2:
        usual, turned = ((a in may_be[0]) + (b in may_be[1]) for a, b in permutations((USERS, STATIONS)))
        return [(USERS, STATIONS)] if usual >= turned else [(STATIONS, USERS)] * (turned == 2)
    told = counted.union(*may_be) - {_OTHER}
    if len(may_be) > 3 or not (DRAWS in told or rest_is_draws):
        return []
    axes = (USERS, STATIONS, DRAWS)
    allowed = [options if _OTHER in options else options | (set(axes) - told) for options in may_be]
    fitting = [order for order in permutations(axes) if all(map(set.__contains__, allowed, order))]
    if len(fitting) > 1 and len({order.index(DRAWS) for order in fitting}) == 1:
        return [order for order in fitting if order.index(USERS) < order.index(STATIONS)]
    return fitting


def _counts(variables: Mapping[str, Variable]) -> set[tuple[str, float]]:
    """The scalars in the file that are counts: what each one counts, and its value."""
    counts = set()
    for name, (values, _) in variables.items():
        said = meaning(name := name.rpartition(".")[2])
        counting = (Role.USER, Role.STATION, Role.DRAW, Role.LABEL, Role.NEIGHBOUR, Role.QUALIFIER)
        is_count = said.role in counting or said.kind in ("count", "axis")
        if values.size == 1 and is_count and not said.other_than(*counting) and (axis := _axis_named(name)):
            counts.add((axis, values.item()))
    return counts


def _axis_named(name: str) -> str | None:
    said = meaning(name)
    if said.has(Role.METRIC, "axis"):
        return _OTHER
    is_user = said.has(Role.USER) or bool({"rx", "receiver"} & set(said.words))
    is_station = said.has(Role.STATION) and "receiver" not in said.words
    told = {USERS: is_user, STATIONS: is_station, DRAWS: said.has(Role.DRAW)}
    return max(told, key=told.__getitem__) if sum(told.values()) == 1 else None
