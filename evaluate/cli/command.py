"""How a command runs, and how it ends."""

import codecs
import io
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from evaluate.cli.parsing import Flags, parse
from evaluate.harness.isolation import contained
from hetsnet_env import InputError
from hetsnet_env.support.inputs import tracking_inputs
from hetsnet_env.support.notes import note

_Printer: TypeAlias = Callable[[], None]
AtEnd: TypeAlias = Callable[[_Printer], None]  # takes a function that prints, and calls it after the work

_LIKE = {"≈": "~", "≤": "<=", "≥": ">=", "±": "+-", "µ": "u"}


def command_line(name: str, argv: Sequence[str] | None) -> str:
    """The command as the user typed it, for the record. It is given by its name, and not by its path."""
    return f"{name} {shlex.join(sys.argv[1:] if argv is None else argv)}".strip()


def run_command(
    name: str, flags: type[Flags], work: Callable[[Flags, AtEnd], int | None], argv: Sequence[str] | None
) -> int:
    """Parse the flags, do the work, and return the exit code. Bad input gets one line and the code 2.

    Whatever is printed during the work goes to standard error. The work passes a function that prints its
    results to its second argument. So users' code cannot disturb the results, and all files are written
    before standard output can fail.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("in_ascii", _in_ascii)
        sys.stdout.reconfigure(errors="in_ascii")  # a narrow code page must not lose a finished run
    printers: list[_Printer] = []
    try:
        with _printing():  # for --help and --version
            given = parse(name, flags, sys.argv[1:] if argv is None else argv)
        try:
            with contained(), tracking_inputs():
                code = work(given, printers.append) or 0
        except BaseException:  # a file that cannot be written must not cost the table too
            with suppress(InputError, BrokenPipeError):
                _print_all(printers)
            raise
        _print_all(printers)
        return code
    except InputError as error:
        note(f"error: {error}")
        return 2
    except KeyboardInterrupt as stop:
        where = " ".join(["interrupted", *getattr(stop, "__notes__", [])])
        note(where + "; with --out, the same command resumes" * hasattr(flags, "out"))
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return 141


def _in_ascii(error: Any) -> tuple[str, int]:
    """What to print for the characters that standard output cannot encode."""
    return "".join(_LIKE.get(each, "?") for each in error.object[error.start : error.end]), error.end


def _print_all(printers: Sequence[_Printer]) -> None:
    with _printing():
        try:
            for printer in printers:
                printer()
        except SystemExit:  # this is how rich answers a broken pipe
            raise BrokenPipeError from None


@contextmanager
def _printing() -> Iterator[None]:
    """Flush standard output after the block. If it cannot be written, drop the rest and name the cause."""
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again at exit
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}; send it elsewhere") from None
