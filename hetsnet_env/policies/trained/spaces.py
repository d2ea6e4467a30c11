"""What a model's two spaces tell of its training.

Widths alone are ambiguous: 13 values are `local` at 5 users, and `feedback` at 10. The lower bounds are not,
since the payoff's -2 and the history's -1 show where each part lies, and how many frames there are.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, Space

from hetsnet_env.envs.label import FORMAT, Label, label_of
from hetsnet_env.episodes.history import NUM_SUMMARIES
from hetsnet_env.episodes.observations import LEVELS, flat_size, observation_space
from hetsnet_env.policies.trained.inputs import Inputs
from hetsnet_env.policies.trained.steps import AppendHistory, StackFrames, Step, low_after
from hetsnet_env.radio.power import FULL_POWER
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError

_A_ROW_EACH = "train one policy with a row per station, as hetsnet_env.sb3.StationVecEnv gives"


def read_spaces(model: Any) -> Inputs:
    """All but the statistics, if the spaces are an environment's of ours; else what little is certain."""
    seen, actions = getattr(model, "observation_space", None), getattr(model, "action_space", None)
    if isinstance(actions, Space) and not (isinstance(actions, Discrete) and actions.start == 0):
        raise InputError(f"the model's action space is {actions}, not one station's Discrete; {_A_ROW_EACH}")
    label = label_of(model)
    if label and label["format"] > FORMAT:
        raise InputError("the model was trained with a later release of hetsnet-env; upgrade to score it")
    if isinstance(seen, Box) and len(seen.shape) == 1 and isinstance(actions, Discrete):
        for base, num_users, low in _labelled(label) if label else _possible(int(actions.n), seen.shape[0]):
            for steps in _arrangements(len(low), seen.shape[0], num_users):
                if np.array_equal(low_after(steps, low), seen.low):
                    return replace(base, steps=steps)
    shape = getattr(seen, "shape", None)
    return replace(read_actions(model), width=shape[-1] if shape else None)


def read_actions(model: Any) -> Inputs:
    """What its actions mean, if its action space has a label."""
    label = label_of(model)
    return (
        Inputs(num_users=label["num_users"], power_levels_db=label["power_levels_db"]) if label else Inputs()
    )


def _labelled(label: Label) -> Iterator[tuple[Inputs, int, Floats32]]:
    width, num_users = label["width"], label["num_users"]
    base = Inputs(label["observe"], width, (), label["features"], num_users, label["power_levels_db"])
    yield (
        base,
        num_users,
        np.full(width, -np.inf, np.float32) if label["features"] else _low(num_users, width),
    )


def _possible(num_actions: int, total: int) -> Iterator[tuple[Inputs, int, Floats32]]:
    """Every flat observation of at most `total` values that goes with so many actions, at one power."""
    for num_users in filter(None, (num_actions - 1, num_actions)):  # with silence, and without
        for level in LEVELS:
            for num_sbs in range(1, total // (2 * num_users) + 1) if level == "full" else [1]:
                width = flat_size(level, num_users, num_sbs)
                yield Inputs(level, width, (), None, num_users, FULL_POWER), num_users, _low(num_users, width)


def _low(num_users: int, width: int) -> Floats32:
    """All columns beyond the feedback start from 0."""
    feedback = observation_space("feedback", num_users, 1).low
    return np.pad(feedback, (0, width - len(feedback)))


def _arrangements(width: int, total: int, num_users: int) -> Iterator[tuple[Step, ...]]:
    """The ways in which a history and a frame stack could turn `width` values into about `total`."""

    def stack(frames: int) -> tuple[Step, ...]:
        return (StackFrames(frames),) if frames > 1 else ()

    history, added = AppendHistory(num_users), NUM_SUMMARIES * num_users
    yield stack(total // width)
    yield history, *stack(total // (width + added))
    yield *stack((total - added) // width), history
