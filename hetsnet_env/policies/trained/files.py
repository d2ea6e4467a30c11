"""Loads a saved model of Stable-Baselines3 or sb3-contrib, whose file does not name its algorithm."""

import json
import pickle
import zipfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hetsnet_env.plugins.seeding import seeded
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
    """Load the model on the CPU, and leave the global random generators as they were."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        with zipfile.ZipFile(path) as archive:
            policy = json.loads(archive.read("data"))["policy_class"]
    except (zipfile.BadZipFile, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path.name} is not a whole Stable-Baselines3 model, as model.save writes"
        ) from None
    if "sb3_contrib" in str(policy) and not find_spec("sb3_contrib"):
        raise InputError(f"{path.name} needs its library: pip install sb3-contrib")
    from stable_baselines3.common.save_util import json_to_data

    modules = [(import_module(name), names) for name, names in _ALGORITHMS.items() if find_spec(name)]
    algorithms = [getattr(module, name) for module, names in modules for name in names]
    owners = {alias: algorithm for algorithm in algorithms for alias in algorithm.policy_aliases.values()}
    for base in getattr(json_to_data(json.dumps({"policy": policy})).get("policy"), "__mro__", ()):
        if base in owners:
            with seeded(0):
                return owners[base].load(path, device="cpu", custom_objects={**_UNUSED, "buffer_size": 1})
    raise InputError(f"{path.name} is of an unknown algorithm; load it in a function, and enter that")


def find_stats(path: PathLike, stats: PathLike) -> Path:
    """Return the file that `stats` names: in the working folder, or beside the model at `path`."""
    named = Path(stats).expanduser()
    found = {place.resolve() for place in (named, Path(path).expanduser().parent / named) if place.is_file()}
    if not found:
        raise InputError(f"there is no file {stats}, here or beside {path}")
    if len(found) > 1:
        raise InputError(f"there is a {stats} here and another beside {path}; give its full path")
    return found.pop()


def read_stats(path: PathLike, stats: Any) -> Any:
    """Return the `VecNormalize` that `stats` is or names. Its file is a pickle, trusted like the model."""
    if hasattr(stats, "norm_obs"):
        return stats
    file = find_stats(path, str(stats))
    try:
        loaded = pickle.loads(file.read_bytes())
    except Exception as error:
        raise InputError(f"{file} cannot be read as VecNormalize statistics: {error}") from error
    if not hasattr(loaded, "norm_obs"):
        raise InputError(f"{file} holds a {type(loaded).__name__}; save the VecNormalize with envs.save")
    return loaded
