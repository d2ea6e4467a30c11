"""The command `python -m evaluate.speed`, which times the environments and the solvers."""

import json
import os
import platform
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Annotated

import tyro

from evaluate.cli.command import AtEnd, run_command
from evaluate.cli.kinds import File
from evaluate.reports.terminal import print_table
from evaluate.speed import bounds, optima, reading, solves, steps
from evaluate.speed.bench import Bench, Row
from hetsnet_env.support.checks import check_choice, check_whole
from hetsnet_env.support.notes import note

_PARTS = {
    "steps": steps.rows,
    "solves": solves.rows,
    "optima": optima.rows,
    "bounds": bounds.rows,
    "reading": reading.rows,
}


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Time the environments and solvers on one core, each beside a reference. Run it on an idle machine."""

    only: Annotated[tuple[str, ...], tyro.conf.arg(metavar="PART", help=f"One of: {', '.join(_PARTS)}.")] = ()
    rounds: int = 7
    """Timed rounds of each row, after one to warm up."""
    seed: int = 0
    """The same seed gives the same networks."""
    quick: bool = False
    """Use fewer of the networks that take seconds each."""
    survey: File = None
    """A file of measured power, to bound as well."""
    json: bool = False
    """Print one JSON object instead of a table."""


def _run(flags: Flags, at_end: AtEnd) -> None:
    check_whole("rounds", flags.rounds, 1)
    check_whole("seed", flags.seed)
    for part in flags.only:
        check_choice("part", part, _PARTS)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    bench, rows = Bench(flags.rounds, flags.seed, flags.quick, flags.survey), []
    for row in chain.from_iterable(_PARTS[part](bench) for part in flags.only or _PARTS):
        note(f"measured {row.what}")
        rows.append(row)
    at_end(lambda: _print_rows(rows, flags.json))


def _print_rows(rows: Sequence[Row], as_json: bool) -> None:
    machine = f"{platform.machine()}, {platform.system()}, Python {platform.python_version()}"
    if as_json:
        print(
            json.dumps(
                {"format": 1, "machine": machine, "rows": [{**asdict(row), "met": row.met} for row in rows]}
            )
        )
        return
    cells = [
        (
            r.what,
            r.beside,
            r.measured,
            f"{r.figure:,.1f}",
            f"{'≤' if r.at_most else '≥'} {r.target}",
            "yes" if r.met else "no",
        )
        for r in rows
    ]
    print_table(("What", "Beside", "Measured", "Figure", "Target", "Met"), cells, 3)
    print(f"\nOne core of {machine}. A step is one slot of one network. The peers simulate other things.")


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("python -m evaluate.speed", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
