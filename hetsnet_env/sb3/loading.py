"""Loads a saved model of Stable-Baselines3 or sb3-contrib, whose file does not name its algorithm."""

import json
import sys
import warnings
import zipfile
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from stable_baselines3 import A2C, PPO
from stable_baselines3.common.save_util import json_to_data

from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.episodes.per_action import PerAction
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.policies.trained import inputs_of
from hetsnet_env.policies.trained.stats import attach_stats, own_stats, read_stats
from hetsnet_env.readers.files import PathLike
from hetsnet_env.support.checks import InputError, check_choice, check_flag

_ALGORITHMS = {
    "stable_baselines3": ("PPO", "DQN", "SAC", "TD3"),
    "sb3_contrib": ("RecurrentPPO", "MaskablePPO", "QRDQN", "ARS", "TQC", "CrossQ"),
}
# These stand in for the settings of training. Schedules are code, which may not load under another Python.
_STAND_INS = {"learning_rate": 0.0, "lr_schedule": None, "clip_range": 0.0, "clip_range_vf": None}


def load_sb3(
    path: PathLike,
    *,
    stats: Any = None,
    observe: Level | None = None,
    features: FeatureFunction | PerAction | None = None,
    deterministic: bool | None = None,
    trust_wrappers: bool | None = None,
) -> Any:
    """Load a saved model of any algorithm of Stable-Baselines3 or sb3-contrib, ready to be scored.

    **The file is a pickle, and so are the statistics: loading them runs code.** An option that you leave out
    is taken from the model's attribute of that name, if it was saved with one.

    Args:
        path: the `.zip` file that `model.save` wrote. The suffix may be left out.
        stats: the `VecNormalize` under which the model was trained, or the file of it. The file is looked
            for in the working folder and beside the model.
        observe: the model's level, if its spaces do not show it.
        features: the features function on which the model was trained.
        deterministic: whether the model takes its likeliest action. By default it samples.
        trust_wrappers: whether you promise that its wrappers left observations and actions as they are.

    Returns:
        The model, on the CPU. It has the settings of its training, so it can learn further after `set_env`.
        If these cannot be restored, `learn` raises an InputError.

    Raises:
        InputError: if the file is not a model, or if scoring cannot give the model what it saw in training.

    Example:
        >>> import tempfile
        >>> from stable_baselines3 import A2C
        >>> from hetsnet_env.sb3 import StationVecEnv, load_sb3
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     A2C("MlpPolicy", StationVecEnv(1)).learn(50).save(f"{folder}/model.zip")
        ...     load_sb3(f"{folder}/model.zip").num_timesteps
        50
    """
    flags = {"deterministic": deterministic, "trust_wrappers": trust_wrappers}
    return load(path, True, stats=stats, observe=observe, features=features, **flags)


def load(path: PathLike, may_train: bool, /, stats: Any = None, **given: Any) -> Any:
    """`load_sb3`. A model that is only scored needs no schedules and no replay buffer."""
    if (observe := given.get("observe")) is not None:
        check_choice("observe level", observe, LEVELS)
    for name in ("deterministic", "trust_wrappers"):
        check_flag(name, False if given.get(name) is None else given[name])
    model = _load_model(Path(path).expanduser(), may_train)
    if (stats := own_stats(model) if stats is None else stats) is not None:
        attach_stats(model, read_stats(path, stats))
    vars(model).update({name: value for name, value in given.items() if value is not None})
    inputs_of(model)  # refuse at once what cannot be scored
    return model


def _load_model(path: Path, may_train: bool) -> Any:
    """Load the model on the CPU, and leave the global random generators as they were."""
    if not path.is_file():
        if not Path(f"{path}.zip").is_file():
            raise InputError(f"there is no file {path}")
        path = Path(f"{path}.zip")
    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
            system = archive.read("system_info.txt") if "system_info.txt" in archive.namelist() else b""
        policy, same_python = data["policy_class"], b"Python: %d.%d." % sys.version_info[:2] in system
    except (zipfile.BadZipFile, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path.name} is not a whole Stable-Baselines3 model, as model.save writes"
        ) from None
    algorithm = _algorithm_of(path, policy)
    if algorithm is PPO and "n_epochs" not in data:  # A2C and TRPO have PPO's policies
        algorithm = A2C
    is_trpo = "cg_max_steps" in data
    with seeded(0):
        model = _built(algorithm, path, may_train and same_python and not is_trpo)
    model.seed = data.get("seed")
    return model


def _algorithm_of(path: Path, policy: Any) -> Any:
    """The algorithm whose policies include this saved class of policy."""
    if "sb3_contrib" in str(policy) and not find_spec("sb3_contrib"):
        raise InputError(f"{path.name} needs its library: pip install sb3-contrib")
    modules = [(import_module(name), names) for name, names in _ALGORITHMS.items() if find_spec(name)]
    algorithms = [getattr(module, name) for module, names in modules for name in names]
    owners = {alias: algorithm for algorithm in algorithms for alias in algorithm.policy_aliases.values()}
    for base in getattr(json_to_data(json.dumps({"policy": policy})).get("policy"), "__mro__", ()):
        if base in owners:
            return owners[base]
    raise InputError(f"{path.name} is of an unknown algorithm; load it in a function, and enter that")


def _built(algorithm: Any, path: Path, may_train: bool) -> Any:
    """The model with its settings of training, if it may train and they load. Else it refuses to train."""
    unseeded = {"seed": None}  # a seed would reseed the global generators
    if may_train:
        with suppress(Exception), warnings.catch_warnings():  # its schedules or its buffer may be the cause
            warnings.filterwarnings("error", "Could not deserialize")
            return algorithm.load(path, device="cpu", custom_objects=unseeded)
    model = algorithm.load(path, device="cpu", custom_objects={**_STAND_INS, **unseeded, "buffer_size": 1})
    model.learning_rate = model.lr_schedule = _refuse_to_train
    return model


def _refuse_to_train(progress: float) -> float:
    """Stands for the learning rate, which every algorithm asks for before it changes a weight."""
    raise InputError(
        "load_sb3 could not restore how this model was trained; "
        "to train it further, load it with its own class, as in PPO.load"
    )
