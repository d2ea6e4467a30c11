"""A copy of a plug-in's file and of what it uses from its folder, which can be hashed and sent to workers."""

import ast
import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hetsnet_env.plugins.outputs import Outputs
from hetsnet_env.support.checks import MAX_FILE_BYTES
from hetsnet_env.support.inputs import add_input, is_report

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

    def add(self, file: Path) -> str:
        """Copy a module, its packages and the local modules that it imports. Call `add_data` after this."""
        *packages, stem = file.relative_to(self.root).with_suffix("").parts
        module = ".".join(packages if stem == "__init__" else [*packages, stem.replace(".", "_")])
        if module in self.modules:
            return module
        add_input(file)
        self.modules[module] = self._copy(file)
        for depth in range(1, len(packages) + 1):
            if (package := self.root.joinpath(*packages[:depth], "__init__.py")).is_file():
                self.add(package)
        self.stamps.update(
            stamp(near) for near in file.parent.iterdir() if near.suffix in WEIGHTS and near.is_file()
        )
        nodes = list(ast.walk(self._parse(module)))
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._add_imported(node, file.parent)
        for _, text in _texts(nodes):  # a module may be named for importlib.import_module
            if text.isidentifier() and (named := find_module(file.parent, [text])):
                self.add(named)
        return module

    def add_data(self) -> None:
        """Copy the files that the modules name, except those that they only write to."""
        trees = {file: self._parse(module) for module, file in self.modules.items()}
        outputs = Outputs(trees.values())
        self.written = outputs.parameters()
        for file, tree in trees.items():
            unused = {node for part in tree.body if _is_for_scripts(part) for node in ast.walk(part)}
            for node, text in _texts(list(ast.walk(tree))):
                if not outputs.has([node]):
                    self._add_named(text, (self.root / file).parent, may_read=node not in unused)

    def edited(self) -> list[str]:
        """The data files that no longer hold what was copied."""
        paths = {name: self.root / name for name in self.files if name not in self.modules.values()}
        return [
            name for name, path in paths.items() if path.is_file() and path.read_bytes() != self.files[name]
        ]

    def _parse(self, module: str) -> ast.Module:
        try:
            return ast.parse(self.files[self.modules[module]])
        except (SyntaxError, ValueError):  # importing it will say so, with the line
            return ast.parse("")

    def _add_imported(self, node: ast.Import | ast.ImportFrom, folder: Path) -> None:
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
                        self.add(file)
                if any(files) and not level:
                    self.aliases.setdefault(
                        parts[0], ".".join([*base.relative_to(self.root).parts, parts[0]])
                    )

    def _add_named(self, text: str, folder: Path, may_read: bool) -> None:
        for path in {folder / text, Path.cwd() / text}:
            if not os.path.isfile(path) or path.suffix in (".log", ".py"):  # noqa: PTH113 (any text may come)
                continue
            if may_read and not is_report(path):
                add_input(path)
            inside = (
                path.is_relative_to(self.root) and ".." not in path.parts and not Path(text).is_absolute()
            )
            if inside and path.stat().st_size <= MAX_FILE_BYTES:
                self._copy(path)
            elif path.suffix in WEIGHTS or not Path(text).is_absolute():
                self.stamps.add(stamp(path))

    def _copy(self, file: Path) -> str:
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


def _is_for_scripts(node: ast.stmt) -> bool:
    """Whether it is a block that never runs when the file is imported."""
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"


def _texts(nodes: list[ast.AST]) -> Iterator[tuple[ast.AST, str]]:
    """The string literals that could be paths to read, with `folder / "a" / "b"` taken as "a/b"."""
    written: set[ast.AST] = set()
    for node in nodes:  # parents come before their children
        if isinstance(node, ast.Call) and any(getattr(arg, "value", None) in ("a", "w") for arg in node.args):
            written.update(ast.walk(node))
        if node not in written and (text := _joined(node)):
            yield node, text


def _joined(node: ast.AST) -> str:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return "/".join(filter(None, (_joined(node.left), _joined(node.right))))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
