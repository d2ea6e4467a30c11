"""Files of trained weights as entrants. Their content travels to the workers."""

import inspect
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from agents import make_policy
from hetsnet_env import InputError, Policy
from hetsnet_env.plugins.plugin import hash_contents
from hetsnet_env.policies.trained.stats import find_stats
from hetsnet_env.readers.files import read_bytes
from hetsnet_env.support.checks import check_options

_WITHOUT_CODE = (".pt", ".pth", ".ckpt", ".onnx", ".pkl")


@dataclass(frozen=True)
class WeightsFile:
    """Weights that one of our trainers wrote. They are data, and run no code of the user's."""

    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hash_contents([self.content])

    identity = sha256

    def load(self) -> Policy:
        with _copy(self.name, self.content) as copy:
            return make_policy(str(copy))


@dataclass(frozen=True)
class SB3File:
    """A saved Stable-Baselines3 model. It is a pickle, so it is trusted and guarded like any plug-in.

    Attributes:
        stats: the content of the file of statistics, under the text that named it.
    """

    name: str
    content: bytes
    stats: Mapping[str, bytes]

    @property
    def sha256(self) -> str:
        return hash_contents([self.content, *self.stats.values()])

    identity = sha256

    def load(self) -> Callable[..., Any]:
        return self._model

    def _model(self, **options: Any) -> Any:
        if not find_spec("stable_baselines3"):
            raise InputError(f"{self.name} needs its library: pip install stable-baselines3")
        from hetsnet_env.sb3.loading import load, load_sb3

        check_options(self.name, options, list(inspect.signature(load_sb3).parameters)[1:])
        with _copy(self.name, self.content) as copy:
            if stats := self.stats.get(str(options.get("stats"))):
                options["stats"] = copy.with_suffix(".pkl")
                options["stats"].write_bytes(stats)
            return load(copy, False, **options)


def is_model_file(text: str) -> bool:
    """Whether `text` names a file that can be played. One that cannot is bad input."""
    if text.lower().endswith(_WITHOUT_CODE):
        raise InputError(
            f"{text} holds weights but not the code that runs them; load it in a class with predict and "
            "enter that as file.py:Class, as docs/trainers.md shows"
        )
    return text.endswith((".safetensors", ".zip"))


def read_model_file(path: Path, parameters: Mapping[str, Any]) -> WeightsFile | SB3File:
    content = read_bytes(path)
    if path.suffix != ".zip":
        return WeightsFile(path.name, content)
    named = [str(parameters["stats"])] if parameters.get("stats") else []
    return SB3File(path.name, content, {text: read_bytes(find_stats(path, text)) for text in named})


@contextmanager
def _copy(name: str, content: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, name)).write_bytes(content)
        yield copy
