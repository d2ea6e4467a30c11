"""The classes of the built-in policies, to subclass: `from hetsnet_env.baselines import MWSLS`.

This import also works beside a user's own `agents.py`, which would hide the package `agents`.

Example:
    >>> import hetsnet_env as hn
    >>> from hetsnet_env.baselines import MWSLS
    >>> class Cooling(MWSLS):
    ...     def tau_at(self, slot):
    ...         return self.tau * 0.99**slot
    >>> hn.evaluate(Cooling(tau=0.3), episodes=5, solver="search")["Cooling"].parameters
    {'tau': 0.3}
"""

from typing import Any

from hetsnet_env.support.project_imports import project_module

with project_module("agents"):
    from agents import SCRIPTED
    from agents.mwsls import MWSLS as MWSLS  # by name, so that editors and type checkers know its methods

_CLASSES = {kind.__name__: kind for kind in SCRIPTED.values() if isinstance(kind, type)}
__all__ = sorted(_CLASSES)


def __getattr__(name: str) -> Any:
    if name not in _CLASSES:
        raise AttributeError(f"{__name__} has no {name!r}; it has {', '.join(__all__)}")
    return _CLASSES[name]
