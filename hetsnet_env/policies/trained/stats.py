"""Finds and reads the statistics of a `VecNormalize`."""

import pickle
from pathlib import Path
from typing import Any

from hetsnet_env.readers.files import PathLike
from hetsnet_env.support.checks import InputError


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


def attach_stats(model: Any, stats: Any) -> None:
    """Give a loaded model its statistics, and remember for which run of `learn` they hold."""
    for name in ("class_attributes", "returns"):  # unpickled, it lacks these, and `model.save` would fail
        vars(stats).setdefault(name, {})
    model.stats, model._stats_mark = stats, [model.start_time, _digest(stats)]


def own_stats(model: Any) -> Any:
    """Return the model's `stats`, unless it has learned further since those were loaded with it."""
    stats, (run, digest) = getattr(model, "stats", None), vars(model).get("_stats_mark", (None, None))
    return None if run and run != model.start_time and digest == _digest(stats) else stats


def _digest(stats: Any) -> list[float]:
    running = [getattr(stats, "__dict__", {}).get(name) for name in ("obs_rms", "ret_rms")]
    return [float(each.count + each.mean.sum()) for each in running if each]
