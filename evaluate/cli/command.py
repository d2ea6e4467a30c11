"""How a command parses its flags, and how it ends."""

import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from typing import TypeVar

import tyro

from hetsnet_env import InputError
from hetsnet_env.support.notes import note

Flags = TypeVar("Flags")


def run_command(
    name: str, flags: type[Flags], work: Callable[[Flags], int | None], argv: Sequence[str] | None
) -> int:
    """Parse the flags, do the work, and return the exit code. Bad input gets one line and the code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a narrow code page must not lose a finished run
    try:
        code = work(_parse(name, flags, sys.argv[1:] if argv is None else argv)) or 0
        sys.stdout.flush()
        return code
    except InputError as error:
        note(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        note("interrupted" + "; with --out, the same command resumes" * hasattr(flags, "out"))
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _parse(name: str, flags: type[Flags], argv: Sequence[str]) -> Flags:
    config = (tyro.conf.FlagCreatePairsOff, tyro.conf.UseAppendAction, tyro.conf.HelptextFromCommentsOff)
    complaint = io.StringIO()
    # tyro imports whichever optional libraries are named in sys.modules, even those blocked there by None.
    blocked = {
        module: sys.modules.pop(module) for module, loaded in list(sys.modules.items()) if loaded is None
    }
    try:
        with redirect_stderr(complaint):
            return tyro.cli(flags, prog=name, args=list(argv), config=config)
    except SystemExit as stop:
        if not stop.code:
            raise
    finally:
        sys.modules.update(blocked)
    raise InputError(f"{_one_line(complaint.getvalue())}; see --help")


def _one_line(panel: str) -> str:
    """tyro's complaint, without its frame, its title and its excerpts of the help."""
    lines = [line for line in re.sub(r"\x1b\[[\d;]*m", "", panel).splitlines() if not line.startswith("╭")]
    text = " ".join(re.sub(r"[\u2500-\u257f]", " ", " ".join(lines)).split())
    text = re.sub(r"no type matching .* from \[(.*?)\]\. Got errors.*", r"\1 is not a valid value", text)
    said, _, near = re.split("Argument helptext|For full helptext", text)[0].partition("Perhaps you meant:")
    flag = re.search(r"--[\w-]+", near)
    return said.strip(" .") + (f" (did you mean {flag[0]}?)" if flag else "")
