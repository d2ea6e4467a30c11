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
from hetsnet_env.support.notes import note

USERS, STATIONS, DRAWS = "users", "stations", "draws"

_POOLED = ("mean", "sum")  # over antennas, subcarriers or paths
_OTHER = "other"
_MOST_STATIONS_PER_USER = 2  # with more, a matrix may be transposed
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
    """From the counts beside a variable, such as `num_users`, and from the names of cell arrays.

    Where these leave a doubt, it takes the usual reading and warns.
    """
    values, cell_axes = variables[name]
    shape, counts = values.shape, _counts(variables)
    if len(shape) < 2:
        raise InputError(f"{called} has the shape {shape}, but it needs the shape (users, stations)")
    may_be = [{axis for axis, count in counts if count == length} for length in shape]
    for at, cells in enumerate(cell_axes):
        if told := _axis_named(cells.rpartition(".")[2]):
            may_be[at] = {told}
    declared = list(may_be)
    if len(shape) == 3 and len(cell_axes) == 1:
        may_be[0] = may_be[0] or {DRAWS}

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
    order = [dict(zip(kept, told_apart[0], strict=True)).get(at, DRAWS) for at in range(len(shape))]
    assumed = [axis for axis, told in zip(order, declared, strict=True) if axis not in told]
    if {USERS, STATIONS} & set(assumed) and DRAWS in assumed and (1 in shape or cell_axes):
        note(
            f"{called}: warning: the shape {shape} is read as --axes {','.join(order)}, but the file does "
            "not say so. What is taken for draws may be transmitters, each with a map of places, for which "
            "'users' is given twice. Give --axes to confirm or to correct this"
        )
    elif {USERS, STATIONS} <= set(assumed):
        warn_if_turned(called, shape, order)
    return order


def warn_if_turned(called: str, shape: tuple[int, ...], order: list[str], is_likely: bool = False) -> None:
    """Where users were only assumed to come first, warn if there are far more stations, or if `is_likely`."""
    users, stations = (shape[order.index(axis)] for axis in (USERS, STATIONS))
    if is_likely or stations > _MOST_STATIONS_PER_USER * users:
        turned = [{USERS: STATIONS, STATIONS: USERS}.get(axis, axis) for axis in order]
        note(
            f"{called}: warning: its {users} users and {stations} stations may be swapped. If they are, "
            f"give --axes {','.join(turned)}; if not, confirm it with --axes {','.join(order)}"
        )


def unclear_axes(called: str, shape: tuple[int, ...]) -> InputError:
    """The shape cannot tell the order, so the message has all the usual readings, or else no example."""
    readings, axes = "", range(len(shape))
    for stations in sorted(axes, key=lambda at: (shape[at] == 1, shape[at])) if len(shape) <= 3 else []:
        draws = [at for at in axes if at != stations and len(shape) == 3]
        named = [{stations: STATIONS}, *({stations: STATIONS, at: DRAWS} for at in draws)]
        orders = [",".join(names.get(at, USERS) for at in axes) for names in named]
        readings += f". For {shape[stations]} stations: --axes {' or --axes '.join(orders)}"
    words = "'stations', 'users' (twice for a radio map), 'draws', or 'mean' for antennas"
    fix = f"with --axes, name each in order as {words}{readings}"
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
