"""Says in one line what went wrong in a user's code."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hetsnet_env.support.checks import InputError

_MACHINERY = [Path(__file__).parents[2] / package for package in ("hetsnet_env", "evaluate", "agents")]
_LONGEST_MESSAGE = 400


def describe_failure(
    error: BaseException, entry: Callable[..., Any] | None = None, file: str | None = None
) -> str:
    """The cause, and where it lies in the user's own code.

    That is the deepest line in `file`, by default the first file outside this project. For an error
    raised on what the function `entry` returned, it is the line where that function begins.
    """
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, message = [(str(error.filename), error.lineno)], error.msg
    if code := getattr(entry, "__code__", None):
        places.insert(0, (code.co_filename, code.co_firstlineno))
    foreign = [(name, line) for name, line in places if not _is_machinery(name)]
    own = [place for place in foreign if place[0] == file] or [p for p in foreign if p[0] == foreign[0][0]]
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    where = f" ({Path(own[-1][0]).name}, line {own[-1][1]})" if own else ""
    return f"{kind}{' '.join(message.split())[:_LONGEST_MESSAGE]}{where}"


def _is_machinery(filename: str) -> bool:
    """Whether a frame belongs to what calls a user's code: this project, or Python itself."""
    path = Path(filename)
    pythons = filename.startswith("<frozen") or "importlib" in path.parts or path.name == "contextlib.py"
    return pythons or any(map(path.is_relative_to, _MACHINERY))
