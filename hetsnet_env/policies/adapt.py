"""Turns any kind of policy that a user wrote into a `Policy`."""

import copy
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass, replace
from functools import partial
from typing import Any

import cloudpickle

from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.policies.agent import Agent, AgentPolicy
from hetsnet_env.policies.factory import AgentFactory
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.support.checks import InputError, check_choice, check_options


def as_policy(source: Any, /, **parameters: Any) -> Policy:
    """A fresh `Policy`, which shares no state with `source`.

    `source` is an `Agent`, a `Policy`, an object with `predict`, or a class or function that makes one of
    these from `parameters`.
    """
    if isinstance(source, partial) and not source.args:
        return as_policy(source.func, **{**source.keywords, **parameters})
    if isinstance(source, Agent):
        source = AgentFactory.like(source)
    elif isinstance(source, type) and issubclass(source, Agent):
        source = AgentFactory(source)
    if isinstance(source, AgentFactory):
        _check_parameters(source.agent_class, parameters)
        given = {name: _private_copy(value) for name, value in {**source.parameters, **parameters}.items()}
        arguments = tuple(map(_private_copy, source.arguments))
        policy: Policy | None = AgentPolicy(replace(source, arguments=arguments, parameters=given))
    elif isinstance(source, type) or (callable(source) and not hasattr(source, "predict")):
        _check_parameters(source, parameters)
        source = source(**parameters)
        policy = as_policy(source) if isinstance(source, type | partial | Agent) else _adapt(source)
    else:
        check_options(type(source).__name__, parameters, [])
        policy = _adapt(_private_copy(source))
    if policy is None:
        raise InputError(
            f"{type(source).__name__} object is not a policy; give a hetsnet_env.Agent, "
            "a hetsnet_env.Policy, or an object with predict"
        )
    check_choice("observe level", policy.observe, LEVELS)
    return policy


def authored(policy: Policy | None) -> Any:
    """The object that the user wrote, without its adapter."""
    if isinstance(policy, AgentPolicy):
        return policy.factory.agent_class
    return policy.model if isinstance(policy, PredictorPolicy) else policy


def acting_method(policy: Policy | None) -> Callable[..., Any] | None:
    """The user's own function that chooses actions."""
    return getattr(authored(policy), "predict" if isinstance(policy, PredictorPolicy) else "act", None)


def _adapt(source: Any) -> Policy | None:
    if isinstance(source, Policy):
        return source
    return PredictorPolicy(source) if callable(getattr(source, "predict", None)) else None


def _private_copy(source: Any) -> Any:
    """Copy a policy, so that runs share no state.

    An SB3 model is not copied: it keeps no state of play, and a copy would include its buffers. An object
    that cannot be copied is also used as it is. torch refuses to copy a tensor that has a gradient's
    history, but it can pickle one.
    """
    if not hasattr(source, "observation_space"):
        with suppress(Exception):
            return copy.deepcopy(source)
        with suppress(Exception):
            return cloudpickle.loads(cloudpickle.dumps(source))
    return source


def _check_parameters(factory: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
    accepted = inspect.signature(factory).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
        return
    owner = getattr(factory, "__name__", "policy")
    for name in sorted(parameters.keys() - accepted.keys()):
        if is_dataclass(factory) and isinstance(vars(factory).get(name), int | float):
            raise InputError(f"to set {name}, give it a type, and write @dataclass above the class {owner}")
    check_options(owner, parameters, accepted)
