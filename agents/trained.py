"""What the policies that play NumPy weights have in common."""

from abc import abstractmethod

import numpy as np

from agents.weights_file import Weights
from hetsnet_env import Policy
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.games import Game
from hetsnet_env.support.arrays import Ints


class Trained(Policy):
    """Plays whichever of its files was trained for the objective at hand, or else the first.

    Attributes:
        tensors: of that file.
        levels_db: the power levels among which it was trained to choose.
        nearest_levels: for each of those, the index of the nearest that stations have here.
    """

    games: tuple[Game, ...] = ("G",)

    def __init__(self, *files: Weights) -> None:
        for file in files:
            file.check_shapes(self.shapes(file.observe, file.objective.num_levels))
        self._files = files
        self.observe = files[0].observe

    @staticmethod
    @abstractmethod
    def shapes(level: str, num_levels: int) -> dict[str, tuple[int, ...]] | None:
        """Of its tensors, at an observation level and with so many power levels; None if it has none."""

    def reset(self) -> None:
        super().reset()
        file = max(self._files, key=lambda file: file.objective.name == self.objective.name)
        self.tensors, self.levels_db = file.tensors, file.objective.power_levels_db
        self.nearest_levels = nearest_levels(file.objective, self.objective)


def nearest_levels(trained: Objective, played: Objective) -> Ints:
    """For each power level that a policy was trained with, the index of the nearest that it has in play."""
    return abs(np.subtract.outer(trained.power_levels_db, played.power_levels_db)).argmin(axis=1)
