"""Checks a model whose wrappers had no trial, because they ran in other processes or under release 0.1."""

from dataclasses import replace
from typing import Any

import numpy as np

from hetsnet_env.envs.label import label_of
from hetsnet_env.episodes.per_action import PER_ACTION, may_be_rows
from hetsnet_env.policies.trained.spaces import Inputs
from hetsnet_env.policies.trained.stats import own_stats
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note_once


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
        note_once("the model's wrappers in training had no trial, so a change that they made may go unseen")
        types = [type(layer) for layer in outer if isinstance(vars(layer).get("venv"), sb3.VecEnv)]
        known = [sb3.VecCheckNan, sb3.VecMonitor, sb3.VecNormalize, sb3.VecVideoRecorder]
        known += [sb3.VecFrameStack] * (types.count(sb3.VecFrameStack) == 1)
        unknown = [each.__name__ for each in types if each not in known]
        changed = _last_observation_was_changed(model, inputs)
    if "normalize" not in dict(steps) and original is not None and (changed or inputs.stats):
        widths = [inputs.width or 0, *(width for _, width in steps)]  # all other steps widen, so these differ
        place = (
            widths.index(width) if inputs.stats and (width := inputs.stats[0][0].shape[-1]) in widths else 0
        )
        steps.insert(place, ("normalize", widths[place]))
    faults = [f"include {name}, which had no trial" for name in unknown]
    faults += [trial[1] for trial in label.get("trials", {}).values() if trial and trial[1]]  # earlier ones
    faults += ["change the observation space"] * (label.get("central", False) and not inputs.central)
    faults += ["changed the last observation that it saw"] * (changed and original is None)
    if not (label or outer or inputs.observe):  # its bounds are not ours, so any column may have been changed
        faults.append("left no trace in its file, since its environment made both spaces itself")
    return replace(inputs, steps=steps), next(iter(faults), None)


def _last_observation_was_changed(model: Any, inputs: Inputs) -> bool:
    """Whether the last observation in training lacks the mark of one action, or else was normalized."""
    last, users = getattr(model, "_last_obs", None), inputs.num_users
    allowed = 1 / np.arange(1, len(inputs.power_levels_db or [0]) + 1, dtype=np.float32)  # an action's marks
    has_rows = inputs.features == PER_ACTION
    has_function = not has_rows and (inputs.features or vars(model).get("features"))
    if not isinstance(last, np.ndarray) or inputs.central or has_function:
        if last is not None and model.get_vec_normalize_env():  # its statistics are at hand, if it has any
            return False
        # On-policy algorithms keep an original observation only under VecNormalize.
        if getattr(model, "_last_original_obs", None) is None or hasattr(model, "buffer_size"):
            return False
        if isinstance(last, np.ndarray) and inputs.central:  # normalizing moves both its zeros and its marks
            return bool((last < model.observation_space.low).any() or not np.isin(last, allowed).any())
        return own_stats(model) is None  # only these can show that it scaled the rewards alone
    growth = np.diff([inputs.width or 0, *(width for _, width in inputs.steps)])
    newest = last[..., growth[[kind == "stack" for kind, _ in inputs.steps]].sum() :]
    if has_rows and users:
        return not may_be_rows(newest, users)
    if not (users and inputs.power_levels_db):  # the first two columns mark actions, whatever M is
        return bool((abs(newest[..., :2] - 0.5) > 0.5).any() or (newest < -2).any())
    marks = newest[..., : users + 1]
    return not ((np.count_nonzero(marks, axis=-1) == 1) & np.isin(marks.sum(axis=-1), allowed)).all()
