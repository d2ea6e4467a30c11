"""How a command runs, and how it ends."""

import io
import os
import shlex
import sys
from collections.abc import Callable, Sequence

from evaluate.cli.parsing import Flags, parse
from hetsnet_env import InputError
from hetsnet_env.support.notes import note


def command_line(name: str, argv: Sequence[str] | None) -> str:
    """The command as the user typed it, for the record. It is given by its name, and not by its path."""
    return f"{name} {shlex.join(sys.argv[1:] if argv is None else argv)}".strip()


def run_command(
    name: str, flags: type[Flags], work: Callable[[Flags], int | None], argv: Sequence[str] | None
) -> int:
    """Parse the flags, do the work, and return the exit code. Bad input gets one line and the code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a narrow code page must not lose a finished run
    try:
        code = work(parse(name, flags, sys.argv[1:] if argv is None else argv)) or 0
        sys.stdout.flush()
        return code
    except InputError as error:
        note(f"error: {error}")
        return 2
    except KeyboardInterrupt as stop:
        where = " ".join(["interrupted", *getattr(stop, "__notes__", [])])
        note(where + "; with --out, the same command resumes" * hasattr(flags, "out"))
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
