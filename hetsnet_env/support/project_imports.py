"""Calls into the packages above this one, even where a user's own files have their names.

Researchers often have an `evaluate.py` or an `agents.py`. For the length of a call ours are imported under
those names, since that is how they find each other, and how workers find them. Then theirs are put back.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("agents", "evaluate")
_set_aside: dict[str, ModuleType] = {}  # our modules, while a user's have their names


@contextmanager
def project_module(module: str) -> Iterator[ModuleType]:
    """This project's module of that name."""
    if not any(map(_is_shadowed, _PACKAGES)):
        yield import_module(module)
        return
    theirs = _swap(_set_aside)
    sys.path.insert(0, str(_ROOT))
    try:
        yield import_module(module)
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
