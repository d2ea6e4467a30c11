"""Says in one line what went wrong in a user's code."""

import traceback
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from hetsnet_env.support.checks import InputError

Place = tuple[str, int | None]  # a file and a line

_MACHINERY = [Path(__file__).parents[2] / package for package in ("hetsnet_env", "evaluate")]
_LONGEST_MESSAGE = 400
_IN_WORDS = {
    "MemoryError": "it ran out of memory",
    "BdbQuit": "the debugger quit; it has the keyboard only with --policy-timeout 0 and one worker",
}


def describe_failure(
    error: BaseException, entry: Callable[..., Any] | None = None, file: str | None = None
) -> str:
    """The cause, and where it lies in the user's own code.

    For an error raised on what the function `entry` returned, that is the line where the function begins.
    """
    places = places_of(error)
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, message = [(str(error.filename), error.lineno)], error.msg
    if code := getattr(entry, "__code__", None):
        places.insert(0, (code.co_filename, code.co_firstlineno))
    kind = "" if isinstance(error, InputError) else type(error).__name__
    said = " ".join(message.split())[:_LONGEST_MESSAGE] or _IN_WORDS.get(kind)
    return ": ".join(filter(None, (kind, said))) + locate(places, file)


def places_of(error: BaseException) -> list[Place]:
    """The calls that an error came through, the outermost first."""
    return [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]


def locate(places: Iterable[Place], file: str | None = None) -> str:
    """The deepest line in `file`, by default the first file outside this project, as " (mine.py, line 4)"."""
    foreign = [(name, line) for name, line in places if not _is_machinery(name)]
    own = [place for place in foreign if place[0] == file] or [p for p in foreign if p[0] == foreign[0][0]]
    return f" ({Path(own[-1][0]).name}, line {own[-1][1]})" if own else ""


@cache
def _is_machinery(filename: str) -> bool:
    """Whether a frame belongs to what calls a user's code: the library, the harness or Python itself."""
    path = Path(filename)
    pythons = filename.startswith("<frozen") or "importlib" in path.parts or path.name == "contextlib.py"
    return pythons or any(map(path.is_relative_to, _MACHINERY))
