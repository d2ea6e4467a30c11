"""Calls an objective's methods, and checks those that a user wrote.

Such a method gets copies of its arguments, so that it cannot change the episodes. Its result is checked,
since kernels trust their arrays. Its faults are a `TaskError`, which is blamed on no policy.
"""

import inspect
import math
from collections.abc import Callable, Mapping, Sized
from copy import deepcopy
from functools import partial
from numbers import Real
from typing import Any, cast

import numpy as np

from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network, station_power
from hetsnet_env.radio.sinr import rates_at
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints, frozen
from hetsnet_env.support.checks import InputError, TaskError
from hetsnet_env.support.returns import checked_return


def is_ours(code: Any) -> bool:
    """Whether a class or a function is this project's. A function's `__module__` may be a copy of ours."""
    if isinstance(code, type):
        return code.__module__.startswith("hetsnet_env.")
    return hasattr(code, "__code__") and code.__code__.co_filename.startswith(_OUR_FOLDER)


_OUR_FOLDER = is_ours.__code__.co_filename.removesuffix("checked.py")


def overrides(objective: Any, *names: str) -> bool:
    """Whether a user has written one of these members of an objective, or of its class."""
    holders = objective.__mro__ if isinstance(objective, type) else (objective, *type(objective).__mro__)
    for name in names:
        holder = next((each for each in holders if name in vars(each)), object)
        member = vars(holder).get(name)
        if holder is not object and not is_ours(member if inspect.isfunction(member) else holder):
            return True
    return False


def call(objective: Any, name: str, *arguments: Any, check: Callable[[Any], Any] | None = None) -> Any:
    """Call the method with this name. If a user wrote it, its result passes through `check`."""
    method = getattr(objective, name)
    if is_ours(method):
        return method(*arguments)
    copies = list(map(_copied, arguments))
    return _blaming(objective, lambda: check(method(*copies)) if check else method(*copies))


def method_of(objective: Any, checking: Callable[..., Any]) -> Callable[..., Any]:
    """The method that this function checks, with the checks only if it needs them. Steps are quicker so."""
    method = getattr(objective, checking.__name__)
    return method if is_ours(method) else partial(checking, objective)


def worth(objective: Any, slot: Any) -> np.ndarray:
    """`[B]`: what the slot is worth."""
    return call(objective, "worth", slot, check=lambda got: _floats(objective, "worth", got, B=_count(slot)))


def score(objective: Any, slot: Any, state: Any, played: int) -> np.ndarray:
    """`[B]`: the score of episodes that end with this slot."""

    def check(got: Any) -> Floats:
        return _floats(objective, "score", got, B=_count(slot))

    return call(objective, "score", slot, state, played, check=check)


def advance(objective: Any, slot: Any) -> Any:
    """The state after the slot. It is copied, so that the next call cannot write into it."""
    return call(objective, "advance", slot, check=deepcopy)


def play(objective: Any, links: Links, actions: Ints, state: Any) -> Outcome:
    """What the actions earn."""

    def check(got: Any) -> Outcome:
        outcome, (count, num_sbs) = Outcome(*map(np.array, got)), actions.shape
        _floats(objective, "play", outcome.payoffs, B=count, N=num_sbs)
        for counts in (outcome.served, outcome.colliding):
            _floats(objective, "play", counts, B=count)
        return outcome

    return call(objective, "play", links, actions, state, check=check)


def user_weights(objective: Any, seen: Any) -> Floats:
    """`[B, N, M]`: how much a win counts at each user."""

    def check(got: Any) -> Floats:
        weights = _floats(
            objective, "user_weights", got, **dict(zip("BNM", seen.mean_rate.shape, strict=True))
        )
        if (weights != weights[:, :1]).any():
            raise InputError("its user_weights must be the same for all stations")
        return np.maximum(weights, 0)

    return call(objective, "user_weights", seen, check=check)


def measures(objective: Any, state: Any, count: int) -> Mapping[str, tuple[np.ndarray, np.ndarray]]:
    """The further columns of a board. A user's get names of their own, so that none replaces a column."""

    def check(got: Any) -> dict[str, list[Floats]]:
        if not isinstance(got, Mapping) or not all(map(_is_pair, got.values())):
            raise InputError(f"measures must return two arrays for each name, not {got!r:.60}")
        return {
            f"own_{name}": [_floats(objective, "measures", part, B=count) for part in pair]
            for name, pair in got.items()
        }

    return call(objective, "measures", state, check=check)


def rates(objective: Any, sinrs: np.ndarray) -> np.ndarray:
    """The rates of won links. A user's objective may have another use for the name `rates`."""
    method = objective.rates
    if is_ours(method) or (callable(method) and list(inspect.signature(method).parameters) == ["sinrs"]):
        return call(objective, "rates", sinrs)
    return rates_at(sinrs, objective.rate_cap)


def optimum_takes(objective: Any) -> list[str]:
    """The arguments of its `optimum`, after the network."""
    return list(inspect.signature(objective.optimum).parameters)[1:]


def optimum(objective: Any, network: Network, **offered: Any) -> Solution:
    """What a user's `optimum` returns. It gets those of the rules and of `offered` that it names."""
    offered |= {**vars(objective.rules), "power": station_power(network)}
    taken = {name: offered[name] for name in optimum_takes(objective) if name in offered}
    found = _blaming(objective, lambda: _with_true_power(objective.optimum, network, taken))
    value, bound = cast(Any, (found.value, found.bound) if isinstance(found, Solution) else (found, found))
    if not (all(isinstance(each, Real) for each in (value, bound)) and -math.inf < value <= bound < math.inf):
        raise TaskError(
            f"{objective.name}.optimum returned {found!r:.60}; "
            "return a finite number, or a Solution whose value is at most its bound"
        )
    return found if isinstance(found, Solution) else Solution(value, bound, np.empty(0, np.int64))


def _with_true_power(solve: Callable[..., Any], network: Network, options: Mapping[str, Any]) -> Any:
    """Call `solve` so that it finds true values, whichever way it reads a network of a batch.

    In such a network the gains include the power, and code may rely on that. But code that asks for the
    power, as an argument or as `network.power`, needs the gains without it.
    """
    power = station_power(network)
    if np.array_equal(power, network.power):
        return solve(network, **options)
    if "power" not in options:
        watched = object.__new__(_Watched)
        vars(watched).update(vars(network))
        found = solve(watched, **options)
        if not watched.power_was_read:
            return found
    apart = object.__new__(Network)
    gains = frozen(network.band_received / power)
    vars(apart).update(vars(network), gains=gains[0], _band_gains=gains, power=power)
    return solve(apart, **options)


class _Watched(Network):
    power_was_read = False

    @property
    def power(self) -> Floats:
        vars(self)["power_was_read"] = True
        return vars(self)["power"]


def _copied(argument: Any) -> Any:
    """A `PlayedSlot` copies itself. `Links` are costly to make, and cannot be changed."""
    return argument if isinstance(argument, Links) else getattr(type(argument), "copied", deepcopy)(argument)


def _blaming(objective: Any, run: Callable[[], Any]) -> Any:
    try:
        return run()
    except TaskError:
        raise
    except Exception as error:
        raise TaskError(f"the objective {objective.name} failed: {describe_failure(error)}") from error


def _floats(objective: Any, name: str, returned: Any, **shape: int) -> Floats:
    """Truth values and small integers would wrap around in sums and differences."""
    return checked_return(name, getattr(objective, name), returned, shape).astype(float)


def _is_pair(value: Any) -> bool:
    return isinstance(value, Sized) and len(value) == 2


def _count(slot: Any) -> int:
    return len(slot.outcome.served)
