"""What a Stable-Baselines3 model was trained on, from the environment that it still holds."""

import inspect
from copy import deepcopy
from typing import Any

import numpy as np

from hetsnet_env.envs.base import BatchView
from hetsnet_env.envs.label import is_users_env, label_of, suspects
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.trained.inputs import Feed, Inputs
from hetsnet_env.policies.trained.saved import (
    APPLIED,
    HISTORIES,
    NAME_STATS,
    TRUST,
    model_steps,
    read_saved,
    recorded_wrappers,
    was_normalized,
)
from hetsnet_env.policies.trained.spaces import read_spaces
from hetsnet_env.policies.trained.steps import AppendHistory, Normalize, StackFrames, Step, width_after
from hetsnet_env.support.checks import InputError

_INNER = ("venv", "envs", "vec_envs", "par_env", "aec_env", "env")  # where wrappers keep what they wrap
_WRITERS = ("VecMonitor", "VecVideoRecorder")  # they write files, so a trial goes without them
_TRIAL_SLOTS = 100


def read_attached(model: Any) -> Inputs:
    """Wrappers that we know become steps. Others are tried, and refused unless those steps explain them."""
    layers = _layers(getattr(model, "env", None))
    stats = getattr(model, "stats", None)
    if stats is not None or not environment_of(model):
        stats = next(filter(_normalizes, layers), None) if stats is None else stats
        return read_saved(model, stats, suspects(layers))
    env, names = layers[0], suspects(layers)
    width = _width(env)
    steps: tuple[Step, ...] = ()
    for layer in layers[1:]:
        steps += _steps_of(layer, width_after(steps, width), env.num_users)
    inputs = Inputs(env.level, width, steps, env.features, env.num_users, env.objective.power_levels_db)
    if not getattr(model, "trust_wrappers", False):
        _check_is_its_own(model, inputs, names)
        if unknown := [name for name in names if name not in APPLIED]:
            _check_explained(model, layers, inputs, ", ".join(dict.fromkeys(unknown)))
    return inputs


def environment_of(model: Any) -> BatchView | None:
    """Ours, from beneath the wrappers of the model's environment, if it can be reached."""
    return next(
        (layer for layer in _layers(getattr(model, "env", None)) if isinstance(layer, BatchView)), None
    )


def _layers(outermost: Any) -> list[Any]:
    """From the innermost that can be reached, outwards."""
    layers, layer = [], outermost
    while layer is not None:
        layers.append(layer)
        held = {} if isinstance(layer, BatchView) or is_users_env(layer) else vars(layer)
        layer = next((held[name] for name in _INNER if name in held), None)
        layer = layer[0] if isinstance(layer, list) else layer
    return layers[::-1]


def _is_a(layer: Any, *names: str) -> bool:
    return any(base.__name__ in names for base in type(layer).__mro__)


def _normalizes(layer: Any) -> bool:
    return _is_a(layer, "VecNormalize") and layer.norm_obs


def _width(layer: Any) -> int:
    space = getattr(layer, "station_observation_space", None) if isinstance(layer, BatchView) else None
    space = space or layer.observation_space
    return ((space(layer.possible_agents[0]) if callable(space) else space).shape or [0])[-1]


def _steps_of(layer: Any, width: int, num_users: int) -> tuple[Step, ...]:
    if _is_a(layer, *HISTORIES):
        return (AppendHistory(num_users),)
    if _normalizes(layer):
        return (Normalize(layer),)
    frames = _width(layer) // width
    return (StackFrames(frames),) if frames > 1 else ()


def _check_is_its_own(model: Any, inputs: Inputs, names: list[str]) -> None:
    """`load(path, env=)` and `set_env` attach any environment that has the same spaces."""
    trained = read_spaces(model)
    applied = [step for step in inputs.steps if isinstance(step, Normalize)]
    if was_normalized(model, trained) and not (applied and all(step.count > 1 for step in applied)):
        raise InputError(
            f"the model was trained under VecNormalize, whose statistics are not attached; {NAME_STATS}"
        )
    if applied and model_steps(model) and model._last_original_obs is None:
        raise InputError("the model was not trained under VecNormalize; attach its environment without that")
    lost = [name for name in recorded_wrappers(model) if name not in (*names, *APPLIED)]
    if lost and label_of(model) is not label_of(model.env):  # a live label also lists other models' wrappers
        raise InputError(
            f"the model was trained under {', '.join(lost)}, which its environment lacks; {TRUST}"
        )
    same = trained.power_levels_db == inputs.power_levels_db and bool(trained.features) == bool(
        inputs.features
    )
    if trained.observe and not (same and trained.observe == inputs.observe):
        raise InputError(
            "the model was trained with another level, features or power levels than it has attached"
        )


def _check_explained(model: Any, layers: list[Any], inputs: Inputs, unknown: str) -> None:
    masked = "action_masks" in inspect.signature(model.predict).parameters
    try:
        fault = "may mask actions" if masked else _trial(_copies(layers), inputs)
    except Exception as error:
        raise InputError(
            f"the model was trained under {unknown}, which could not be tried ({error}); {TRUST}"
        ) from error
    if fault:
        raise InputError(
            f"the model was trained under {unknown}, which {fault} in a way that scoring cannot repeat; "
            "do that with features=, or in a class of your own with predict"
        )


def _trial(layers: list[Any], inputs: Inputs) -> str | None:
    """Play an episode through the wrappers, and say what they do beyond `inputs`."""
    env, outermost, rng = layers[0], layers[-1], np.random.default_rng(0)
    env.render_mode = None
    env.reset(seed=0)
    seen, episodes = outermost.reset(), env.episodes
    rows = episodes.actions.size
    feed = Feed(inputs, env.level, episodes.networks.received.shape, episodes.slots, env.objective)
    for _ in range(min(episodes.slots, _TRIAL_SLOTS)):
        expected = feed(observe(episodes, env.level))
        given = seen[:rows] if isinstance(seen, np.ndarray) else np.empty(0)
        if given.shape != expected.shape or not np.allclose(given, expected, rtol=1e-5, atol=1e-6):
            return "changes observations"
        actions, slot = rng.integers(env.num_actions, size=outermost.num_envs), episodes.slot
        if getattr(outermost.action_space, "n", None) == env.num_actions:
            seen = outermost.step(actions.copy())[0]
        if episodes.slot != slot + 1 or not np.array_equal(episodes.actions.ravel(), actions[:rows]):
            return "changes actions"
    return None


def _copies(layers: list[Any]) -> list[Any]:
    """Layers that can be stepped without a trace in the user's own. `deepcopy` fails on SB3's wrappers."""
    copies: list[Any] = []
    memo: dict[int, Any] = {}
    for layer in layers:
        if type(layer).__name__ in _WRITERS:
            copy = copies[-1]
        elif _is_a(layer, "VecEnvWrapper"):
            copy = object.__new__(type(layer))
            for name, value in vars(layer).items():
                vars(copy)[name] = value if name == "class_attributes" else deepcopy(value, memo)
            if _normalizes(copy):
                copy.training = False
        else:
            copy = deepcopy(layer, memo)
        copies.append(memo.setdefault(id(layer), copy))
    return copies
