"""Second names for modules, so that the import paths of earlier releases keep working."""

import importlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_SUPPORT = ("arrays", "checks", "jit", "notes", "specs", "streams", "units", "writing")
_MOVED = {
    **{name: f"support.{name}" for name in _SUPPORT},
    **{name: f"radio.{name}" for name in ("games", "network", "power", "sinr")},
    **{name: f"episodes.{name}" for name in ("core", "features", "history", "observations", "rewards")},
    **{f"solvers.{name}": f"solvers.served.{name}" for name in ("local_search", "patches")},
    "arena": "radio.links",
    "nash": "solvers.equilibria",
    "policies.history": "episodes.history",
    "screen": "radio.fast_payoffs",
    "solvers.levels": "solvers.weighted",
    "support.above": "support.project_imports",
}
EARLIER_PATHS = {f"hetsnet_env.{then}": f"hetsnet_env.{now}" for then, now in _MOVED.items()}


def alias_modules(homes: Mapping[str, str]) -> None:
    """Make an import of each key return the module that its value names, and not a copy of it."""
    sys.meta_path.append(_Aliases(homes))


@dataclass
class _Aliases(MetaPathFinder, Loader):
    homes: Mapping[str, str]

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self.homes[module.__name__])
