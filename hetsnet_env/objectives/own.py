"""Checks a user's own objective before it is used, and makes a hash by which to recognise it."""

import hashlib
import inspect
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from hetsnet_env.objectives import checked
from hetsnet_env.objectives.base import Objective
from hetsnet_env.objectives.built_in import BuiltIn
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import TaskError, check_flag
from hetsnet_env.support.notes import note

_METHODS = {
    name: list(inspect.signature(member).parameters)[1:]
    for name, member in inspect.getmembers(Objective, inspect.isfunction)
    if not name.startswith("_") and name not in ("optimum", "rates")
}
_FOR_USERS = ("worth", "user_weights", "advance", "measures")  # their one argument may have any name

Answers: TypeAlias = tuple[list[str], list[str]]


def check_members(objective: Objective) -> None:
    """Refuse a class that lacks `worth`, or that uses the name of one of our methods for something else."""
    if type(objective).worth is Objective.worth:
        raise TaskError(f"the objective {objective.name} must define worth(self, slot)")
    check_flag(f"{objective.name}.whole_episode", objective.whole_episode)
    for name, ours in _METHODS.items():
        member = getattr(objective, name)
        theirs = list(inspect.signature(member).parameters) if callable(member) else None
        if theirs != ours and not (theirs and name in _FOR_USERS):
            raise TaskError(
                f"{objective.name} sets {name}, which hides the method {name}({', '.join(ours)}); "
                "rename it, or give it those arguments"
            )
    late = sorted(vars(objective).keys() & {*_METHODS, "optimum", "whole_episode"})
    if late and isinstance(objective, BuiltIn):
        raise TaskError(f"{objective.name} builds on a built-in objective, so set {late[0]} in its class")


def warn_of_a_memory(objective: Objective) -> None:
    """Warn if its slots depend on each other, and yet it does not say which of them count."""
    declared = objective.whole_episode or checked.overrides(objective, "whole_episode", "score", "scored")
    if checked.overrides(objective, "advance") and not declared:
        note(
            f"warning: {objective.name} remembers earlier slots, but only its last slot is scored; set "
            "whole_episode = True in the class to score the mean of all slots, or False to keep it so"
        )


@seeded(0)
def answers(objective: Objective, networks: Networks) -> Answers:
    """What a copy of it makes of some first slots, and of the same slots after one another.

    Each slot is judged twice. An objective that remembers earlier calls would mix up policies and episodes.
    """
    objective = objective.under(objective.rules)
    links, rng = Links(networks, objective.rules), np.random.default_rng(0)
    start = checked.call(objective, "begin", np.arange(len(networks), dtype=np.uint64), links.num_users)
    strongest, no_rates = networks.received.argmax(axis=1), np.zeros(networks.received.shape[:2])
    silent = [rng.random(strongest.shape).argsort() > share * strongest.shape[1] for share in (0.2, 0.5, 1)]
    choices = [np.where(each, links.num_users, strongest) for each in silent]

    def played(actions: Ints, state: Any, earlier: Floats) -> PlayedSlot:
        outcome = checked.play(objective, links, actions, state)
        return PlayedSlot(objective, links, actions, outcome, earlier, 1, state)

    def worths(slots: list[PlayedSlot]) -> list[str]:
        return [f"{value:.5g}" for slot in slots for value in slot.worth.astype(float)]

    slots = [played(actions, start, no_rates) for actions in choices]
    first = worths(slots)
    states = [checked.advance(objective, slot) for slot in slots]
    if first != worths(slots):
        raise TaskError(
            f"{objective.name}.worth gave two answers for one slot; to remember earlier slots, "
            "return what you need from advance(self, slot), and read it in slot.state"
        )
    rates = [rng.exponential(mean, no_rates.shape) for mean in (1, 10, 100)]
    later = worths(list(map(played, reversed(choices), states, rates)))
    return first, [*later, str(objective.whole_episode)]


def fingerprint(objective: Objective, code: str, given: Answers) -> str:
    """A hash of its answers and of `code`, which is by default the source of its class."""
    with suppress(OSError, TypeError):  # a class that was typed at a prompt has no source
        code = code or inspect.getsource(type(objective))
    return hashlib.sha256(repr((code, given[0])).encode()).hexdigest()
