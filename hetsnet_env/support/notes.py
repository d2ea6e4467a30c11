"""Notes to the user. They go to standard error, so that results stay alone on standard output."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache


def note(text: str) -> None:
    """Say what was read, left out or assumed."""
    with suppress(OSError):  # a closed pipe or a full log must not end the work
        print(printable(text), file=sys.stderr)


@cache
def note_once(text: str) -> None:
    """`note`, unless this process has said the same already."""
    note(text)


def printable(text: str) -> str:
    """`text` on one line, without any control characters."""
    return "".join(character if character.isprintable() else " " for character in text)


def listed(items: Sequence[str], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
