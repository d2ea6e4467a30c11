"""A copy of a plug-in's file and of what it uses from its folder, which can be hashed and sent to workers."""

import ast
import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hetsnet_env.plugins.outputs import Outputs
from hetsnet_env.support.checks import MAX_FILE_BYTES
from hetsnet_env.support.inputs import add_input

PRIVATE = "_plugin_"  # the start of the name of each private package
WEIGHTS = (".ckpt", ".npy", ".npz", ".onnx", ".pt", ".pth", ".safetensors", ".zip")
_NEVER_LOCAL = {"hetsnet_env", *sys.stdlib_module_names}
_folders: dict[str, Path] = {}  # where each snapshot lies on this machine, by its package


@dataclass
class Snapshot:
    """Paths in it start from `root`, and modules are named by their path, as in "package.module"."""

    root: Path
    files: dict[str, bytes] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)  # to the file
    aliases: dict[str, str] = field(default_factory=dict)  # from a name in an import statement, to the module
    stamps: set[str] = field(default_factory=set)  # of data files that it may read, but which are not copied
    written: set[str] = field(default_factory=set)  # the parameters that name a file that it only writes to

    @cached_property
    def digest(self) -> str:
        """Changes when the plug-in is edited. Add all files before asking for it."""
        hashes = [(name, hashlib.sha256(content).hexdigest()) for name, content in sorted(self.files.items())]
        return hashlib.sha256(repr((hashes, sorted(self.stamps))).encode()).hexdigest()

    @property
    def package(self) -> str:
        """The name of the private package under which it is imported."""
        return f"{PRIVATE}{hashlib.sha256(ascii((self.digest, str(self.root))).encode()).hexdigest()[:16]}"

    @property
    def folder(self) -> Path:
        """The plug-in's own folder; or a temporary copy, on another machine or after an edit."""
        if self.package not in _folders:
            paths = {self.root / name: data for name, data in self.files.items()}
            in_place = all(path.is_file() and path.read_bytes() == data for path, data in paths.items())
            _folders[self.package] = self.root if in_place else self._written_out()
        return _folders[self.package]

    def file_of(self, module: str) -> Path:
        """The file of one of its modules, on this machine."""
        return self.folder / self.modules[module]

    def add(self, file: Path, name: str) -> str:
        """Copy a module, its packages, the local modules that it imports and the files that they may read.

        `name` is the class or the function that will be taken from it. Returns the module's name.
        """
        trees: dict[str, ast.Module] = {}
        module = self._add_module(file, trees)
        outputs = Outputs(trees)
        self.written = outputs.parameters(name)
        self._add_data(trees, outputs)
        return module

    def edited(self) -> list[str]:
        """The data files that no longer hold what was copied."""
        paths = {name: self.root / name for name in self.files if name not in self.modules.values()}
        return [
            name for name, path in paths.items() if path.is_file() and path.read_bytes() != self.files[name]
        ]

    def _add_module(self, file: Path, trees: dict[str, ast.Module]) -> str:
        *packages, stem = file.relative_to(self.root).with_suffix("").parts
        module = ".".join(packages if stem == "__init__" else [*packages, stem.replace(".", "_")])
        if module in self.modules:
            return module
        self.modules[module] = self._copy(file)
        for depth in range(1, len(packages) + 1):
            if (package := self.root.joinpath(*packages[:depth], "__init__.py")).is_file():
                self._add_module(package, trees)
        try:
            trees[module] = ast.parse(self.files[self.modules[module]])
        except (SyntaxError, ValueError):  # importing it will say so, with the line
            return module
        for node in ast.walk(trees[module]):
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._add_imported(node, file.parent, trees)
            is_name = (text := _joined(node)).isidentifier() and text not in ("a", "w")  # not a mode of open
            if is_name and (named := find_module(file.parent, [text])):  # for importlib.import_module
                self._add_module(named, trees)
        return module

    def _add_imported(
        self, node: ast.Import | ast.ImportFrom, folder: Path, trees: dict[str, ast.Module]
    ) -> None:
        level, origin = getattr(node, "level", 0), getattr(node, "module", None)
        bases = [[folder, *folder.parents][level - 1]] if level else [folder, self.root]
        for imported in node.names:
            parts = [*(origin or "").split("."), *imported.name.split(".")][not origin :]
            if not level and parts[0] in _NEVER_LOCAL:
                continue
            for base in bases:
                files = [find_module(base, parts[:length]) for length in range(1, len(parts) + 1)]
                for file in filter(None, files):
                    if file.is_relative_to(self.root):
                        self._add_module(file, trees)
                if any(files) and not level:
                    self.aliases.setdefault(
                        parts[0], ".".join([*base.relative_to(self.root).parts, parts[0]])
                    )

    def _add_data(self, trees: dict[str, ast.Module], outputs: Outputs) -> None:
        """Add the files that string literals name, and the weights that lie beside the modules."""
        folders = {module: (self.root / file).parent for module, file in self.modules.items()}
        literals: dict[str, dict[ast.AST, Path]] = defaultdict(dict)
        for module, tree in trees.items():
            for node in filter(_joined, ast.walk(tree)):
                literals[_joined(node)][node] = folders[module]
        written = {text for text, nodes in literals.items() if outputs.has(nodes)}
        for text in literals.keys() - written:
            for folder in set(literals[text].values()):
                self._add_named(text, folder)
        names = {text.rpartition("/")[2] for text in written}  # NumPy adds a suffix to a name without one
        for near in {near for folder in folders.values() for near in folder.iterdir()}:
            if near.suffix in WEIGHTS and near.is_file() and not names & {near.name, near.stem}:
                self.stamps.add(stamp(near))

    def _add_named(self, text: str, folder: Path) -> None:
        for path in {folder / text, Path.cwd() / text}:
            if not os.path.isfile(path) or path.suffix in (".log", ".py"):  # noqa: PTH113 (any text may come)
                continue
            add_input(path)
            inside = (
                path.is_relative_to(self.root) and ".." not in path.parts and not Path(text).is_absolute()
            )
            if inside and path.stat().st_size <= MAX_FILE_BYTES:
                self._copy(path)
            elif path.suffix in WEIGHTS or not Path(text).is_absolute():
                self.stamps.add(stamp(path))

    def _copy(self, file: Path) -> str:
        add_input(file)
        name = file.relative_to(self.root).as_posix()
        self.files[name] = file.read_bytes()
        return name

    def _written_out(self) -> Path:
        copy = Path(tempfile.mkdtemp(prefix="hetsnet-plugin-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for name, data in self.files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(data)
        return copy


def find_module(folder: Path, parts: list[str]) -> Path | None:
    """The source file of a module or a package under `folder`."""
    path = folder.joinpath(*parts)
    return next(filter(os.path.isfile, (path / "__init__.py", path.with_name(f"{path.name}.py"))), None)


def stamp(file: Path) -> str:
    """Changes when a file is written."""
    return f"{file.name} {file.stat().st_size} {file.stat().st_mtime_ns}"


def _joined(node: ast.AST) -> str:
    """The text of a string literal, with `folder / "a" / "b"` taken as "a/b". It is empty for other nodes."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return "/".join(filter(None, (_joined(node.left), _joined(node.right))))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
