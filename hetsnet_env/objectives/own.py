"""Checks a user's own objective before it is used, and makes a hash by which to recognise it."""

import hashlib
import inspect
from contextlib import suppress

import numpy as np

from hetsnet_env.objectives.base import Objective
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.checks import TaskError

_HOOKS = {
    name: list(inspect.signature(member).parameters)[1:]
    for name, member in vars(Objective).items()
    if inspect.isfunction(member) and not name.startswith("_") and name != "optimum"
}
_FOR_USERS = ("worth", "user_weights", "advance")  # their one argument may have any name


def check_members(objective: Objective) -> None:
    """Refuse a class that lacks `worth`, or that uses the name of one of our methods for something else."""
    if type(objective).worth is Objective.worth:
        raise TaskError(f"the objective {objective.name} must define worth(self, slot)")
    for name, ours in _HOOKS.items():
        member = getattr(objective, name)
        theirs = list(inspect.signature(member).parameters) if callable(member) else None
        if theirs != ours and not (theirs and name in _FOR_USERS):
            raise TaskError(
                f"{objective.name} sets {name}, which hides the method {name}({', '.join(ours)}); "
                "rename it, or give it those arguments"
            )


def fingerprint(objective: Objective, networks: Networks) -> str:
    """A hash of its code and of what it makes of some slots, so that a change in a constant shows too.

    Each slot is judged twice. An objective that remembers earlier calls would mix up policies and episodes.
    """
    links, rng = Links(networks, objective.rules), np.random.default_rng(0)
    state = objective.begin(np.arange(len(networks), dtype=np.uint64), links.num_users)
    strongest, earlier = networks.received.argmax(axis=1), np.zeros(networks.received.shape[:2])
    slots = []
    for share in (0.2, 0.5, 1):
        silent = rng.random(strongest.shape).argsort() > share * strongest.shape[1]
        actions = np.where(silent, links.num_users, strongest)
        slots.append(
            PlayedSlot(objective, links, actions, objective.play(links, actions, state), earlier, 1, state)
        )
    first, again = (
        [f"{value:.5g}" for slot in slots for value in slot.worth.astype(float)] for _ in range(2)
    )
    if first != again:
        raise TaskError(
            f"{objective.name}.worth gave two answers for one slot; to remember earlier slots, "
            "return what you need from advance(self, slot), and read it in slot.state"
        )
    code = vars(objective).get("_origin", ("", ""))[1]
    with suppress(OSError, TypeError):  # a class that was typed at a prompt has no source
        code = code or inspect.getsource(type(objective))
    return hashlib.sha256(repr((code, first)).encode()).hexdigest()
