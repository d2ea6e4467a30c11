"""What users import from the packages above this one, which offer it through entry points.

Researchers often have an `evaluate.py` or an `agents.py` of their own. These functions work beside them.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from hetsnet_env.policies.policy import Policy
from hetsnet_env.results import Results, load_results
from hetsnet_env.scenarios import ScenarioLike

__all__ = ["evaluate", "load_results", "make_policy"]

_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("agents", "evaluate")
_set_aside: dict[str, ModuleType] = {}  # our modules, while a user's have their names


def evaluate(policies: Any = (), scenario: ScenarioLike | None = None, **options: Any) -> Results:
    """Score policies against the optimum, as the leaderboard does, and return the `Results`.

    Args:
        policies: one policy, a list, or a dict from name to policy. Each is what `--policy` takes,
            an `Agent` class, a `Policy`, or an object with `predict`. With none, the built-in ones run.
        scenario: as for `parallel_env`.
        **options: `baselines` (add the built-in policies), `episodes`, `slots`, `seed`, `solver`,
            `time_limit`, `workers`, `scheduler` and `out`, as the flags of those names; the rest go to
            the scenario.
    """
    return _call("evaluate", policies, scenario, **options)


def make_policy(name: str, **parameters: Any) -> Policy:
    """A built-in policy, such as "mwsls", or the one in a safetensors file."""
    return _call("make_policy", name, **parameters)


def _call(function: str, /, *arguments: Any, **options: Any) -> Any:
    entry = next(iter(entry_points(group="hetsnet_env", name=function)), None)
    if entry is None:
        raise ImportError(
            f"hetsnet_env.{function} needs the project installed: pip install . in the checkout"
        )
    with _ours_first():
        return entry.load()(*arguments, **options)


@contextmanager
def _ours_first() -> Iterator[None]:
    if not any(map(_is_shadowed, _PACKAGES)):
        yield
        return
    theirs = _swap(_set_aside)
    sys.path.insert(0, str(_ROOT))
    try:
        yield
    finally:
        sys.path.remove(str(_ROOT))
        _set_aside.update(_swap(theirs))


def _is_shadowed(package: str) -> bool:
    spec = getattr(sys.modules.get(package), "__spec__", None) or PathFinder.find_spec(package)
    return spec is not None and Path(spec.origin or "").resolve() != _ROOT / package / "__init__.py"


def _swap(modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """Put these in place of whatever is imported under our packages' names, and return that."""
    removed = {
        name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in _PACKAGES
    }
    sys.modules.update(modules)
    return removed
