"""Tells whether two runs of a user's code have drawn the same random numbers so far."""

import pickle
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any

import numpy as np

from hetsnet_env.plugins.sharing import is_users, reachable

_MAKERS = {"default_rng", "spawn", "Generator", "RandomState", "Random"}
_GLOBAL_DRAWS = {"random", "rand", "randint", "randn"}  # names in code that may draw from NumPy or torch
_PLAIN_DRAWS = {"random", "uniform", "integers"}
_MANY = 16  # numbers in one draw


class TracedGenerator(np.random.Generator):
    """Keeps a hash of its states between draws, so that drawing 3 and 7 numbers differs from 4 and 6.

    A policy may also draw many numbers at once, and hand them out to the rows that need one. So all numbers
    of such a draw are made equal, and it no longer matters which of them a row gets.
    """

    trace = 0

    def __getattribute__(self, name: str) -> Any:
        if callable(member := super().__getattribute__(name)) and not name.startswith("_"):
            self.trace = hash((self.trace, str(self.bit_generator.state)))
        return partial(_all_equal, member) if name in _PLAIN_DRAWS else member


def _all_equal(draw: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """A matrix may be a layer's weights, and an argument may be data of each row, so those are left."""
    numbers = draw(*arguments, **keywords)
    given = (*arguments, *keywords.values())
    is_plain = all(isinstance(each, int | float | np.generic | tuple | type) for each in given)
    is_pool = np.ndim(numbers) == 1 and len(numbers) >= _MANY
    return np.full_like(numbers, numbers.flat[0]) if is_plain and is_pool else numbers


@contextmanager
def watching_draws(owner: Any, ignored: Iterable[Any], by_line: bool) -> Iterator[Callable[[], object]]:
    """Gives a function whose results are equal in two runs if the generators have moved alike.

    It follows the global generators, and those that `owner` can reach, but for the `ignored` ones. A
    generator that the user's code makes inside the block cannot be followed, so no later result is equal.
    With `by_line`, the states of NumPy's and torch's global generators between the user's lines count too.
    """
    torch, skipped = sys.modules.get("torch"), set(map(id, ignored))
    kinds = (np.random.Generator, np.random.RandomState, random.Random, *([torch.Generator] if torch else []))
    kept = [each for each in reachable(owner) if isinstance(each, kinds) and id(each) not in skipped]
    between_lines: set[int] = set()
    made_one = False

    def global_states() -> set[int]:
        found = [np.random.get_state(), *([torch.default_generator] if torch else [])]  # noqa: NPY002
        return set(map(_digest, found))

    def states() -> set[int]:
        return global_states() | set(map(_digest, [random.getstate(), *_states_of_numba(), *kept]))

    def on_line(*_: Any) -> Any:
        between_lines.update(global_states())
        return on_line

    def on_call(frame: FrameType, *_: Any) -> Any:
        nonlocal made_one
        names = frame.f_code.co_names
        makes = not _MAKERS.isdisjoint(names)
        # Following lines is slow, and in code that uses `self.rng` these names are that generator's methods.
        draws = by_line and "rng" not in names and not _GLOBAL_DRAWS.isdisjoint(names)
        if (makes or draws) and is_users(sys.modules.get(frame.f_globals.get("__name__", ""))):
            made_one |= makes
            return on_line if draws else None
        return None

    at_first, tracer = states(), sys.gettrace()
    sys.settrace(on_call)
    try:
        yield lambda: object() if made_one else (states() | between_lines) - at_first
    finally:
        sys.settrace(tracer)


def _states_of_numba() -> list[object]:
    """Compiled code has generators of its own in place of NumPy's and Python's. No public call reads them."""
    if not (helpers := sys.modules.get("numba._helperlib")):
        return []
    places = (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr())
    return [helpers.rnd_get_state(place) for place in places]


def _digest(generator: Any) -> int:
    if hasattr(generator, "manual_seed"):  # torch's
        return hash(generator.get_state().numpy().tobytes())
    return hash((pickle.dumps(generator), getattr(generator, "trace", 0)))
