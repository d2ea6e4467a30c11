"""Options that come after an environment is made: through `reset`, or by setting an attribute."""

from collections.abc import Collection, Mapping
from typing import Any

from hetsnet_env.envs.base import RENDER_MODES, BatchView
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.notes import note

SETTABLE = ("max_cycles", "reward", "scenario", "render_mode")  # the rest would change the spaces


class IgnoredOptions:
    """Says, once for each, that an option given to `reset` does nothing."""

    def __init__(self, used: Collection[str] = ()) -> None:
        self._silent = {"options", *used}  # PettingZoo's own tests pass the first

    def note(self, options: Mapping[str, Any] | None) -> None:
        for name in options or ():
            if name not in self._silent:
                self._silent.add(name)
                note(f"reset(options=) ignores {name!r}; an environment takes its options when it is made")


def set_option(env: BatchView, name: str, value: Any) -> None:
    """Check a new value for one of `SETTABLE`, and set it."""
    if name not in SETTABLE:
        raise InputError(
            f"{name!r} cannot be set once an environment is made; only {', '.join(SETTABLE)} can"
        )
    if name == "render_mode" and value is not None:
        check_choice(name, value, RENDER_MODES)
    setattr(env, name, value)
