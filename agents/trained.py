"""What the policies that play NumPy weights have in common."""

from abc import abstractmethod

import numpy as np

from agents.weights_file import Weights
from hetsnet_env import InputError, Policy
from hetsnet_env.objectives import Objective
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.radio.games import Game
from hetsnet_env.support.arrays import Ints


class Trained(Policy):
    """Plays the one of its files that suits the objective and the power levels best.

    That is a file for an objective of the same name. Under a user's objective, it is a file for the built-in
    objective that pays wins in the same way, and whose score covers the same slots. Of several such files, it
    is the one that can use the most power levels, and has the fewest that it cannot use.

    Attributes:
        tensors: of that file.
        levels_db: the power levels among which it was trained to choose.
        fields: the objective's own fields that it reads.
        nearest_levels: for each of those, the index of the nearest that stations have here.
    """

    games: tuple[Game, ...] = ("G",)

    def __init__(self, *files: Weights) -> None:
        for file in files:
            file.check_shapes(self.shapes(file.observe, file.objective.num_levels, len(file.fields)))
        self._files = files
        self.observe = files[0].observe

    @staticmethod
    @abstractmethod
    def shapes(level: str, num_levels: int, num_fields: int = 0) -> dict[str, tuple[int, ...]] | None:
        """The shape of each tensor, or None if this kind of policy cannot play at the observation level."""

    def reset(self) -> None:
        super().reset()
        file = max(self._files, key=lambda file: _likeness(file, self.objective))
        check_fields(file.fields, self.objective)
        self.tensors, self.levels_db, self.fields = file.tensors, file.objective.power_levels_db, file.fields
        self.nearest_levels = nearest_levels(file.objective, self.objective)


def _likeness(file: Weights, played: Objective) -> tuple[int, ...]:
    """How well a file suits the objective in play. Earlier entries count first."""
    trained = file.objective
    return (
        set(file.fields) <= set(played.shown_limits),
        trained.name == played.name,
        pays_rates(trained) == pays_rates(played),
        trained.scored("last", "all") == played.scored("last", "all"),
        len(set(nearest_levels(trained, played))),
        -trained.num_levels,
    )


def fields_at(level: str, objective: Objective) -> list[str]:
    """The names of the objective's own fields that a station sees at an observation level."""
    return [] if level == "feedback" else list(objective.shown_limits)


def check_fields(fields: list[str], played: Objective) -> None:
    """Refuse weights that read fields which the objective in play does not show."""
    if missing := [name for name in fields if name not in played.shown_limits]:
        raise InputError(
            f"these weights read {' and '.join(missing)}, which the objective {played.name} does not show; "
            "play them under the objective that they were trained for"
        )


def nearest_levels(trained: Objective, played: Objective) -> Ints:
    """For each power level that a policy was trained with, the index of the nearest that it has in play."""
    return abs(np.subtract.outer(trained.power_levels_db, played.power_levels_db)).argmin(axis=1)
