"""A user's own observations: a function from the level's `BatchObservation` to `[B, N, D]`."""

import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from copy import deepcopy
from functools import partial
from typing import TypeAlias

import cloudpickle
import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import BatchObservation, Level, observe
from hetsnet_env.objectives import Objective
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.radio.network import Networks
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats32, frozen
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.returns import checked_return, name_of
from hetsnet_env.tasks.task import Task

FeatureFunction: TypeAlias = Callable[[BatchObservation], ArrayLike]

_TRIED_SLOTS = 3


class Features:
    """Calls the function, and checks what it returns.

    Copies of the function are first tried on a few slots of made-up networks of `shape`, which is (B, M, N).
    That gives D, and shows whether it tells a station what only others know. Any memory that the function has
    is in the copies, so the function itself first meets a real observation.
    """

    def __init__(
        self, function: FeatureFunction, level: Level, shape: tuple[int, int, int], objective: Objective
    ) -> None:
        if not callable(function):
            raise InputError(f"features must be a function of the observation, not {function!r:.60}")
        self._function = function
        self._shape: dict[str, int | None] = {"B": shape[0], "N": shape[2], "D": None}
        slots, copy = _made_up(level, shape, objective), copier(function)
        self.fresh = copy  # makes a copy of the function as it was before any use
        tried = self._try(copy, slots)
        self.size = tried.shape[3]
        if level != "full":
            self._check_own_rows(copy, slots, tried, level)

    def __call__(self, seen: BatchObservation) -> Floats32:
        returned = checked_return("features", self._function, self._function(seen), self._shape)
        return returned.astype(np.float32, order="C")

    def space(self) -> Box:
        """The space of one station's features."""
        return Box(-np.inf, np.inf, (self.size,), np.float32)

    def _try(self, copy: Callable[[], FeatureFunction], slots: list[BatchObservation]) -> np.ndarray:
        """`[T, B, N, D]`: what a new copy makes of these slots."""
        function, results = copy(), []
        with np.errstate(all="ignore"), seeded(0):
            for seen in deepcopy(slots):
                returned = checked_return(
                    "features", self._function, function(seen), self._shape, finite=False
                )
                self._shape["D"] = returned.shape[2]
                results.append(returned.astype(float))
        return np.stack(results)

    def _check_own_rows(
        self,
        copy: Callable[[], FeatureFunction],
        slots: list[BatchObservation],
        before: np.ndarray,
        level: Level,
    ) -> None:
        """Change what all other stations know, and see that this station's features stay the same."""
        name = name_of(self._function)
        if not _same(before, self._try(copy, slots)):
            return note(
                f"warning: two copies of the features function {name} differ on the same observations, so it "
                "was not checked for other stations' rows, and it may remember the made-up ones; "
                "keep its memory and its random generator on the object"
            )
        for sbs in (0, -1):
            changed = [_for_others(seen, sbs) for seen in slots]
            if not _same(before[:, 0, sbs], self._try(copy, changed)[:, 0, sbs]):
                raise InputError(
                    f"the features function {name} gives a station what only others know "
                    f"at level {level!r}; make [b, n] depend on [b, n] alone, or use observe='full'"
                )


def copier(function: FeatureFunction) -> Callable[[], FeatureFunction]:
    """Makes copies of a function as it is now, with its closure, its object and the globals that it uses."""
    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    with suppress(Exception), ExitStack() as afterwards:  # users' objects refuse to be pickled in many ways
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            afterwards.callback(cloudpickle.unregister_pickle_by_value, module)
        pickled = cloudpickle.dumps(function)
        pickle.loads(pickled)
        return partial(pickle.loads, pickled)
    with suppress(Exception):
        return partial(deepcopy, deepcopy(function))
    return lambda: function


def _made_up(level: Level, shape: tuple[int, int, int], objective: Objective) -> list[BatchObservation]:
    rng, (count, num_users, num_sbs) = np.random.default_rng(0), shape
    networks = Networks(frozen(10 ** rng.uniform(-2, 3, shape)), np.ones(count), np.ones(count))
    task = Task(
        num_sbs=num_sbs,
        num_users=num_users,
        objective=objective,
        power_levels_db=objective.power_levels_db,
        max_rate=objective.max_rate,
    )
    episodes, slots = Episodes(task, Channels(networks), Luck.drawn(rng, count), keep_rates=True), []
    for _ in range(_TRIED_SLOTS):
        slots.append(observe(episodes, level))
        episodes.step(rng.integers(task.objective.rules.num_actions(num_users), size=(count, num_sbs)))
    return slots


def _for_others(seen: BatchObservation, sbs: int) -> BatchObservation:
    """The observation with other values everywhere but for this station of the first network."""
    changed = deepcopy(seen)
    for name, field in vars(changed).items():
        if isinstance(field, np.ndarray):
            field[...] = _altered(name, field)
            field[0, sbs] = getattr(seen, name)[0, sbs]
    return changed


def _altered(name: str, field: np.ndarray) -> np.ndarray:
    """Other values that the field could have."""
    if name == "last_payoff":
        return np.where(field > 0, -1, 1)
    if field.dtype.kind == "i":
        return field == 0
    return 1 + field * np.random.default_rng(1).uniform(1, 30, field.shape)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(one, other, rtol=1e-5, atol=1e-7, equal_nan=True)
