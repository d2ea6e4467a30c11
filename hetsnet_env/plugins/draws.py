"""Tells whether two runs of a user's code have drawn the same random numbers so far."""

import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np

from hetsnet_env.plugins.sharing import is_users, reachable

_MAKERS = {"default_rng", "spawn", "Generator", "RandomState", "Random"}


class TracedGenerator(np.random.Generator):
    """Keeps a hash of its states between draws, so that drawing 3 and 7 numbers differs from 4 and 6."""

    trace = 0

    def __getattribute__(self, name: str) -> Any:
        if callable(member := super().__getattribute__(name)) and not name.startswith("_"):
            self.trace = hash((self.trace, str(self.bit_generator.state)))
        return member


@contextmanager
def watching_draws(owner: Any, ignored: Iterable[Any]) -> Iterator[Callable[[], object]]:
    """Gives a function whose results are equal in two runs if the generators have moved alike.

    It follows the global generators, and those that `owner` can reach, but for the `ignored` ones. A
    generator that the user's code makes inside the block cannot be followed, so no later result is equal.
    """
    torch, skipped = sys.modules.get("torch"), set(map(id, ignored))
    kinds = (np.random.Generator, np.random.RandomState, random.Random, *([torch.Generator] if torch else []))
    kept = [each for each in reachable(owner) if isinstance(each, kinds) and id(each) not in skipped]
    made_one = False

    def states() -> set[int]:
        found = [random.getstate(), np.random.get_state(), *kept]  # noqa: NPY002
        return set(map(_digest, [*found, *([torch.default_generator] if torch else [])]))

    def on_event(frame: FrameType, event: str, _: Any) -> None:
        nonlocal made_one
        if event == "call" and not _MAKERS.isdisjoint(frame.f_code.co_names):
            made_one |= is_users(sys.modules.get(frame.f_globals.get("__name__", "")))

    at_first, profiler = states(), sys.getprofile()
    if not profiler:  # a profiler that is running could not be put back
        sys.setprofile(on_event)
    try:
        yield lambda: object() if made_one else states() - at_first
    finally:
        if not profiler:
            sys.setprofile(None)


def _digest(generator: Any) -> int:
    if hasattr(generator, "manual_seed"):  # torch's
        return hash(generator.get_state().numpy().tobytes())
    return hash((pickle.dumps(generator), getattr(generator, "trace", 0)))
