"""What a Stable-Baselines3 model was trained on, when its environment is gone or cannot be looked into."""

import pickle
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hetsnet_env.envs.label import label_of
from hetsnet_env.policies.trained.inputs import Inputs
from hetsnet_env.policies.trained.spaces import read_spaces
from hetsnet_env.policies.trained.steps import Normalize, width_after
from hetsnet_env.support.checks import InputError

HISTORIES = ("VecHistory", "WithHistory")
APPLIED = (*HISTORIES, "VecFrameStack", "VecNormalize")
TRUST = "if observations and actions were left as they are, set its trust_wrappers to True"
NAME_STATS = "save them with envs.save('stats.pkl'), and set its stats to that file"


def read_saved(model: Any, stats: Any, seen_wrappers: Iterable[str] = ()) -> Inputs:
    """From its spaces and its last observation. `stats` is a `VecNormalize`, the file of one, or None."""
    inputs = read_spaces(model)
    normalize = None if stats is None else _step_of(stats)
    if normalize:
        inputs = _with_step(inputs, normalize)
    if getattr(model, "trust_wrappers", False):
        return inputs
    for names in (recorded_wrappers(model), list(seen_wrappers)):
        if lost := [name for name in names if name not in APPLIED or names.count(name) > 1]:
            raise InputError(
                f"the model was trained under {', '.join(lost)}, whose work cannot be repeated without its "
                f"environment; score it with that attached (model.set_env), or {TRUST}"
            )
    if normalize and model_steps(model) and getattr(model, "_last_original_obs", None) is None:
        raise InputError("the model was not trained under VecNormalize; leave out its stats")
    if not normalize and was_normalized(model, inputs):
        raise InputError(
            f"the model was trained under VecNormalize, and needs those statistics; {NAME_STATS}"
        )
    if not normalize and _saw_raw(model, inputs) is False:
        raise InputError(
            "the model's last observation in training is not one that the environment gives, so a wrapper "
            "changed it; make that change with features=, or in a class of your own with predict"
        )
    return inputs


def recorded_wrappers(model: Any) -> list[str]:
    """The names on its label."""
    label = label_of(model)
    return (label["wrappers"] or []) if label else []


def model_steps(model: Any) -> int:
    """How long it was trained; 0 if it does not say."""
    return getattr(model, "num_timesteps", 0)


def was_normalized(model: Any, inputs: Inputs) -> bool:
    """Whether its observations came through a `VecNormalize`."""
    label, original = label_of(model), getattr(model, "_last_original_obs", ...)
    if original is None:
        return False
    if label and label["wrappers"] is not None:
        return "VecNormalize" in label["wrappers"]
    raw = _saw_raw(model, inputs)
    if raw is None:  # off-policy algorithms keep an original observation in any case
        return original is not ... and not hasattr(model, "buffer_size")
    return not raw


def load_stats(path: Path) -> Any:
    """The `VecNormalize` that was saved in a file. That is a pickle, and is trusted like the model."""
    try:
        loaded = pickle.loads(path.read_bytes())
    except Exception as error:
        raise InputError(f"{path} cannot be read as VecNormalize statistics: {error}") from error
    if not hasattr(loaded, "norm_obs"):
        raise InputError(f"{path} holds a {type(loaded).__name__}, not a VecNormalize; {NAME_STATS}")
    return loaded


def _step_of(stats: Any) -> Normalize | None:
    wrapper = stats if hasattr(stats, "norm_obs") else load_stats(Path(stats))
    return Normalize(wrapper) if wrapper.norm_obs else None


def _with_step(inputs: Inputs, normalize: Normalize) -> Inputs:
    """Every other step widens the observation, so the width of the statistics gives their place."""
    steps = inputs.steps
    for place in range(len(steps) + 1):
        if normalize.mean.shape == (width_after(steps[:place], inputs.width or 0),):
            return replace(inputs, steps=(*steps[:place], normalize, *steps[place:]))
    raise InputError(
        f"the statistics are of {normalize.mean.size} values, which the model never saw; "
        "name those of its own training run"
    )


def _saw_raw(model: Any, inputs: Inputs) -> bool | None:
    """Whether its last observation in training begins as ours do; None if that cannot be told."""
    last = getattr(model, "_last_obs", None)
    if not isinstance(last, np.ndarray) or inputs.features or getattr(model, "features", None):
        return None
    for step in reversed(inputs.steps):
        last = step.newest(last)
    if inputs.num_users is None:  # the first two columns mark actions, whatever M is
        return bool(((last[..., :2] >= 0) & (last[..., :2] <= 1)).all() and (last >= -2).all())
    marks = last[..., : inputs.num_users + 1]
    allowed = np.float32(1) / np.arange(1, len(inputs.power_levels_db or ()) + 1, dtype=np.float32)
    return bool((np.count_nonzero(marks, axis=-1) == 1).all() and np.isin(marks.sum(axis=-1), allowed).all())
