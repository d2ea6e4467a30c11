"""What a model was trained on, and the feed that gives it the same."""

from copy import deepcopy
from dataclasses import dataclass

from hetsnet_env.episodes.features import FeatureFunction, Features
from hetsnet_env.episodes.observations import (
    LEVELS,
    BatchObservation,
    Level,
    flat_feedback,
    flat_size,
    flatten,
)
from hetsnet_env.objectives import Objective
from hetsnet_env.policies.trained.steps import AppendHistory, Step, width_after
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError


@dataclass(frozen=True)
class Inputs:
    """What is known of a model's training. None stands for what is not.

    Attributes:
        width: of the level's flat observation, or of the features.
        steps: what wrappers then did to it, from the innermost.
        features: the function, or only its name if the model does not carry it.
    """

    observe: Level | None = None
    width: int | None = None
    steps: tuple[Step, ...] = ()
    features: FeatureFunction | str | None = None
    num_users: int | None = None
    power_levels_db: tuple[float, ...] | None = None


class Feed:
    """Makes a model's rows `[B * N, D]`, slot after slot, for one batch of episodes of `shape` (B, M, N)."""

    def __init__(
        self, inputs: Inputs, level: Level, shape: tuple[int, int, int], slots: int, objective: Objective
    ) -> None:
        count, self._num_users, self._num_sbs = shape
        self._rows, self._slots = count * self._num_sbs, slots
        self._features = (
            Features(inputs.features, level, shape, objective) if callable(inputs.features) else None
        )
        self._steps = [*self._filling(inputs, level, objective), *deepcopy(inputs.steps)]

    def __call__(self, observation: BatchObservation) -> Floats32:
        users, progress = self._num_users, observation.slot / self._slots
        feedback = flat_feedback(observation.last_action, observation.last_payoff, users, progress)
        seen = self._features(observation) if self._features else flatten(observation, users, self._slots)
        seen = seen.reshape(self._rows, -1)
        for step in self._steps:
            seen = step(seen, feedback.reshape(self._rows, -1))
        return seen

    def _filling(self, inputs: Inputs, level: Level, objective: Objective) -> tuple[Step, ...]:
        """The steps that bring the observation to the model's width: the history, if there is room."""
        given = (
            self._features.size
            if self._features
            else flat_size(level, self._num_users, self._num_sbs, objective)
        )
        if inputs.width in (None, given):
            return ()
        history = (AppendHistory(self._num_users),)
        fix = "play it at the size that it was trained on"
        if inputs.observe is None:
            if inputs.width == width_after(history, given):
                return history
            for other in () if self._features else LEVELS:
                size = flat_size(other, self._num_users, self._num_sbs)
                if inputs.width in (size, width_after(history, size)):
                    fix = f"if it was trained at that level, set its observe = {other!r}"
        source = "its features have" if self._features else f"level {level} has"
        raise InputError(f"the model takes {inputs.width} values but {source} {given}; {fix}")
