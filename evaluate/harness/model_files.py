"""Files of trained weights as entrants. Their content travels to the workers."""

import hashlib
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agents import make_policy
from hetsnet_env import InputError, Policy
from hetsnet_env.readers.files import read_bytes

_WITHOUT_CODE = (".pt", ".pth", ".ckpt", ".onnx", ".pkl")


@dataclass(frozen=True)
class WeightsFile:
    """Weights that one of our trainers wrote. They are data, and run no code of the user's."""

    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    digest = sha256

    def load(self) -> Policy:
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, self.name)).write_bytes(self.content)
            return make_policy(str(copy))


def is_model_file(text: str) -> bool:
    """Whether `text` names a file that can be played. One that cannot is bad input."""
    if text.lower().endswith(_WITHOUT_CODE):
        raise InputError(
            f"{text} holds weights but not the code that runs them; load it in a class with predict and "
            "enter that as file.py:Class, as docs/trainers.md shows"
        )
    return text.endswith(".safetensors")


def read_model_file(path: Path, parameters: Mapping[str, Any]) -> WeightsFile:
    return WeightsFile(path.name, read_bytes(path))
