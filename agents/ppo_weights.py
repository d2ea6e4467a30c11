"""The weights file: safetensors, with a format version, the level and the training settings."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch import Tensor

from agents.ppo_network import UserNetwork
from hetsnet_env import InputError
from hetsnet_env.readers.files import read_bytes
from hetsnet_env.support.writing import write

FORMAT = 1
_KIND = "hetsnet-ppo"
_OPTIMIZER = "optimizer."


@dataclass
class Weights:
    network: UserNetwork
    training: dict[str, Any]  # the settings, the command and the learning curve
    optimizer: dict[str, Tensor] = field(default_factory=dict)  # in checkpoints only


def write_weights(path: Path, weights: Weights) -> None:
    """Write the file whole, or not at all."""
    tensors = weights.network.state_dict() | {
        _OPTIMIZER + key: value for key, value in weights.optimizer.items()
    }
    metadata = {
        "kind": _KIND,
        "format": str(FORMAT),
        "observe": weights.network.level,
        "training": json.dumps(weights.training),
        "sha256": _checksum(tensors),
    }
    write(path, safetensors.torch.save(tensors, metadata))


def read_weights(path: Path) -> Weights:
    """Read a file of this or any earlier format."""
    content = read_bytes(path)
    try:
        tensors = safetensors.torch.load(content)
        metadata = (
            json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")]).get("__metadata__") or {}
        )
    except Exception as error:  # its own error, or torch's on a wrong type or size
        raise InputError(f"{path.name} is damaged, or is not a safetensors file ({error})") from None
    if metadata.get("kind") != _KIND:
        raise InputError(
            f"{path.name} was not written by train.ppo; wrap other models in a class with predict"
        )
    if metadata.get("format") != str(FORMAT):
        raise InputError(
            f"{path.name} has format {metadata.get('format')}, and this release reads {FORMAT}; upgrade"
        )
    level = metadata.get("observe")
    own = {key: value for key, value in tensors.items() if not key.startswith(_OPTIMIZER)}
    try:
        if level not in ("feedback", "local"):
            raise ValueError(level)
        with torch.device("meta"):  # no memory and no random numbers, until the shapes are known to match
            network = UserNetwork(level, len(own["embed.bias"]))
        network.load_state_dict(own, assign=True)
        training = json.loads(metadata["training"])
    except (KeyError, RuntimeError, TypeError, ValueError):
        raise InputError(
            f"{path.name} does not match the network of level {level!r}; train or copy it again"
        ) from None
    if metadata.get("sha256") != _checksum(tensors) or not all(
        value.isfinite().all() for value in own.values()
    ):
        raise InputError(
            f"{path.name} is damaged: its values are not finite or fail their checksum; copy it again"
        )
    optimizer = {key.removeprefix(_OPTIMIZER): value for key, value in tensors.items() if key not in own}
    return Weights(network, training, optimizer)


def _checksum(tensors: dict[str, Tensor]) -> str:
    values = (tensors[key].flatten().view(torch.uint8).numpy().tobytes() for key in sorted(tensors))
    return hashlib.sha256(b"".join(values)).hexdigest()
