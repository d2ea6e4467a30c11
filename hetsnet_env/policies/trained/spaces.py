"""What a model's spaces tell of its training: from their label, or else from their bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete, Space

from hetsnet_env.envs.label import FORMAT, label_of
from hetsnet_env.envs.trial import Step
from hetsnet_env.episodes.history import added_columns
from hetsnet_env.episodes.observations import LEVELS, Level, observation_space
from hetsnet_env.episodes.per_action import PER_ACTION
from hetsnet_env.radio.power import FULL_POWER
from hetsnet_env.support.checks import InputError


@dataclass(frozen=True)
class Inputs:
    """What is known of a model's training. None stands for what is not known."""

    num_users: int | None = None
    power_levels_db: tuple[float, ...] | None = None
    num_bands: int | None = None
    message_bits: int | None = None
    observe: Level | None = None
    features: Any = None  # the function, or only its name if the model does not carry it
    width: int | None = None  # of the observation, before any wrapper
    central: bool = False  # whether it sees the state, and plays all stations
    complete: bool = False  # whether it was trained with `complete_state`
    steps: Sequence[Step] = ()
    stats: Sequence[Any] = ()

    def of_actions(self) -> "Inputs":
        """Only what gives the model's actions their meaning."""
        return Inputs(self.num_users, self.power_levels_db, self.num_bands, self.message_bits)


def read_label(label: dict[str, Any]) -> Inputs:
    """Return what a label declares."""
    if label["format"] > FORMAT:
        raise InputError("the model was trained with a later release of hetsnet-env; upgrade to score it")
    task = label.get("task", label)
    known = (
        label["num_users"],
        tuple(task["power_levels_db"]),
        label.get("num_bands", 1),
        task.get("message_bits", 0),
    )
    width = label["width"] if label["format"] == 1 else np.shape(label["low"])[-1]
    return Inputs(
        *known,
        label["observe"],
        label["features"],
        width,
        label.get("central", False),
        label.get("complete_state", False),
    )


def read_spaces(model: Any) -> Inputs:
    """Return what the spaces show. In their lower bounds each payoff has -2, and the history has -1."""
    seen, actions = getattr(model, "observation_space", None), getattr(model, "action_space", None)
    label, shape = label_of(model), getattr(seen, "shape", None)
    found = read_label(label) if label else Inputs(message_bits=_bits_of(actions))
    expected = MultiDiscrete if found.central or found.message_bits else Discrete
    if isinstance(actions, Space) and not (isinstance(actions, expected) and not np.any(actions.start)):
        raise InputError(
            f"the model's action space is {actions}, which cannot be scored; train it with a row per "
            "station, as hetsnet_env.sb3.StationVecEnv gives, or on hetsnet_env.central_env"
        )
    unknown = replace(found.of_actions(), width=shape[-1] if shape else None)
    if found.features == PER_ACTION:
        if shape and shape[:-1] != label["low"].shape[:-1]:
            raise InputError(
                f"the model's wrappers turn its rows of features into the shape {shape}, so scoring "
                "cannot repeat them; SB3 flattens the rows by itself, and its VecFrameStack keeps them"
            )
        return _with_steps(found, seen, label["low"][0]) or unknown
    if actions is None or not (isinstance(seen, Box) and len(seen.shape) == 1 and (label or -2 in seen.low)):
        return unknown
    if not label:
        frames, top = np.sum(seen.low == -2), observation_space("local", 1, 1).high[-1]
        users = max(int(np.argmax(seen.low == -2) // frames - 1), 1)
        level = LEVELS[min(-(-np.sum(seen.high == top) // (frames * users)), 3)]  # by the columns of powers
        width = int(np.sum(seen.low != -1) // frames)
        found = Inputs(users, FULL_POWER, None, found.message_bits, level, None, width)
    assert found.num_users and found.width
    payoff = np.where(np.arange(found.width) == found.num_users + 1, -2, 0)
    low = label.get("low", np.full(found.width, -np.inf) if found.features else payoff)
    return _with_steps(found, seen, low) or unknown


def _bits_of(actions: Any) -> int | None:
    """The message bits of an action space that has no label, or None if there is no space."""
    if isinstance(actions, MultiDiscrete) and actions.nvec.ndim == 1 and (actions.nvec[1:] == 2).all():
        return len(actions) - 1
    return None if actions is None else 0


def _with_steps(found: Inputs, seen: Any, low: np.ndarray) -> Inputs | None:
    """Add the steps that turn the lower bounds `low` into those on the last axis of `seen`, if any do."""
    if not isinstance(seen, Box):
        return None
    assert found.num_users
    num_summaries = added_columns(found.num_users, per_action=found.features == PER_ACTION)
    widened = seen.low.reshape(-1, seen.shape[-1])[0]
    frames, history = max(np.sum(widened != -1) // len(low), 1), [-1] * num_summaries
    for kinds in ([], ["stack"], ["history"], ["history", "stack"], ["stack", "history"]):
        bounds, steps = low, []
        for kind in kinds:
            bounds = np.repeat(bounds, frames) if kind == "stack" else np.append(bounds, history)
            steps.append((kind, len(bounds)))
        if np.array_equal(bounds, widened):
            return replace(found, steps=steps)
    return None
