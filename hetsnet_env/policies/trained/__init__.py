"""A model is scored on what it was trained on, or not at all. This package finds out what that was."""

import sys
from copy import copy
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from hetsnet_env.envs.label import label_of, trial_of
from hetsnet_env.envs.trial import layers_of, stats_of, try_wrappers
from hetsnet_env.episodes.per_action import PER_ACTION
from hetsnet_env.policies.trained.spaces import Inputs, read_label, read_spaces
from hetsnet_env.policies.trained.stats import own_stats, read_stats
from hetsnet_env.policies.trained.untried import check_untried
from hetsnet_env.support.checks import InputError, check_choice

_ONLY_FOR_TRAINING = ("env", "_vec_normalize_env", "rollout_buffer", "replay_buffer", "_logger", "stats")


def inputs_of(model: Any) -> Inputs:
    """Return what an object with `predict` must be given, or raise an InputError if that is not certain."""
    found = (vars(model).get("_hetsnet_inputs") or _of_sb3(model)) if is_sb3(model) else read_spaces(model)
    if isinstance(getattr(model, "history", None), bool) and not is_sb3(model):  # it declares its inputs
        known = found.of_actions() if label_of(model) else Inputs(message_bits=found.message_bits)
        found = replace(known, complete=found.complete)
    if getattr(model, "complete_state", None) is True and not is_sb3(model):
        found = replace(found, complete=True)
    if found.observe and (declared := getattr(model, "observe", found.observe)) != found.observe:
        raise InputError(f"the model was trained at level {found.observe!r}, but its observe is {declared!r}")
    features = getattr(model, "features", None)
    if isinstance(features, str) and get_close_matches(features.lower(), [PER_ACTION], cutoff=0.8):
        check_choice("features", features, [PER_ACTION])
    is_function = callable(features) and not hasattr(features, "forward")  # torch often has such a layer
    if is_function or (isinstance(features, str) and features == PER_ACTION):
        if found.features and (found.features == PER_ACTION) == is_function:
            raise InputError("the model was trained on other features than its attribute of that name")
        if found.observe and not found.features:
            raise InputError("the model was trained without features, but has an attribute of that name")
        if not callable(found.features):  # the environment's own copy has no memory of training
            return replace(found, features=features)
    if isinstance(found.features, str) and found.features != PER_ACTION:
        raise InputError(f"the model was trained on the features {found.features}; set model.features")
    return found


def detached(model: Any) -> Any:
    """Return a light copy of an SB3 model, which can be pickled and plays the same, or any other object."""
    if not is_sb3(model):
        return model
    inputs, light = inputs_of(model), copy(model)
    vars(light).update(dict.fromkeys(vars(model).keys() & _ONLY_FOR_TRAINING), _hetsnet_inputs=inputs)
    return light


def is_sb3(model: Any) -> bool:
    """Whether it is an algorithm or a policy of Stable-Baselines3."""
    common = sys.modules.get("stable_baselines3.common")
    return bool(common and isinstance(model, common.base_class.BaseAlgorithm | common.policies.BasePolicy))


def _of_sb3(model: Any) -> Inputs:
    """The label gives the level and the features, and the trial of its wrappers gives the steps."""
    inputs, env = read_spaces(model), getattr(model, "env", None)
    layers, own_trial = layers_of(env), trial_of(model)
    if layers and (model._last_obs is not None or not label_of(model)):  # attaching one clears `_last_obs`
        inputs = read_label(layers[0]._label)
    elif own_trial:
        inputs = read_label(label_of(model))
    if layers and inputs.features and layers[0]._features:
        inputs = replace(inputs, features=layers[0]._features.fresh())
    outer = [env] if env else []  # what this process holds of an environment that runs in others
    while outer and "venv" in vars(outer[0]):
        outer.insert(0, outer[0].venv)
    given = own_stats(model)
    stats = stats_of((layers or outer) if given is None else [read_stats(".", given)])
    if given is None and vars(model).get("num_timesteps"):
        stats = [each for each in stats if each[0].any()]  # statistics that have seen nothing are not its own
    steps, fault = own_trial or try_wrappers(model) or (inputs.steps, None)
    inputs = replace(inputs, steps=steps, stats=stats)
    if not own_trial:
        inputs, sign = check_untried(model, inputs, [] if layers else outer)
        fault = fault or sign
    if fault and not getattr(model, "trust_wrappers", False):
        raise InputError(
            f"the model's wrappers {fault}, so scoring cannot repeat them; change observations with "
            "features=, or set the model's trust_wrappers if they leave observations and actions alone"
        )
    needed = [width for kind, width in inputs.steps if kind == "normalize"]
    if needed != [mean.shape[-1] for mean, *_ in stats]:
        raise InputError(
            "the model was trained under VecNormalize, and needs the statistics of its own training run; "
            "save them with envs.save('stats.pkl'), and set its stats to that file"
            if needed
            else "the model was not trained under VecNormalize; leave out those statistics"
        )
    return inputs
