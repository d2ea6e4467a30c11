"""Loads a saved model of Stable-Baselines3 or sb3-contrib, whose file does not name its algorithm."""

import importlib
import json
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hetsnet_env.policies.trained.saved import load_stats
from hetsnet_env.readers.files import PathLike
from hetsnet_env.support.checks import InputError

# A2C and TRPO share PPO's policies, and act as it does.
_ALGORITHMS = {
    "stable_baselines3": ("PPO", "DQN", "SAC", "TD3"),
    "sb3_contrib": ("RecurrentPPO", "MaskablePPO", "QRDQN", "ARS", "TQC", "CrossQ"),
}
# These serve only to train. Schedules are code, which may not load under another Python, and a seed would
# reseed the global generators.
_UNUSED = {"learning_rate": 0.0, "lr_schedule": None, "clip_range": 0.0, "clip_range_vf": None, "seed": None}


def load_model(path: Path) -> Any:
    """The model, on the CPU. The global generators are left as they were."""
    saved = _saved_data(path)
    library = "sb3_contrib" if "sb3_contrib" in str(saved["policy_class"]) else "stable_baselines3"
    if not find_spec(library):
        raise InputError(f"{path.name} needs its library: pip install {library.replace('_', '-')}")
    import torch
    from stable_baselines3.common.save_util import json_to_data

    policy = json_to_data(json.dumps({"policy_class": saved["policy_class"]})).get("policy_class")
    with torch.random.fork_rng(devices=[]):
        return _algorithm(policy, path).load(path, device="cpu", custom_objects={**_UNUSED, "buffer_size": 1})


def find_stats(path: PathLike, stats: PathLike) -> Path:
    """The file that `stats` names for the model at `path`: in the working folder, or beside the model."""
    named = Path(stats).expanduser()
    found = {place.resolve() for place in (named, Path(path).expanduser().parent / named) if place.is_file()}
    if not found:
        raise InputError(f"there is no file {stats}, here or beside {path}")
    if len(found) > 1:
        raise InputError(f"there is a {stats} here and another beside {path}; give its full path")
    return found.pop()


def read_stats(path: PathLike, stats: Any) -> Any:
    """The `VecNormalize` that `stats` is, or names."""
    return stats if hasattr(stats, "norm_obs") else load_stats(find_stats(path, str(stats)))


def _saved_data(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read("data"))
    except (zipfile.BadZipFile, KeyError, ValueError):
        saved = None
    if not (isinstance(saved, dict) and "policy_class" in saved):
        raise InputError(f"{path.name} is not a whole Stable-Baselines3 model; write one with model.save")
    return saved


def _algorithm(policy: Any, path: Path) -> Any:
    """The algorithm whose own policy is the nearest base of this one."""
    owners = {
        alias: algorithm
        for library in filter(find_spec, _ALGORITHMS)
        for name in _ALGORITHMS[library]
        for algorithm in [getattr(importlib.import_module(library), name)]
        for alias in algorithm.policy_aliases.values()
    }
    for base in getattr(policy, "__mro__", ()):
        if base in owners:
            return owners[base]
    raise InputError(f"{path.name} is of an unknown algorithm; load it in a function, and enter that")
