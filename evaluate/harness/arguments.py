"""The arguments of a call, and those of a policy that is given as an object, in the form for the record."""

import inspect
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from hetsnet_env import Agent, Policy
from hetsnet_env.policies.construction import call_that_built, init_signature
from hetsnet_env.policies.factory import AgentFactory

_MOST_ITEMS = 100
_MOST_DEPTH = 5  # an argument may hold itself


def arguments_of(policy: Any) -> dict[str, Any]:
    """By name, what the constructor of a policy object, or a `functools.partial`, was given."""
    if isinstance(policy, Agent):
        return AgentFactory.like(policy).given
    call = policy if isinstance(policy, partial) else call_that_built(policy)
    given = dict(call.keywords)
    with suppress(TypeError, ValueError):  # a partial with wrong arguments fails when it is built
        given = {**inspect.signature(call.func).bind_partial(*call.args).arguments, **given}
    return given | _fields_as_arguments(policy, given)


def _fields_as_arguments(policy: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The plain values that a dataclass holds now. They also show a copy's arguments, and a later change."""
    if not is_dataclass(type(policy)):
        return {}
    defaults = {field.name: field.default for field in fields(policy) if field.init}
    if defaults.keys() - init_signature(type(policy)).parameters.keys():  # the user wrote its `__init__`
        return {}
    return {
        name: now
        for name, default in defaults.items()
        if isinstance(now := getattr(policy, name, None), Number | str | tuple)
        if name in given or as_json(now) != as_json(default)
    }


def as_json(value: Any) -> Any:
    """A user's value as JSON takes it, or else as its `repr`, or else by the name of its class."""
    with suppress(TypeError, ValueError, RecursionError):
        return json.loads(json.dumps(_without_numpy(value), allow_nan=False))
    with suppress(Exception):  # the `repr` is a user's code
        return f"{value!r:.200}"
    return f"<{type(value).__name__}>"


def as_typed(value: Any, depth: int = _MOST_DEPTH) -> str:
    """An argument as a recorded call shows it. A long list, or an object that is no policy, is only named."""
    value, inner = _without_numpy(value), partial(as_typed, depth=depth - 1)
    if isinstance(value, str | int | float | range | os.PathLike | None):
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)
    if depth and isinstance(value, Mapping) and len(value) <= _MOST_ITEMS:
        return "{" + ", ".join(f"{inner(key)}: {inner(item)}" for key, item in value.items()) + "}"
    if depth and isinstance(value, list | tuple) and len(value) <= _MOST_ITEMS:
        return f"[{', '.join(map(inner, value))}]"
    if depth and (isinstance(value, Agent | Policy | partial) or _is_predicting_dataclass(value)):
        words = [inner(value.func)] if isinstance(value, partial) else []
        words += [f"{key}={inner(item)}" for key, item in arguments_of(value).items()]
        return f"{call_that_built(value).func.__name__}({', '.join(words)})"
    return getattr(value, "__name__", f"<{type(value).__name__}>")


def _is_predicting_dataclass(value: Any) -> bool:
    return is_dataclass(type(value)) and hasattr(value, "predict")


def _without_numpy(value: Any) -> Any:
    is_small = isinstance(value, np.generic | np.ndarray) and value.size <= _MOST_ITEMS
    return value.tolist() if is_small else value
