"""Remembers the files that a run reads, so that the run never writes over one of them."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hetsnet_env.support.checks import InputError

_inputs: ContextVar[set[Path]] = ContextVar("the files that this run reads")
_FIGURES = ("ratios", "curves", "rates", "sweep", "anytime", "scores", "suite")
_REPORTS = ("results", "leaderboard", "summary", "episodes", "replay", *_FIGURES)


@contextmanager
def tracking_inputs() -> Iterator[None]:
    """Treat the block as a run of its own. What it reads is protected only until the block ends."""
    outer = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(outer)


def add_input(path: Path) -> None:
    """Say that the run reads this file. Outside of a run, this does nothing."""
    _inputs.get(set()).add(path.absolute())


def add_named_inputs(options: object) -> None:
    """Add each file that these options name, such as `w.npy` in "mine.py:Mine:weights=w.npy"."""
    if isinstance(options, Mapping | list | tuple):
        for value in options.values() if isinstance(options, Mapping) else options:
            add_named_inputs(value)
    elif isinstance(options, str | os.PathLike):
        for text in (str(options), *re.split("[=,]", str(options))):
            name = os.path.expanduser(text.strip(" '\""))  # noqa: PTH111 (any text may come)
            if os.path.isfile(name):  # noqa: PTH113
                add_input(Path(name))


def is_report(path: Path) -> bool:
    """Whether the leaderboard wrote this file. Its name, without a figure's number, and its folder tell."""
    return path.stem.partition("-")[0] in _REPORTS and path.with_name("results.json").is_file()


def check_not_input(path: Path) -> None:
    """Refuse to write to an input, however its path is spelled or linked."""
    for file in _inputs.get(()):
        with suppress(OSError):  # one of the two does not exist
            if path.samefile(file):
                raise InputError(f"{path} is an input, and would be replaced; choose another folder or name")
