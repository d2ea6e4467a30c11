"""What every command shares: its flags, and how it ends."""

import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import tyro

from hetsnet_env import InputError
from hetsnet_env.notes import note
from hetsnet_env.readers.files import split_part
from hetsnet_env.solvers import Method
from hetsnet_env.writing import check_writable

Flags = TypeVar("Flags")

SCENARIO_HELP = (
    "paper (the default), paper-iid, urban-micro, urban-mobile or indoor-office, with any options as in "
    "paper:side=5; a TOML file; or file.py:Class."
)

Count = Annotated[int | None, tyro.conf.arg(metavar="N", help_behavior_hint="")]
Number = Annotated[float | None, tyro.conf.arg(metavar="X", help_behavior_hint="")]
File = Annotated[Path | None, tyro.conf.arg(metavar="FILE", help_behavior_hint="")]
Folder = Annotated[Path | None, tyro.conf.arg(metavar="DIR", help_behavior_hint="")]
Text = Annotated[str | None, tyro.conf.arg(metavar="TEXT", help_behavior_hint="")]
ScenarioFlag = Annotated[
    str | None,
    tyro.conf.arg(
        metavar="NAME",
        help_behavior_hint="",
        help=SCENARIO_HELP,
    ),
]
SolverFlag = Annotated[
    Method | None,
    tyro.conf.arg(
        metavar="{auto,cpsat,search}",
        help_behavior_hint="",
        help="How the optimum is found. All are exact; search is the quick one.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class NetworkFlags:
    sbs: Count = None
    """Stations: 10, or all that a file has. With fewer, each episode draws that many."""
    users: Count = None
    """Users: 10, or all that a file has. With fewer, each episode draws that many."""
    beta_db: Number = None
    """The SINR threshold; 0 unless given."""
    rss: File = None
    """Received power in dBm, a row per user and a column per station: text, xlsx, npy or mat."""
    columns: Text = None
    """The signal columns of --rss: numbers (1-7), names or a pattern ('WAP*')."""
    missing: Text = None
    """Further numbers or words in --rss that mean not heard, between commas."""
    noise_dbm: Number = None
    """The noise power; -95 unless given."""
    gains: File = None
    """Linear gains, a row per user and a column per station: npy or mat."""
    sites: File = None
    """Station positions, in latitude and longitude or in metres."""
    user_sites: File = None
    """User positions. Without them, users are dropped among the sites."""
    power_dbm: Number = None
    """The transmit power, for --gains, --sites and the 3GPP scenarios."""
    seed: int = 0
    """The same seed gives the same networks."""

    def check_output(self, path: Path) -> None:
        """Say before the work that `path` cannot be written, or is one of the files to be read."""
        inputs = [split_part(file)[0] for file in (self.rss, self.gains, self.sites, self.user_sites) if file]
        if path.exists() and any(file.exists() and file.samefile(path) for file in inputs):
            raise InputError(f"{path} is an input, and writing would replace it; choose another name")
        check_writable(path)

    def scenario_options(self) -> dict[str, Any]:
        same = (
            "beta_db",
            "rss",
            "columns",
            "missing",
            "noise_dbm",
            "gains",
            "sites",
            "user_sites",
            "power_dbm",
        )
        return {"num_sbs": self.sbs, "num_users": self.users, **{name: getattr(self, name) for name in same}}


@dataclass(frozen=True, kw_only=True)
class SolverFlags(NetworkFlags):
    solver: SolverFlag = None
    time_limit: Number = None
    """Seconds for each optimum, after which it may stay unproven."""
    json: bool = False
    """Print one JSON object instead of a table."""


@dataclass(frozen=True, kw_only=True)
class ContestFlags(SolverFlags):
    slots: int = 100
    """Slots in an episode."""
    episodes: Count = None
    """Networks to draw. The default shrinks for large networks."""
    workers: int = 1
    """Local processes. Scores do not depend on it."""

    def contest_options(self) -> dict[str, Any]:
        terms = {name: getattr(self, name) for name in ("episodes", "slots", "seed", "solver", "time_limit")}
        return terms | self.scenario_options()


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
