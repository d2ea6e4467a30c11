"""A model is scored on what it was trained on, or not at all. This package finds out what that was."""

from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from hetsnet_env.envs.label import label_of
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.policies.trained.attached import read_attached
from hetsnet_env.policies.trained.files import find_stats, load_model, read_stats
from hetsnet_env.policies.trained.inputs import Inputs
from hetsnet_env.policies.trained.spaces import read_actions, read_spaces
from hetsnet_env.policies.trained.steps import AppendHistory
from hetsnet_env.readers.files import PathLike
from hetsnet_env.support.checks import InputError, check_choice, check_flag

__all__ = ["detached", "find_stats", "inputs_of", "load_sb3"]

_ONLY_FOR_TRAINING = ("env", "_vec_normalize_env", "rollout_buffer", "replay_buffer", "_logger", "stats")


def inputs_of(model: Any) -> Inputs:
    """What an object with `predict` must be given, from its environment, spaces and attributes."""
    if _is_sb3(model):
        found = vars(model).get("_hetsnet_inputs") or read_attached(model)
        if not label_of(model) and any(isinstance(step, AppendHistory) for step in found.steps[1:]):
            raise InputError(
                "the model was trained with VecHistory outside another wrapper, where release 0.1 computed a "
                "wrong history; train it again"
            )
    else:  # an object that says whether it wants the history has spoken for its observations
        found = read_actions(model) if declared_history(model) is not None else read_spaces(model)
    declared = getattr(model, "observe", found.observe)
    if found.observe and declared != found.observe:
        raise InputError(f"the model was trained at level {found.observe!r}, but its observe is {declared!r}")
    features = getattr(model, "features", None)
    if callable(features) and not hasattr(features, "forward"):  # torch networks often have such a layer
        if found.observe and not found.features:
            raise InputError("the model was trained without features, but has an attribute of that name")
        return replace(found, features=features)
    if isinstance(found.features, str):
        raise InputError(
            f"the model was trained on the features {found.features}; "
            "set model.features to that function, before saving it or after loading it"
        )
    return found


def declared_history(model: Any) -> bool | None:
    """Its attribute `history`, where that decides."""
    history = getattr(model, "history", None)
    return history if isinstance(history, bool) and not _is_sb3(model) else None


def detached(model: Any) -> Any:
    """A light copy of an SB3 model that can be pickled, and plays the same. Anything else is returned."""
    if not _is_sb3(model):
        return model
    inputs, light = inputs_of(model), copy(model)
    vars(light).update(dict.fromkeys(vars(model).keys() & _ONLY_FOR_TRAINING), _hetsnet_inputs=inputs)
    return light


def load_sb3(
    path: PathLike,
    *,
    stats: Any = None,
    observe: Level | None = None,
    features: FeatureFunction | None = None,
    deterministic: bool | None = None,
    trust_wrappers: bool | None = None,
) -> Any:
    """A saved model of any algorithm of Stable-Baselines3 or sb3-contrib, ready to be scored.

    **The file is a pickle, and so are the statistics: loading them runs code.** An option that is not given
    is taken from the model's attribute of that name, if it was saved with one.

    Args:
        stats: the `VecNormalize` that it was trained under, or its file: here, or beside the model.
        observe: its level, if its spaces do not tell.
        features: the function that it was trained on.
        deterministic: take the likeliest action, rather than sample.
        trust_wrappers: its unknown wrappers left observations and actions as they are.
    """
    if observe is not None:
        check_choice("observe level", observe, LEVELS)
    flags = {"deterministic": deterministic, "trust_wrappers": trust_wrappers}
    for name, flag in flags.items():
        check_flag(name, False if flag is None else flag)
    model = load_model(Path(path).expanduser())
    stats = getattr(model, "stats", None) if stats is None else stats
    given = {"observe": observe, "features": features, **flags}
    given["stats"] = None if stats is None else read_stats(path, stats)
    vars(model).update({name: value for name, value in given.items() if value is not None})
    inputs_of(model)  # refuse at once what cannot be scored
    return model


def _is_sb3(model: Any) -> bool:
    return any(base.__module__.startswith("stable_baselines3.") for base in type(model).__mro__)
