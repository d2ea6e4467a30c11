"""`python -m evaluate.leaderboard`, or `hetsnet-leaderboard`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import tyro

from evaluate.cli.command import run_command
from evaluate.cli.flags import SCENARIO_HELP
from evaluate.cli.harness_flags import HarnessFlags
from evaluate.harness.api import merge_results, report
from evaluate.harness.isolation import contained
from evaluate.harness.runs import parse_runs
from evaluate.harness.scoring import score
from evaluate.harness.study import Study
from evaluate.harness.sweep import Sweep
from evaluate.reports.terminal import print_results
from hetsnet_env import InputError, Results


@dataclass(frozen=True, kw_only=True)
class Flags(HarnessFlags):
    """Rank policies against the optimum: by default every built-in one, on 1000 episodes solved by CP-SAT."""

    policy: Annotated[tuple[str, ...], tyro.conf.arg(metavar="POLICY")] = ()
    """An entrant: file.py:Class, package.module:Class, FILE.safetensors, MODEL.zip (SB3) or a built-in name,
    with any parameters as in mwsls:tau=0.2,name=eager. A plug-in or a .zip is trusted code."""
    runs: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME=POLICY")] = ()
    """One row from several training runs, as in 'ours=runs/*/weights.safetensors'. It takes what --policy
    takes, or a pattern; give a name again to add to its row."""
    no_baselines: bool = False
    """Run only the policies named."""
    scenario: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME", help=SCENARIO_HELP)] = ()
    sweep: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME=VALUES")] = ()
    """A board for each value of an option or of a policy's parameter: sbs=5,10,20, sbs,users=5,10,20,
    beta-db=0,5,10, side=2,4 or mwsls:tau=0.1,0.2."""
    merge: Annotated[tuple[Path, ...], tyro.conf.arg(metavar="RESULTS")] = ()
    """Rank together earlier results of the same networks: a results.json or its folder. It repeats."""

    def study(self) -> Study:
        return Study(
            [(None, policy) for policy in self.policy],
            not self.no_baselines,
            list(dict.fromkeys(self.scenario or [None])),
            self.contest_options(),
            parse_runs(self.runs),
            Sweep.of(map(Sweep.parse, self.sweep)),
        )


def _run(flags: Flags) -> int:
    if flags.merge:
        if flags != Flags(merge=flags.merge, out=flags.out, json=flags.json):
            raise InputError("--merge plays nothing, and goes only with --out and --json")
        return _show(merge_results(flags.merge, flags.out), flags)
    harness = flags.harness()
    with contained():  # a user's scenario runs in this process
        played = flags.study().play(harness)
        results = score(played)
    try:
        report(results, played, harness)
    finally:  # a full disk must not cost the table too
        code = _show(results, flags)
    return code


def _show(results: Results, flags: Flags) -> int:
    if flags.json:
        print(results.to_json())
    else:
        print_results(results)
    return int(any(board.failures for board in results.boards))


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("hetsnet-leaderboard", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
