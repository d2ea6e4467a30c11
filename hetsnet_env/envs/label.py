"""A label on the action space, which says what a model was trained on.

A saved Stable-Baselines3 model keeps nothing of its environment but the two spaces, and wrappers hand on
the action space as it is. The label is plain data, so the model still loads where this project is missing.
"""

import sys
from collections import Counter
from collections.abc import Iterable
from types import FrameType
from typing import Any, TypedDict

import gymnasium
from gymnasium.spaces import Box, Discrete

from hetsnet_env.envs.base import BatchView
from hetsnet_env.episodes.observations import Level
from hetsnet_env.support.returns import name_of

FORMAT = 1

# By name, since their libraries may be missing. These hand on observations and actions as they are.
_HARMLESS = {
    *("AECEnv", "ParallelEnv", "StationVecEnv", "VectorEnv"),
    *("DummyVecEnv", "Monitor", "SubprocVecEnv", "VecCheckNan", "VecMonitor", "VecVideoRecorder"),
    *("ConcatVecEnv", "MarkovVectorEnv", "ProcConcatVec", "SB3VecEnvWrapper"),
    *("OrderEnforcing", "RecordEpisodeStatistics", "TimeLimit"),
}


class Label(TypedDict):
    format: int
    observe: Level
    num_users: int
    power_levels_db: tuple[float, ...]
    features: str | None  # the function's name
    width: int  # of a station's observation, before any wrapper
    wrappers: list[str] | None  # those that may change something; None until the first reset


def attach_label(env: BatchView, seen: Box, action_spaces: Iterable[Discrete]) -> Label:
    """Describe `env`, and put that on its action spaces."""
    label = Label(
        format=FORMAT,
        observe=env.level,
        num_users=env.num_users,
        power_levels_db=env.task.power_levels_db,
        features=None if env.features is None else name_of(env.features),
        width=seen.shape[0],
        wrappers=None,
    )
    for space in action_spaces:
        vars(space)["hetsnet_label"] = label
    return label


def label_of(holder: Any) -> Label | None:
    """The label on the `action_space` of a model or an environment, if it has one."""
    return getattr(getattr(holder, "action_space", None), "hetsnet_label", None)


def record_wrappers(label: Label) -> None:
    """Call this from `reset`. An environment learns of its wrappers only as the callers of that method."""
    callers = {}
    frame: FrameType | None = sys._getframe(1)
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "reset" and (caller := frame.f_locals.get("self")) is not None:
            callers[id(caller)] = caller
    known, names = label["wrappers"] or [], suspects(callers.values())
    label["wrappers"] = list((Counter(known) | Counter(names)).elements()) if names else known


def is_users_env(layer: Any) -> bool:
    """Whether it is a single-agent environment built on ours, which cannot be looked into."""
    return isinstance(layer, gymnasium.Env) and not isinstance(layer, gymnasium.Wrapper)


def suspects(layers: Iterable[Any]) -> list[str]:
    """The class names of the wrappers among `layers` that may change observations or actions."""
    return [
        type(layer).__name__
        for layer in layers
        if type(layer).__name__ not in _HARMLESS
        and not is_users_env(layer)
        and not (type(layer).__name__ == "VecNormalize" and not layer.norm_obs)
    ]
