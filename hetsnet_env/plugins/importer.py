"""Imports a snapshot as a private package.

A plug-in's own `agents.py` or `helper.py` then clashes neither with this project nor with another plug-in.
"""

import atexit
import builtins
import importlib
import random
import shutil
import sys
import tempfile
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from hetsnet_env.plugins.snapshot import Snapshot

COPY_PREFIX = "hetsnet-plugin-"  # of the folder that holds a copy of a snapshot

# Plug-ins get a `random` module of their own: Dask's threads draw from the real one at any moment.
own_random: Any = module_from_spec(random.__spec__)
own_random.__loader__.exec_module(own_random)


class Importer(MetaPathFinder, Loader):
    """Runs the copied source, so an edit during a run, or a stale bytecode cache, changes nothing."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._package = _package_name(snapshot)
        self.folder = _folder_holding(snapshot)

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Importer":
        """The one importer of this snapshot in this process."""
        package = _package_name(snapshot)
        for finder in sys.meta_path:
            if isinstance(finder, cls) and finder._package == package:
                return finder
        sys.meta_path.insert(0, importer := cls(snapshot))
        return importer

    def import_afresh(self, module: str) -> ModuleType:
        """Run `module` anew, so that nothing is left over from its last use."""
        for name in [name for name in list(sys.modules) if name.partition(".")[0] == self._package]:
            del sys.modules[name]
        beside = _LastResort(str((self.folder / self._snapshot.modules[module]).parent))
        if beside not in sys.meta_path:
            sys.meta_path.append(beside)
        return importlib.import_module(f"{self._package}.{module}")

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = fullname.partition(".")
        file = self._snapshot.modules.get(module)
        if package != self._package or (module and not file):
            return None
        spec = ModuleSpec(fullname, self, origin=str(self.folder / file) if file else None)
        spec.has_location = bool(file)
        if not file or file.endswith("__init__.py"):
            spec.submodule_search_locations = [str(self.folder.joinpath(*module.split(".")))]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if file := self._snapshot.modules.get(module.__name__.partition(".")[2]):
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
            exec(
                compile(self._snapshot.files[file], self.folder / file, "exec", dont_inherit=True),
                vars(module),
            )

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        top, dot, rest = name.partition(".")
        if name == "random" and not level:
            return own_random
        if level or top not in self._snapshot.aliases:
            return builtins.__import__(name, globals, locals, fromlist, level)
        private = f"{self._package}.{self._snapshot.aliases[top]}"
        imported = builtins.__import__(private + dot + rest, globals, locals, fromlist)
        return imported if fromlist else sys.modules[private]


@dataclass
class _LastResort(MetaPathFinder):
    """Finds a plug-in's neighbours that it imports by a computed name. On `sys.path` they could shadow us."""

    folder: str

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return None if path else PathFinder.find_spec(fullname, [self.folder])


def _package_name(snapshot: Snapshot) -> str:
    return f"_plugin_{snapshot.digest[:16]}_{abs(hash(snapshot.root)):x}"


def _folder_holding(snapshot: Snapshot) -> Path:
    """The plug-in's own folder; or a temporary copy, on another machine or after an edit."""
    root = snapshot.root
    if all(
        (root / name).is_file() and (root / name).read_bytes() == data
        for name, data in snapshot.files.items()
    ):
        return root
    copy = Path(tempfile.mkdtemp(prefix=COPY_PREFIX))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    for name, data in snapshot.files.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_bytes(data)
    return copy
