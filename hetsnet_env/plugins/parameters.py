"""The files that a plug-in's parameters name, such as its weights. Their content is a part of the plug-in."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from hetsnet_env.plugins.plugin import Plugin, hash_contents
from hetsnet_env.plugins.snapshot import WEIGHTS
from hetsnet_env.support.inputs import add_input

_ALWAYS_READ_BYTES = 10 * 2**20  # a larger file is read again only if its size or its times have changed
_WEIGHTS = (*WEIGHTS, ".bin", ".pkl")
_SAVED_WORK = re.compile(r"[a-z]+-[0-9a-f]{32}-.+\.npz")  # the name of a batch that a run has saved


def hash_plugin(plugin: Plugin, parameters: Mapping[str, Any]) -> str:
    """A hash of a plug-in's own files, and of the files and folders that its parameters name now.

    The names of those files do not count. If the parameters name none, it is `plugin.sha256`.
    """
    named = named_files(plugin, parameters)
    return hash_contents([repr((plugin.sha256, named)).encode()]) if named else plugin.sha256


def named_files(plugin: Plugin | None, parameters: Mapping[str, Any]) -> list[tuple[str, list[str]]]:
    """`hash_parameters` in a fixed order, without the parameters that are only written to."""
    return sorted(item for item in hash_parameters(plugin, parameters).items() if item[1])


def hash_parameters(plugin: Plugin | None, parameters: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each parameter that names files or folders, the hashes of their content.

    They are looked for in the working folder and beside the plug-in. A parameter that the plug-in only
    writes to has an empty list, whether its file exists or not.
    """
    folders = [Path(), *([plugin.folder] if plugin and plugin.folder else [])]
    found: dict[str, list[str]] = {}
    for name, value in parameters.items():
        texts = list(_texts(value))
        if texts and plugin and plugin.only_writes(name):
            found[name] = []
        elif hashes := [each for text in texts for each in _hashes(text, folders)]:
            found[name] = hashes
    return found


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def _hashes(text: str, folders: list[Path]) -> list[str]:
    """Libraries add the suffix to a name without one, as Stable-Baselines3 does when it loads "model"."""
    if not text or text.endswith(".log"):
        return []
    named = os.path.expanduser(text)  # noqa: PTH111 (any text may come)
    paths = [folder / (named + suffix) for folder in folders for suffix in ("", *WEIGHTS)]
    hashes = (hash_file(path) or _of_folder(path, folders) for path in paths)
    return list(dict.fromkeys(filter(None, hashes)))


def _of_folder(folder: Path, homes: list[Path]) -> str | None:
    """A hash of its weights files. Subfolders are left out if it holds one of `homes`, as "/" does."""
    if not os.path.isdir(folder):  # noqa: PTH112 (any text may come)
        return None
    is_wide = any(home.resolve().is_relative_to(folder.resolve()) for home in homes)
    names = sorted(
        file.relative_to(folder).as_posix()
        for file in folder.glob("*" if is_wide else "**/*")
        if file.suffix in _WEIGHTS and not _SAVED_WORK.fullmatch(file.name)
    )
    hashes = [(name, each) for name in names if "/." not in f"/{name}" and (each := hash_file(folder / name))]
    return hash_contents([repr(hashes).encode()]) if hashes else None


def hash_file(file: Path) -> str | None:
    """The hash of its content, or None if it is not a file that can be read."""
    if not (os.path.isfile(file) and os.access(file, os.R_OK)):  # noqa: PTH113 (any text may come)
        return None
    if file.suffix in _WEIGHTS:
        add_input(file)
    status = file.stat()
    read = _read if status.st_size > _ALWAYS_READ_BYTES else _read.__wrapped__
    return read(file.resolve(), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=1024)
def _read(file: Path, _version: tuple[int, ...]) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
