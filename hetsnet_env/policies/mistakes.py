"""Mistakes in a policy's class that raise no error and spoil its score."""

import inspect
from difflib import get_close_matches
from typing import Any

from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.plugins.contents import Contents
from hetsnet_env.plugins.sharing import shared_data
from hetsnet_env.policies.adapt import authored
from hetsnet_env.policies.agent import Agent, AgentPolicy
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.support.jit import names_in

# The methods that we call, their arguments, and what other libraries name them.
_HOOKS = {
    "learn": ("self, action, payoff", ("update", "train", "fit", "step", "feedback", "reward", "remember")),
    "reset": ("self", ("restart", "setup", "start", "begin", "init", "initialize", "initialise")),
}


def find_mistakes(policy: Policy) -> list[str]:
    """A message for each setting that has no effect, and for each method that seems to have a wrong name."""
    members = own_members(policy)
    mistakes = [
        f"{name} = {value!r} has no effect (did you mean 'observe'?)"
        for name, value in members.items()
        if "observe" not in members and name != "name" and isinstance(value, str) and value in LEVELS
        if value != policy.observe
    ]
    mistakes += [
        f"{name} = {members[name]!r} has no effect; give it a type, and write @dataclass above the class"
        for name, field in getattr(policy, "__dataclass_fields__", {}).items()
        if isinstance(members.get(name), int | float | str)
        if members[name] != field.default and getattr(policy, name) == field.default
    ]
    if isinstance(policy, PredictorPolicy):
        if inspect.isfunction(members.get("say")):
            mistakes.append(
                "say() is never called beside predict; return each row's action and then its bits"
            )
        return mistakes
    functions = {name: value for name, value in members.items() if inspect.isfunction(value)}
    used = {name for function in functions.values() for name in names_in(inspect.unwrap(function).__code__)}
    unused = [name for name in functions if name not in used and not name.startswith("_")]
    for hook, (arguments, synonyms) in _HOOKS.items():
        if hook not in members:
            mistakes += [
                f"{name}() is never called (did you mean {hook}({arguments})?)"
                for name in unused
                if get_close_matches(hook, [name.lower()], cutoff=0.75) or {hook, *synonyms} & _words(name)
            ]
    if isinstance(policy, AgentPolicy) and "reset" in unused and not policy.factory.resets:
        mistakes.append("reset() is never called, because it takes arguments; write reset(self)")
    return mistakes


def unheard(name: str) -> str:
    """The note for a policy that has `say`, in a task without messages."""
    return f"note: {name} has say, which is not called in a task without messages; set message_bits to use it"


def own_class(policy: Policy) -> type:
    """The class that the user wrote."""
    written = authored(policy)
    return written if isinstance(written, type) else type(written)


def shared_by(policy: Policy) -> dict[str, list[Contents]]:
    """What several stations can reach, by name: the members of the class, and an agent's arguments."""
    arguments = policy.factory.given if isinstance(policy, AgentPolicy) else {}
    return shared_data([*own_members(policy).items(), *arguments.items()])


def own_members(policy: Policy) -> dict[str, Any]:
    """The members that the user's class and its bases define, without those of this project's classes."""
    classes, ours = own_class(policy).__mro__, (*Agent.__mro__, *Policy.__mro__)
    return {name: value for each in classes[::-1] if each not in ours for name, value in vars(each).items()}


def _words(name: str) -> set[str]:
    return set(name.lower().split("_"))
