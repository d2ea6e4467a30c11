"""Who takes part: built-in policies, weights files, plug-ins and objects from a notebook."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from agents import RL_ADVICE, SCRIPTED, TRAINED, has_rl, make_policy
from evaluate.harness.isolation import FAULTS, isolated
from hetsnet_env import InputError, Policy
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.plugins.snapshot import stamp
from hetsnet_env.policies.adapt import acting_method, as_policy, authored
from hetsnet_env.readers.files import read_bytes
from hetsnet_env.support.notes import note
from hetsnet_env.support.specs import split_parameters


@dataclass(frozen=True)
class _WeightsFile:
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


@dataclass(frozen=True, eq=False)
class Entrant:
    """A recipe for a policy, which can travel to a worker.

    Attributes:
        source: a built-in name, a `Plugin`, a weights file, or a user's object.
        identity: changes whenever its play could. None if that cannot be known, and then no work is saved.
        error: why it could not be built.
        file: the file or module that the user named, for the record.
        sha256: a hash of that file's content, and of the local modules and files that it uses.
    """

    name: str
    source: Any = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    identity: str | None = None
    observe: str | None = None
    error: str | None = None
    file: str | None = None
    sha256: str | None = None

    def build(self) -> Policy:
        """A fresh policy."""
        if isinstance(self.source, str):
            return make_policy(self.source, **self.parameters)
        loaded = self.source.load() if isinstance(self.source, Plugin | _WeightsFile) else self.source
        return as_policy(loaded, **self.parameters)

    def describe_failure(self, error: BaseException, policy: Policy | None) -> str:
        """The cause, with the line in its own file."""
        return describe_failure(error, acting_method(policy), getattr(self.source, "file", None))


def built_in(name: str, /, **parameters: Any) -> Entrant:
    """A built-in policy. A wrong name or parameter is bad input, and is raised at once."""
    level = make_policy(name, **parameters).observe
    return Entrant(
        name + _suffix(parameters), name, parameters, f"{name} {sorted(parameters.items())}", level
    )


def line_up(policies: Iterable[tuple[str | None, Any]], baselines: bool) -> list[Entrant]:
    """The entrants, with distinct names, for pairs of an optional name and a policy or its text."""
    named = [_entrant(name, policy) for name, policy in policies]
    if not (named or baselines):
        raise InputError("there is nothing to rank; add a --policy, or drop --no-baselines")
    entrants: dict[str, Entrant] = {}
    for entrant in [*(_baselines() if baselines else []), *named]:
        name, copies = entrant.name, 1
        while name in entrants and not (entrant.identity and entrants[name].identity == entrant.identity):
            copies += 1
            name = f"{entrant.name} ({copies})"
        entrants[name] = replace(entrant, name=name)
    return list(entrants.values())


def _baselines() -> list[Entrant]:
    if not (trained := has_rl()):
        note(f"{' and '.join(TRAINED)} are left out; they need {RL_ADVICE}")
    return [built_in(name) for name in [*SCRIPTED, *(TRAINED if trained else [])]]


def _entrant(name: str | None, policy: Any) -> Entrant:
    if not isinstance(policy, str | os.PathLike):
        return _tried(Entrant(getattr(policy, "__name__", type(policy).__name__), policy), name)
    text, parameters = split_parameters(os.fspath(policy))
    name = str(parameters.pop("name")) if "name" in parameters else name
    is_weights = text.endswith(".safetensors")
    if not (is_weights or is_reference(text)):
        entrant = built_in(text, **parameters)
        return replace(entrant, name=name or entrant.name)
    label = Path(text).stem if is_weights else text.rpartition(":")[2]
    try:
        source = _WeightsFile(Path(text).name, read_bytes(Path(text))) if is_weights else Plugin(text)
        files = [stamp(Path(value)) for value in map(str, parameters.values()) if os.path.isfile(value)]  # noqa: PTH113
        identity = f"{source.digest} {sorted(parameters.items())} {files}"
    except FAULTS as error:
        return Entrant(name or label, error=describe_failure(error))
    file = text if is_weights else text.rpartition(":")[0]
    entrant = Entrant(
        label + _suffix(parameters), source, parameters, identity, file=file, sha256=source.sha256
    )
    return _tried(entrant, name)


def _tried(entrant: Entrant, name: str | None) -> Entrant:
    """Build it once, to learn its level and its own name, or why it fails."""
    try:
        with isolated(0):
            policy = entrant.build()
    except FAULTS as error:
        return replace(entrant, name=name or entrant.name, error=entrant.describe_failure(error, None))
    own_name = getattr(authored(policy), "name", None)
    if name is None and isinstance(own_name, str) and own_name:
        name = own_name + _suffix(entrant.parameters)
    elif name is None and isinstance(entrant.source, Plugin) and isinstance(authored(policy), type):
        name = authored(policy).__name__ + _suffix(entrant.parameters)
    return replace(entrant, name=name or entrant.name, observe=policy.observe)


def _suffix(parameters: Mapping[str, Any]) -> str:
    return ":" * bool(parameters) + ",".join(f"{key}={value}" for key, value in parameters.items())
