"""The weights file of every learner: safetensors, with its kind, format, level, training and a checksum."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import safetensors.numpy

from hetsnet_env import InputError
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.objectives import Objective, recorded_objective
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.readers.files import read_bytes
from hetsnet_env.support.writing import write

Tensors: TypeAlias = dict[str, np.ndarray]

FORMAT = 1
KINDS = PPO_KIND, TEAM_KIND, GNN_KIND = "hetsnet-ppo", "hetsnet-team", "hetsnet-gnn"
_OPTIMIZER = "optimizer."


class _UsersObjective(Objective):
    """What a file says about a user's objective. It stands in for that class, whose code is not run."""

    win_range = (1.0, 1.0)
    shown_limits: dict[str, float] = {}  # noqa: RUF012 (each instance gets its own)


@dataclass
class Weights:
    """The content of a weights file."""

    kind: str
    observe: Level
    tensors: Tensors
    training: dict[str, Any]  # the settings, the command and the learning curve
    optimizer: Tensors = field(default_factory=dict)  # in checkpoints only
    name: str = "the weights file"  # for errors

    @property
    def objective(self) -> Objective:
        """What it was trained for: the paper's game, unless its settings say otherwise."""
        settings = self.training.get("settings", {})
        recorded = recorded_objective(settings)
        if type(recorded) is not Objective:
            return recorded
        own = _UsersObjective().under(recorded.rules)
        own.name, own.shown_limits = recorded.name, dict.fromkeys(self.fields, np.inf)
        if settings.get("pays_rates"):
            own.win_range = (0.0, own.rate_cap)
        return own

    @property
    def fields(self) -> list[str]:
        """The names of the objective's own fields that it reads, such as `waiting`."""
        return list(self.training.get("settings", {}).get("fields") or ())

    def check_shapes(self, shapes: dict[str, tuple[int, ...]] | None) -> None:
        """Require float32 tensors of just these shapes; None if its kind has no network of its level."""
        if shapes != {name: each.dtype == np.float32 and each.shape for name, each in self.tensors.items()}:
            raise InputError(
                f"{self.name} does not match the network of level {self.observe!r}; train or copy it again"
            )


def settings_of(objective: Objective, fields: Sequence[str] = ()) -> dict[str, Any]:
    """The least that a file's settings must hold for it to have this `objective` and these `fields`."""
    return {
        "objective": objective.name,
        "power_levels_db": list(objective.power_levels_db),
        **bands_setting(objective),
        "pays_rates": pays_rates(objective),
        "fields": list(fields),
    }


def bands_setting(objective: Objective) -> dict[str, int]:
    """How settings record the number of bands. They leave out a single band, as earlier releases did."""
    return {"num_bands": objective.rules.num_bands} if objective.rules.num_bands > 1 else {}


def shipped_files(name: str) -> list[Path]:
    """The weights of a built-in policy. Further files, such as gnn-fair.safetensors, follow the first."""
    folder = Path(__file__).parent / "weights"
    return [folder / f"{name}.safetensors", *sorted(folder.glob(f"{name}-*.safetensors"))]


def write_file(path: Path, file: Weights) -> None:
    """Write the file whole, or not at all."""
    tensors = file.tensors | {_OPTIMIZER + key: value for key, value in file.optimizer.items()}
    metadata = {
        "kind": file.kind,
        "format": str(FORMAT),
        "observe": file.observe,
        "training": json.dumps(file.training),
        "sha256": checksum(tensors),
    }
    write(path, safetensors.numpy.save(tensors, metadata))


def read_file(path: Path) -> Weights:
    """Read a file of this or any earlier format."""
    content = read_bytes(path)
    try:
        tensors = safetensors.numpy.load(content)
        header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    except Exception as error:  # its own error, or NumPy's on a wrong type or size
        raise InputError(f"{path.name} is damaged, or is not a safetensors file ({error})") from None
    metadata = header.get("__metadata__") or {}
    if metadata.get("kind") not in KINDS:
        raise InputError(
            f"{path.name} was not written by train.ppo, train.team or train.gnn; "
            "wrap other models in a class with predict"
        )
    if metadata.get("format") != str(FORMAT):
        raise InputError(
            f"{path.name} has format {metadata.get('format')}, and this release reads {FORMAT}; upgrade"
        )
    own = {key: value for key, value in tensors.items() if not key.startswith(_OPTIMIZER)}
    if metadata.get("sha256") != checksum(tensors) or not all_finite(own):
        raise InputError(
            f"{path.name} is damaged: its values are not finite or fail their checksum; copy it again"
        )
    optimizer = {key.removeprefix(_OPTIMIZER): value for key, value in tensors.items() if key not in own}
    try:
        level = LEVELS[LEVELS.index(metadata["observe"])]
        training = json.loads(metadata["training"])
        file = Weights(metadata["kind"], level, own, training, optimizer, path.name)
        _ = file.objective, file.fields
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{path.name} is damaged: its metadata cannot be read; copy it again") from None
    return file


def all_finite(tensors: Tensors) -> bool:
    """Whether no value is NaN or infinite."""
    return all(np.isfinite(values).all() for values in tensors.values())


def checksum(tensors: Tensors) -> str:
    """The SHA-256 of all values."""
    return hashlib.sha256(b"".join(tensors[key].tobytes() for key in sorted(tensors))).hexdigest()
