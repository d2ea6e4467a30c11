"""Imports a snapshot as a private package.

An import statement that names one of the snapshot's modules is pointed at that package. So a plug-in's own
`agents.py` or `helper.py` clashes neither with this project nor with another plug-in.
"""

import ast
import importlib
import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from types import CodeType, ModuleType
from typing import Any

from hetsnet_env.plugins.snapshot import Snapshot

_snapshots: dict[str, Snapshot] = {}  # by the name of the private package


def import_afresh(snapshot: Snapshot, module: str) -> ModuleType:
    """Run `module` and its local modules anew, so that no state is left from their last use."""
    stale = {snapshot.package, *_Neighbours.found}
    for name in [name for name in list(sys.modules) if name.partition(".")[0] in stale]:
        del sys.modules[name]
    _Neighbours.folder, _Neighbours.found = str(snapshot.file_of(module).parent), ()
    make_importable(snapshot)
    return importlib.import_module(f"{snapshot.package}.{module}")


def make_importable(snapshot: Snapshot) -> None:
    """Create the snapshot's private package. None of its code is run."""
    if _Copied not in sys.meta_path:
        sys.meta_path[:] = [_Copied, *sys.meta_path, _Neighbours]
    _snapshots[snapshot.package] = snapshot
    sys.modules[snapshot.package] = package = module_from_spec(ModuleSpec(snapshot.package, None))
    package.__path__ = [str(snapshot.folder)]


class _Copied(SourceFileLoader):
    """Finds and runs the copied source, so an edit during a run or a stale bytecode cache changes nothing."""

    @classmethod
    def find_spec(cls, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = fullname.partition(".")
        if package not in _snapshots or module not in _snapshots[package].modules:
            return None
        file = str(_snapshots[package].file_of(module))
        return spec_from_file_location(fullname, file, loader=cls(fullname, file))

    def get_code(self, fullname: str) -> CodeType:
        package, _, module = fullname.partition(".")
        snapshot = _snapshots[package]
        tree = ast.parse(snapshot.files[snapshot.modules[module]], self.path)
        _point_imports(tree, {name: f"{package}.{local}" for name, local in snapshot.aliases.items()})
        return compile(ast.fix_missing_locations(tree), self.path, "exec", dont_inherit=True)


class _Neighbours:
    """Looks in the latest plug-in's folder for a module whose name is computed or read from a pickle."""

    folder = ""
    found: tuple[str, ...] = ()

    @classmethod
    def find_spec(cls, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if spec := None if path else PathFinder.find_spec(fullname, [cls.folder]):
            cls.found += (fullname,)
        return spec


def _point_imports(tree: ast.Module, private: dict[str, str]) -> None:
    """Turn `import helper` into `import <its private name> as helper`, and so on."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module and not node.level:
            top, dot, rest = node.module.partition(".")
            node.module = private.get(top, top) + dot + rest
        elif isinstance(node, ast.Import):
            for alias in list(node.names):
                top, dot, rest = alias.name.partition(".")
                if top in private and rest and not alias.asname:  # `import a.b` binds the name `a`
                    node.names.append(ast.alias(private[top], top))
                if top in private:
                    alias.name, alias.asname = private[top] + dot + rest, alias.asname or top
