"""A user's own observations: a function from the level's `BatchObservation` to `[B, N, D]`."""

from collections.abc import Callable
from copy import deepcopy
from typing import TypeAlias

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import BatchObservation, Level, observe
from hetsnet_env.episodes.swaps import arrays_of, halves, swapped
from hetsnet_env.objectives import Objective
from hetsnet_env.plugins.contents import Contents
from hetsnet_env.plugins.copies import copier
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.plugins.sharing import shared_data
from hetsnet_env.radio.networks import Networks
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats32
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
        self,
        function: FeatureFunction,
        level: Level,
        shape: tuple[int, int, int],
        objective: Objective,
        message_bits: int,
    ) -> None:
        if not callable(function):
            raise InputError(f"features must be a function of the observation, not {function!r:.60}")
        self._function = function
        self._shape: dict[str, int | None] = {"B": shape[0], "N": shape[2], "D": None}
        self.fresh = copier(function)  # makes a copy of the function as it was before any use
        slots, before = _made_up(level, shape, objective, message_bits), _memory_of(function)
        tried = self._try(slots)
        self.size = tried.shape[3]
        if _same(tried, self._try(slots)):
            if level != "full":
                self._check_own_rows(slots, tried, level)
            return
        if changed := [name for name, now in _memory_of(function).items() if now != before.get(name)]:
            raise InputError(
                f"the features function {name_of(function)} has a memory that cannot be copied "
                f"({changed[0]}), and is tried on made-up networks first; keep it in plain attributes"
            )
        note(
            f"warning: the features function {name_of(function)} is random in a way that no seed governs, "
            "so it was not checked for other stations' rows"
        )

    def __call__(self, seen: BatchObservation) -> Floats32:
        returned = checked_return("features", self._function, self._function(seen), self._shape)
        return returned.astype(np.float32, order="C")

    def space(self) -> Box:
        """The space of one station's features."""
        return Box(-np.inf, np.inf, (self.size,), np.float32)

    def _try(self, slots: list[BatchObservation]) -> np.ndarray:
        """`[T, B, N, D]`: what a new copy makes of these slots."""
        function, results = self.fresh(), []
        with np.errstate(all="ignore"), seeded(0):
            for seen in deepcopy(slots):
                returned = checked_return(
                    "features", self._function, function(seen), self._shape, finite=False
                )
                self._shape["D"] = returned.shape[2]
                results.append(returned.astype(float))
        return np.stack(results)

    def _check_own_rows(self, slots: list[BatchObservation], before: np.ndarray, level: Level) -> None:
        """Change all rows but some of the first network, and see that the features of those stay the same."""
        count, num_sbs = before.shape[1:3]
        decoys = [
            BatchObservation(**{name: _altered(name, field) for name, field in arrays_of(seen).items()})
            for seen in slots
        ]
        for stations in halves(num_sbs) or [np.ones(1, bool)]:
            kept = np.outer(np.arange(count) == 0, stations)
            changed = [swapped(seen, decoy, kept) for seen, decoy in zip(slots, decoys, strict=True)]
            if not _same(before[:, kept], self._try(changed)[:, kept]):
                raise InputError(
                    f"the features function {name_of(self._function)} gives a station what only others know "
                    f"at level {level!r}; make [b, n] depend on [b, n] alone, or use observe='full'"
                )


def _memory_of(function: FeatureFunction) -> dict[str, list[Contents]]:
    """What the function itself holds or can reach at this moment, by name."""
    inner = getattr(function, "func", function)
    owner = getattr(inner, "__self__", inner)
    return shared_data([("its object", inner), ("class", type(owner))]) | {"its object": [Contents(owner)]}


def _made_up(
    level: Level, shape: tuple[int, int, int], objective: Objective, message_bits: int
) -> list[BatchObservation]:
    rng, (count, num_users, num_sbs) = np.random.default_rng(0), shape
    num_bands = objective.rules.num_bands
    received = 10 ** rng.uniform(-2, 3, (count, num_bands, num_users, num_sbs))
    networks = Networks(received, np.ones(count), np.ones(count), num_bands=num_bands).checked()
    task = Task(
        num_bands=num_bands,
        num_sbs=num_sbs,
        num_users=num_users,
        objective=objective,
        power_levels_db=objective.power_levels_db,
        max_rate=objective.max_rate,
        message_bits=message_bits,
    )
    episodes, slots = Episodes(task, Channels(networks), Luck.drawn(rng, count), keep_rates=True), []
    for _ in range(_TRIED_SLOTS):
        slots.append(observe(episodes, level))
        actions = rng.integers(objective.rules.num_actions(num_users), size=(count, num_sbs))
        episodes.step_checked(
            actions, rng.integers(2**message_bits, size=actions.shape) if message_bits else None
        )
    return slots


def _altered(name: str, field: np.ndarray) -> np.ndarray:
    """Other values that the field could have."""
    if name == "last_payoff":
        return np.where(field > 0, -1, 1)
    if field.dtype.kind == "i":
        return field == 0
    return 1 + field * np.random.default_rng(1).uniform(1, 30, field.shape)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(one, other, rtol=1e-5, atol=1e-7, equal_nan=True)
