"""A user's own observations: a function from the level's `BatchObservation` to `[B, N, D]`."""

from collections.abc import Callable
from copy import deepcopy
from typing import TypeAlias

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import BatchObservation, Level, observe
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.games import num_actions
from hetsnet_env.radio.network import Networks
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats32, frozen
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.returns import checked_return, name_of

FeatureFunction: TypeAlias = Callable[[BatchObservation], ArrayLike]


class Features:
    """Calls the function, and checks what it returns.

    It is first tried on made-up networks of `shape`, (B, M, N). That gives D, and shows whether it tells
    a station what only others know.
    """

    def __init__(
        self, function: FeatureFunction, level: Level, shape: tuple[int, int, int], objective: Objective
    ) -> None:
        if not callable(function):
            raise InputError(f"features must be a function of the observation, not {function!r:.60}")
        self._function = function
        self._shape: dict[str, int | None] = {"B": shape[0], "N": shape[2], "D": None}
        seen = _made_up(level, shape, objective)
        self.size = self._shape["D"] = self._try(seen).shape[2]
        if level != "full":
            self._check_own_rows(seen, level)

    def __call__(self, seen: BatchObservation) -> Floats32:
        returned = checked_return("features", self._function, self._function(seen), self._shape)
        return returned.astype(np.float32, order="C")

    def space(self) -> Box:
        """Of one station's features."""
        return Box(-np.inf, np.inf, (self.size,), np.float32)

    def _try(self, seen: BatchObservation) -> np.ndarray:
        with np.errstate(all="ignore"):
            returned = self._function(deepcopy(seen))
        return checked_return("features", self._function, returned, self._shape, finite=False).astype(float)

    def _check_own_rows(self, seen: BatchObservation, level: Level) -> None:
        """Change what all other stations know, and see that this one's features stay."""
        before = self._try(seen)
        if not _same(before, self._try(seen)):  # it is random, or has a memory: nothing can be told
            return
        for sbs in (0, -1):
            changed = deepcopy(seen)
            for name, field in vars(changed).items():
                if isinstance(field, np.ndarray):
                    field[...] = _altered(name, field)
                    field[0, sbs] = getattr(seen, name)[0, sbs]
            if not _same(before[0, sbs], self._try(changed)[0, sbs]):
                raise InputError(
                    f"the features function {name_of(self._function)} gives a station what only others know "
                    f"at level {level!r}; make [b, n] depend on [b, n] alone, or use observe='full'"
                )


def _made_up(level: Level, shape: tuple[int, int, int], objective: Objective) -> BatchObservation:
    rng, (count, num_users, num_sbs) = np.random.default_rng(0), shape
    networks = Networks(frozen(10 ** rng.uniform(-2, 3, shape)), np.ones(count), np.ones(count))
    episodes = Episodes(Channels(networks), 2, objective=objective, keep_rates=True)
    episodes.step(rng.integers(num_actions(num_users, "G", objective.num_levels), size=(count, num_sbs)))
    return observe(episodes, level)


def _altered(name: str, field: np.ndarray) -> np.ndarray:
    """Other values that the field could have."""
    if name == "last_action":
        return field == 0
    if name == "last_payoff":
        return np.where(field > 0, -1, 1)
    return 1 + field * np.random.default_rng(1).uniform(1, 30, field.shape)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.allclose(one, other, rtol=1e-5, atol=1e-7, equal_nan=True)
