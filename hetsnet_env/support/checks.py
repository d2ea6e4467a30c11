"""The size limits, and the checks of users' input. Input is checked once, where it enters."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

MAX_SBS = 10_000
MAX_USERS = 100_000
MAX_BANDS = 16
MAX_LINKS = 25_000_000  # bands x users x stations in one network
MAX_BATCH_VALUES = 2**28  # gains, or observed values, in one batch
MAX_MESSAGE_BITS = 32
MAX_SLOTS = 1_000_000
MAX_EPISODES = 10_000_000
MAX_FILE_BYTES = 100 * 2**20
MAX_DB = 300.0


class InputError(ValueError):
    """The error for bad input. It is a `ValueError` whose message names the cause and, if possible, the fix.

    Example:
        >>> import hetsnet_env as hn
        >>> try:
        ...     hn.parallel_env(num_sbs=0)
        ... except hn.InputError as error:
        ...     print(error)
        num_sbs must be a whole number from 1 to 10,000, not 0
    """


class TaskError(InputError):
    """A fault in the task's scenario, objective or partners.

    It is never blamed on the policy that is playing.
    """


def check_whole(name: str, value: Any, low: int = 0, high: float = math.inf) -> None:
    """Require a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> None:
    """Require a finite number from `low` to `high`."""
    if not (_is_finite(value) and low <= value <= high):
        span = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
        raise InputError(f"{name} must be a finite number{span * (low > -math.inf)}, not {value!r}")


def check_positive(name: str, value: Any) -> None:
    """Require a finite number above zero."""
    if not (_is_finite(value) and value > 0):
        raise InputError(f"{name} must be a finite number above 0, not {value!r}")


def check_db(name: str, value: Any) -> None:
    """Require a level in dB or dBm."""
    check_real(name, value, -MAX_DB, MAX_DB)


def check_flag(name: str, value: Any) -> None:
    """Require True or False, so that the text "no" is never taken as true."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")


def check_table(name: str, value: Any) -> None:
    """Require a dict from names to values, which TOML calls a table."""
    if not (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        raise InputError(f"{name} must be a table of names and values, not {value!r:.60}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Require one of `choices`, and suggest the nearest."""
    if not isinstance(value, str) or value not in choices:
        near = get_close_matches(str(value), list(choices), n=1)
        hint = f" (did you mean {near[0]!r}?)" if near else ""
        raise InputError(f"unknown {name} {value!r}{hint}; choose from: {', '.join(choices) or 'none'}")


def check_options(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    """Require that `owner` knows every option given."""
    for option in given:
        check_choice(f"{owner} option", option, known)


@contextmanager
def suggesting(passed_on: Iterable[str], own: Collection[str]) -> Iterator[None]:
    """If the block refuses an option in `passed_on`, suggest a name in `own` when that one is more alike."""
    try:
        yield
    except InputError as error:
        for option in passed_on:
            theirs = re.findall(r"did you mean '(\w+)'", str(error))
            near = get_close_matches(option, [*own, *theirs], n=1, cutoff=0.7)
            if near and near[0] in own and f"option {option!r}" in str(error):
                raise InputError(f"unknown option {option!r} (did you mean {near[0]!r}?)") from None
        raise


def check_size(num_users: Any, num_sbs: Any, num_bands: Any = 1) -> None:
    """Require a network within the size limits."""
    check_whole("num_sbs", num_sbs, 1, MAX_SBS)
    check_whole("num_users", num_users, 1, MAX_USERS)
    check_whole("num_bands", num_bands, 1, MAX_BANDS)
    if num_bands * num_users * num_sbs > MAX_LINKS:
        bands = f" x {num_bands} bands" * (num_bands > 1)
        raise InputError(
            f"{num_users:,} users x {num_sbs:,} stations{bands} is past the limit of {MAX_LINKS:,} links"
        )


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
