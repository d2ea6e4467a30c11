"""Checks a model whose wrappers had no trial, because they ran in other processes or under release 0.1."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hetsnet_env.envs.label import label_of
from hetsnet_env.policies.trained.spaces import Inputs
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note

_note_once = cache(note)


def check_untried(model: Any, inputs: Inputs, outer: list[Any]) -> tuple[Inputs, str | None]:
    """Return `inputs` with the step that normalizes, and any sign of a change that cannot be repeated."""
    from stable_baselines3.common import vec_env as sb3

    label, steps, original = label_of(model), list(inputs.steps), getattr(model, "_last_original_obs", ...)
    if not label and "history" in dict(steps[1:]):
        raise InputError("an early VecHistory gave a wrong history outside other wrappers; train it again")
    if (names := label.get("wrappers")) is not None:  # a label of format 1 lists them
        repeated = ("VecHistory", "WithHistory", "VecFrameStack", "VecNormalize")
        unknown = [name for name in names if name not in repeated or names.count(name) > 1]
        changed = "VecNormalize" in names and original is not None
    else:
        _note_once("the model's wrappers could not be tried; its score is right only if they change nothing")
        types = [type(layer) for layer in outer if isinstance(vars(layer).get("venv"), sb3.VecEnv)]
        known = [sb3.VecCheckNan, sb3.VecMonitor, sb3.VecNormalize, sb3.VecVideoRecorder]
        known += [sb3.VecFrameStack] * (types.count(sb3.VecFrameStack) == 1)
        unknown = [each.__name__ for each in types if each not in known]
        changed = _last_observation_was_changed(model, inputs)
    if "normalize" not in dict(steps) and original is not None and (changed or inputs.stats):
        widths = [inputs.width or 0, *(width for _, width in steps)]  # all other steps widen, so these differ
        place = widths.index(width) if inputs.stats and (width := len(inputs.stats[0][0])) in widths else 0
        steps.insert(place, ("normalize", widths[place]))
    faults = [f"include {name}, which had no trial" for name in unknown]
    faults += [fault for _, fault in label.get("trials", {}).values() if fault]  # before it was last loaded
    faults += ["change the observation space"] * (label.get("central", False) and not inputs.central)
    faults += ["changed the last observation that it saw"] * (changed and original is None)
    return replace(inputs, steps=steps), next(iter(faults), None)


def _last_observation_was_changed(model: Any, inputs: Inputs) -> bool:
    """Whether the last observation in training lacks the mark of one action, or else was normalized."""
    last = getattr(model, "_last_obs", None)
    if (
        not isinstance(last, np.ndarray)
        or inputs.central
        or inputs.features
        or getattr(model, "features", None)
    ):
        # On-policy algorithms keep an original observation only under VecNormalize.
        return getattr(model, "_last_original_obs", None) is not None and not hasattr(model, "buffer_size")
    widths = [inputs.width or 0, *(width for _, width in inputs.steps)]
    last = last[
        ..., sum(np.diff(widths)[[kind == "stack" for kind, _ in inputs.steps]]) :
    ]  # the newest frame
    if not (inputs.num_users and inputs.power_levels_db):  # the first two columns mark actions, whatever M is
        return bool((abs(last[..., :2] - 0.5) > 0.5).any() or (last < -2).any())
    marks, allowed = last[..., : inputs.num_users + 1], 1 / np.arange(1, len(inputs.power_levels_db) + 1)
    return not (
        np.all(np.count_nonzero(marks, axis=-1) == 1)
        and np.isin(marks.sum(axis=-1), allowed.astype(np.float32)).all()
    )
