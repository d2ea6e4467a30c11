"""Who takes part: built-in policies, weights files, plug-ins and objects from a notebook."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import hetsnet_env
from agents import NEED_TORCH, RL_ADVICE, SCRIPTED, TRAINED, has_rl, make_policy
from evaluate.harness.arguments import arguments_of, as_json
from evaluate.harness.isolation import FAULTS
from evaluate.harness.model_files import WeightsFile, is_model_file, read_model_file
from hetsnet_env import Agent, InputError, Policy
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.identity import hash_object
from hetsnet_env.plugins.parameters import hash_parameters, hash_plugin
from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.adapt import acting_method, as_policy
from hetsnet_env.policies.construction import call_that_built
from hetsnet_env.policies.factory import AgentFactory
from hetsnet_env.policies.policy import talks
from hetsnet_env.policies.trained import detached
from hetsnet_env.support.notes import note
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.support.specs import split_parameters

_LITERALS = (Number, str, tuple, list, dict, type(None))


@dataclass(frozen=True, eq=False)
class Entrant:
    """All that is needed to build a policy. It can travel to a worker.

    Attributes:
        source: a built-in name, a `Plugin`, a file of weights, or a user's object.
        identity: changes with its code and parameters. None if that cannot be known; then no work is saved.
        observe: its level; None until it has been built, by `Harness.admit`.
        error: why it could not be built.
        file: the file or module that the user named, for the record.
        sha256: a hash of that file's content, and of the local modules and files that it uses or that its
            parameters name.
        owner: marks a user's code, which is watched, and shares its processes with no other owner.
        suffix: its parameters as they follow a name that it gives itself; None if the user named it.
        arguments: for the record, what an object's constructor was given, as plain data.
        combination: if it is a row of a grid, its values in that grid.
        built_in: the name of the built-in policy that it is, also if it was given as a class or an object.
        talks: whether it has `say`. It is known when `observe` is.
    """

    name: str
    source: Any = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    identity: str | None = None
    observe: str | None = None
    error: str | None = None
    file: str | None = None
    sha256: str | None = None
    owner: str | None = None
    suffix: str | None = None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    combination: Mapping[str, Any] = field(default_factory=dict)
    built_in: str | None = None
    talks: bool = False

    def load(self) -> Any:
        """What `as_policy` takes, with the parameters."""
        return self.source.load() if self.file else self.source

    def build(self) -> Policy:
        """A fresh policy."""
        # Our policies import parts of `agents` late, when a user's module may have that name.
        with policy_call if self.owner else project_module("agents"):
            if isinstance(self.source, str):
                return make_policy(self.source, **self.parameters)
            return as_policy(self.load(), **self.parameters)

    def with_parameters(self, /, **more: Any) -> Entrant:
        """The same entrant under the same name, with these further parameters."""
        parameters = {**self.parameters, **more}
        if isinstance(self.source, str):
            return replace(built_in(self.source, **parameters), name=self.name)
        source = _maker_of(self) if isinstance(self.source, Policy) else self.source
        changed = replace(self, source=source, parameters=parameters, observe=None)
        return _identified(changed) if self.identity else changed

    def parameter_files(self) -> dict[str, list[str]]:
        """For each parameter that names files, the hashes of what they hold now."""
        return hash_parameters(self.source if isinstance(self.source, Plugin) else None, self.parameters)

    def describe_failure(self, error: BaseException, policy: Policy | None) -> str:
        """The cause, with the line in its own file."""
        if not self.owner and isinstance(error, InputError):
            return str(error)
        file = self.source.file if isinstance(self.source, Plugin) else None
        return describe_failure(error, acting_method(policy), file)


def built_in(name: str, /, **parameters: Any) -> Entrant:
    """A built-in policy. A wrong name or parameter is bad input, and is raised at once."""
    policy, identity = make_policy(name, **parameters), f"{name} {sorted(parameters.items())}"
    entrant = Entrant(name + label_of(parameters), name, parameters, identity, policy.observe)
    return replace(entrant, built_in=name, talks=talks(policy))


def not_rebuilt(entrant: Entrant) -> InputError:
    """The error for an object that has changed since it was built, as by training."""
    return InputError(
        f"to vary {entrant.name} it is built anew, and its arguments alone do not give this object again; "
        "give its class, a functools.partial, or a function that makes it"
    )


def _maker_of(entrant: Entrant) -> Any:
    """The call that built a policy object. It must give that object again, or its training would be lost."""
    call = call_that_built(entrant.source)
    with suppress(Exception):  # the arguments of a copy are not known
        if hash_object(object.__getstate__(call())) == hash_object(object.__getstate__(entrant.source)):
            return call
    raise not_rebuilt(entrant)


def line_up(
    policies: Iterable[tuple[str | None, Any]],
    baselines: bool,
    vary: Callable[[Entrant], list[Entrant]] | None = None,
    messages: bool = False,
) -> list[Entrant]:
    """The entrants for pairs of an optional name and a policy or its text. No user's file is run yet.

    `vary` gives the entrants that take the place of the first policy. Baselines that talk join only if
    the task has `messages`.
    """
    named = [_entrant(name, policy) for name, policy in policies]
    if vary:
        named[:1] = vary(named[0])
    if not (named or baselines):
        raise InputError("there is nothing to rank; add a --policy, or drop --no-baselines")
    distinct: dict[tuple[str, object], Entrant] = {}
    for each in [*(_baselines(messages) if baselines else []), *named]:
        distinct.setdefault((each.name, each.identity or id(each)), each)
    return named_apart(distinct.values())


def named_apart(entrants: Iterable[Entrant]) -> list[Entrant]:
    """The entrants, with a number after each name that is taken."""
    by_name: dict[str, Entrant] = {}
    for entrant in entrants:
        name, copies = entrant.name, 1
        while name in by_name:
            copies += 1
            name = f"{entrant.name} ({copies})"
        by_name[name] = replace(entrant, name=name)
    return list(by_name.values())


def label_of(parameters: Mapping[str, Any]) -> str:
    """Parameters as they follow a name. Objects, such as a model, are left out."""
    shown = {key: value for key, value in parameters.items() if isinstance(value, _LITERALS)}
    return ":" * bool(shown) + ",".join(f"{key}={value}" for key, value in shown.items())


def _baselines(messages: bool) -> list[Entrant]:
    if left_out := () if has_rl() else NEED_TORCH:
        note(f"{' and '.join(left_out)} are left out; they need {RL_ADVICE}")
    baselines = [built_in(name) for name in [*SCRIPTED, *TRAINED] if name not in left_out]
    return [entrant for entrant in baselines if messages or not entrant.talks]


def _entrant(name: str | None, policy: Any) -> Entrant:
    if isinstance(policy, str | os.PathLike):
        text, parameters = split_parameters(os.fspath(policy))
        name = parameters.pop("name", name)
        entrant = _from_text(text, parameters)
    else:
        arguments = {key: as_json(value) for key, value in arguments_of(policy).items()}
        known = _built_in_name(policy, arguments)
        entrant = replace(
            _from_object(policy), arguments={} if known in TRAINED else arguments, built_in=known
        )
    return replace(entrant, name=name, suffix=None) if name else entrant


def _built_in_name(policy: Any, arguments: Mapping[str, Any]) -> str | None:
    """Which built-in policy an object, a class or a partial is. `BRD(q=1)` is "brd-q1", and not "brd"."""
    call = call_that_built(policy) if isinstance(policy, Policy) else policy
    maker = call.func if isinstance(call, partial) else call
    if maker is hetsnet_env.make_policy:
        return arguments["name"] if str(arguments.get("name")) in TRAINED else None
    names = [
        name
        for name, kind in SCRIPTED.items()
        if kind is maker or (isinstance(kind, partial) and kind.func is maker and kind.keywords == arguments)
    ]
    return max(names, key=len, default=None)


def _from_text(text: str, parameters: dict[str, Any]) -> Entrant:
    is_model = is_model_file(text)
    if not (is_model or is_reference(text)):
        return built_in(text, **parameters)
    file, _, label = (text, "", Path(text).stem) if is_model else text.rpartition(":")
    suffix = label_of(parameters)
    entrant = Entrant(label + suffix, parameters=parameters, file=file or text, suffix=suffix)
    try:
        source = read_model_file(Path(text), parameters) if is_model else Plugin(text)
        entrant = _identified(replace(entrant, source=source))
    except FAULTS as error:
        return replace(entrant, error=describe_failure(error))
    return entrant if isinstance(source, WeightsFile) else replace(entrant, owner=uuid.uuid4().hex)


def _from_object(policy: Any) -> Entrant:
    parameters: Mapping[str, Any] = {}
    if isinstance(policy, partial) and not policy.args:
        policy, parameters = policy.func, policy.keywords
    label, suffix = getattr(policy, "__name__", type(policy).__name__), label_of(parameters)
    if isinstance(policy, Agent):
        policy = AgentFactory.like(policy)
        parameters, suffix = policy.parameters, label_of(policy.given)
    try:
        return Entrant(label + suffix, detached(policy), parameters, owner=uuid.uuid4().hex, suffix=suffix)
    except InputError as error:
        return Entrant(label + suffix, error=str(error))


def _identified(entrant: Entrant) -> Entrant:
    """An entrant from a file, with the hash and the identity that go with its parameters."""
    source, parameters = entrant.source, entrant.parameters
    sha256 = hash_plugin(source, parameters) if isinstance(source, Plugin) else source.sha256
    identity = f"{source.identity} {sorted(parameters.items())} {entrant.parameter_files()}"
    return replace(entrant, identity=identity, sha256=sha256)
