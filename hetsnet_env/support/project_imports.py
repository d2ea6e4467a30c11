"""Calls into the packages above this one, even where a user's own files have their names.

Researchers often have an `evaluate.py` or an `agents.py`. For the length of a call ours are imported under
those names, since that is how they find each other, and how workers find them. Then theirs are put back.
"""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("agents", "evaluate")


class _Names:
    """Who has our packages' names at present, and the modules of the other side."""

    ours_in_place = False
    set_aside: ClassVar[dict[str, ModuleType]] = {}


@contextmanager
def project_module(module: str) -> Iterator[ModuleType]:
    """This project's module of that name."""
    with _exchanged() if not _Names.ours_in_place and any(map(_is_shadowed, _PACKAGES)) else nullcontext():
        yield import_module(module)


def users_modules() -> AbstractContextManager[None]:
    """Give the names back to the user's modules, while our code calls the user's."""
    return _exchanged() if _Names.ours_in_place else nullcontext()


def for_pickle(kind: type) -> Any:
    """What to pickle in place of a class, so that one of ours is found even where a user's file hides it."""
    package = kind.__module__.partition(".")[0]
    modules = [each.get(kind.__module__) for each in (sys.modules, _Names.set_aside)]
    for module in modules if package in _PACKAGES else ():
        is_ours = Path(getattr(module, "__file__", None) or "").resolve().is_relative_to(_ROOT / package)
        if is_ours and getattr(module, kind.__name__, None) is kind:
            return _OurClass(kind.__module__, kind.__name__)
    return kind


@dataclass(frozen=True)
class _OurClass:
    module: str
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _find_class, (self.module, self.name)


def _find_class(module: str, name: str) -> type:
    with project_module(module) as found:
        return getattr(found, name)


def _is_shadowed(package: str) -> bool:
    spec = getattr(sys.modules.get(package), "__spec__", None) or PathFinder.find_spec(package)
    return spec is not None and Path(spec.origin or "").resolve() != _ROOT / package / "__init__.py"


@contextmanager
def _exchanged() -> Iterator[None]:
    _exchange()
    try:
        yield
    finally:
        _exchange()


def _exchange() -> None:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in _PACKAGES]
    leaving = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(_Names.set_aside)
    _Names.set_aside, _Names.ours_in_place = leaving, not _Names.ours_in_place
    if _Names.ours_in_place:
        sys.path.insert(0, str(_ROOT))
    else:
        sys.path.remove(str(_ROOT))
