"""From a reference in text to the object that it names."""

import hashlib
import importlib
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hetsnet_env.plugins.importer import import_afresh, make_importable
from hetsnet_env.plugins.snapshot import Snapshot, find_module
from hetsnet_env.support.checks import InputError


def is_reference(text: str) -> bool:
    """Whether `text` names a user's code, and not something built in."""
    return text.endswith(".py") or bool(re.fullmatch(r".+\.py:.*|[\w.]+:[\w.]+", text))


class Plugin:
    """`file.py:Name` or `package.module:Name`. It can be pickled, and then brings its source along."""

    def __init__(self, reference: str) -> None:
        place, _, self.name = reference.rpartition(":")
        if reference.endswith(".py") or not self.name:
            raise InputError(f"say which class to take from the file, as in {reference.rstrip(':')}:Mine")
        self._place = self._module = place
        self._snapshot: Snapshot | None = None
        if located := _locate(place):
            root, file = located
            self._snapshot = Snapshot(root)
            self._module = self._snapshot.add(file)
            self._snapshot.add_data()

    @property
    def is_file(self) -> bool:
        """Whether it was named by a path, and not as a module."""
        return self._place.endswith(".py")

    @property
    def digest(self) -> str:
        """Changes when its code, or a file that the code names, is edited."""
        if self._snapshot:
            return f"{self._module}:{self.name} {self._snapshot.digest}"
        return f"{self._module}:{self.name} {self.sha256}"

    @property
    def identity(self) -> str:
        """Like `digest`, but it also tells copies in two folders apart, since they may read other files."""
        return f"{self.digest} {self._snapshot.root}" if self._snapshot else self.digest

    @property
    def sha256(self) -> str:
        """A hash of the content of its files, which is the same on any machine."""
        if self._snapshot:
            return hash_contents([content for _, content in sorted(self._snapshot.files.items())])
        top = find_spec(package := self._module.partition(".")[0])  # without running it
        if top is None:
            raise ModuleNotFoundError(f"No module named {package!r}")
        files = [
            file
            for folder in top.submodule_search_locations or []
            for file in sorted(Path(folder).rglob("*.py"))
        ]
        return hash_files(files or [Path(top.origin or "")])

    @property
    def file(self) -> str | None:
        """Its file, as tracebacks name it."""
        if self._snapshot:
            return str(self._snapshot.file_of(self._module))
        return getattr(sys.modules.get(self._module), "__file__", None)

    @property
    def folder(self) -> Path | None:
        """The folder of its file, unless it is installed."""
        return self._snapshot.file_of(self._module).parent if self._snapshot else None

    def only_writes(self, parameter: str) -> bool:
        """Whether its code writes to the path that this parameter gives, and never reads it."""
        return bool(self._snapshot and parameter in self._snapshot.written)

    def edited(self) -> list[str]:
        """The data files that its code names, and that have changed since this object was made."""
        return self._snapshot.edited() if self._snapshot else []

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An object that was pickled with it may still import one of its modules."""
        vars(self).update(state)
        if self._snapshot and self._snapshot.package not in sys.modules:
            make_importable(self._snapshot)

    def load(self) -> Any:
        """Import it, afresh unless it is installed, and return what is named."""
        if self._snapshot:
            found = import_afresh(self._snapshot, self._module)
        else:
            found = importlib.import_module(self._module)
        for attribute in self.name.split("."):
            if not hasattr(found, attribute):
                own = [
                    key
                    for key, item in vars(found).items()
                    if getattr(item, "__module__", 0) == found.__name__
                ]
                raise InputError(
                    f"{self._place} has no {self.name!r}; it defines {', '.join(own) or 'no class'}"
                )
            found = getattr(found, attribute)
        return found


def hash_files(files: list[Path]) -> str:
    """One hash of the content of several files."""
    return hash_contents([file.read_bytes() for file in files])


def hash_contents(contents: list[bytes]) -> str:
    """One hash of several contents. Of one, it is the plain SHA-256, which a reader can check."""
    hashes = [hashlib.sha256(content) for content in contents]
    whole = hashes[0] if len(hashes) == 1 else hashlib.sha256(b"".join(each.digest() for each in hashes))
    return whole.hexdigest()


def _locate(place: str) -> tuple[Path, Path] | None:
    """The root and the file of a user's own module; None for one that is installed."""
    if place.endswith(".py"):
        file = Path(place).expanduser().resolve()
        if not file.is_file():
            raise InputError(f"there is no file {place}")
        return next(folder for folder in file.parents if not (folder / "__init__.py").is_file()), file
    ours = Path(__file__).resolve().parents[2]
    for root in (Path(entry).resolve() for entry in ("", *sys.path)):
        if found := find_module(root, place.split(".")):
            is_ours = root == ours and place.partition(".")[0] in ("hetsnet_env", "agents")
            installed = (
                is_ours or root.name.endswith("-packages") or root.is_relative_to(sys.base_prefix + "/lib")
            )
            return None if installed else (root, found)
    return None
