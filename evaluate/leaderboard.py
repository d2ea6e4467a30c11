"""`python -m evaluate.leaderboard`, or `hetsnet-leaderboard`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import tyro

from evaluate.cli.command import run_command
from evaluate.cli.flags import SCENARIO_HELP
from evaluate.cli.harness_flags import HarnessFlags
from evaluate.harness.api import run_leaderboard
from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import line_up
from evaluate.reports.terminal import print_board


@dataclass(frozen=True, kw_only=True)
class Flags(HarnessFlags):
    """Rank policies against the optimum: by default every built-in one, on 1000 episodes solved by CP-SAT."""

    policy: Annotated[tuple[str, ...], tyro.conf.arg(metavar="POLICY")] = ()
    """An entrant: file.py:Class, package.module:Class, FILE.safetensors or a built-in name, with any
    parameters as in mwsls:tau=0.2,name=eager. A plug-in is trusted code."""
    no_baselines: bool = False
    """Run only the policies named."""
    scenario: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME", help=SCENARIO_HELP)] = ()


def _run(flags: Flags) -> int:
    harness = flags.harness()
    contests = [
        make_contest(name, **flags.contest_options()) for name in dict.fromkeys(flags.scenario or [None])
    ]
    entrants = line_up([(None, policy) for policy in flags.policy], not flags.no_baselines)
    results = run_leaderboard(contests, entrants, harness)
    if flags.json:
        print(results.to_json())
    else:
        for index, board in enumerate(results.boards):
            print(end="\n" * bool(index))
            print_board(board)
    return int(any(board.failures for board in results.boards))


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("hetsnet-leaderboard", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
