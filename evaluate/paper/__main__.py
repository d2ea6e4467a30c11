"""The command `python -m evaluate.paper`, which repeats the experiments of the paper."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import tyro

from evaluate.cli.command import AtEnd, run_command
from evaluate.cli.flags import SolverFlag
from evaluate.cli.kinds import Count, Number
from evaluate.harness.runner import Harness
from evaluate.harness.workers.local import usable_cores
from evaluate.paper import report
from evaluate.paper.lab import Lab
from hetsnet_env import InputError, make_scenario
from hetsnet_env.support.notes import note, printable
from hetsnet_env.support.writing import check_outputs

_READINGS = ("paper", "paper-iid")


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Run the paper's experiments, write a figure and a CSV file for each, and check the paper's claims."""

    out: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("runs/paper")
    """Where to write. Finished work is kept there, so the same command resumes."""
    quick: bool = False
    """100 draws instead of 5000, for a look."""
    only: Annotated[tuple[str, ...], tyro.conf.arg(metavar="EXPERIMENT")] = ()
    """One experiment, by its number from 1 to 8 or by its name."""
    scenario: Annotated[str, tyro.conf.arg(metavar="NAME")] = "paper"
    """The scenario of the figures; paper-iid is the other reading."""
    episodes: Count = None
    """Draws for each point."""
    seed: int = 0
    """The same seed gives the same networks."""
    beta_db: Number = None
    """The SINR threshold; 0 unless given."""
    solver: SolverFlag = None
    time_limit: Number = None
    """Seconds for each optimum."""
    workers: Count = None
    """Local processes; one per core unless given. Results do not depend on it."""
    json: bool = False
    """Print the claims as one JSON object."""


def _run(flags: Flags, at_end: AtEnd) -> None:
    experiments = report.choose(flags.only)
    harness = Harness(usable_cores() if flags.workers is None else flags.workers, out=flags.out)
    episodes = (100 if flags.quick else 5000) if flags.episodes is None else flags.episodes
    terms = {
        "episodes": episodes,
        "seed": flags.seed,
        "solver": flags.solver or "auto",
        "time_limit": flags.time_limit,
    }
    names = dict.fromkeys([flags.scenario, *_READINGS])
    labs = {name: Lab(name, make_scenario(name, beta_db=flags.beta_db), harness, terms) for name in names}
    if labs[flags.scenario].scenario.changes:
        raise InputError(
            f"the paper's experiments need channels that stay still, and those of {flags.scenario} change"
        )
    check_outputs(report.paths(flags.out, experiments.values()), labs[flags.scenario].scenario.describe())
    wanted = [
        each for experiment in experiments.values() for line in experiment.lines.values() for each in line
    ]
    with harness.owning_folder():
        for lab in labs.values():
            note(f"measuring {lab.name}")
            lab.measure(wanted)
        for experiment in experiments.values():
            report.write_experiment(flags.out, experiment, labs[flags.scenario])
        claims = report.write_claims(flags.out, set(experiments), [labs[name] for name in sorted(labs)])
    whole = {"format": 1, "config": {"scenario": flags.scenario, **terms}, "claims": claims}
    at_end(lambda: print(json.dumps(whole)) if flags.json else _print_claims(claims))
    note(f"wrote the figures, their CSV files and claims.md in {flags.out}")


def _print_claims(claims: Sequence[dict[str, str]]) -> None:
    for claim in claims:
        print(claim["claim"], *(printable(f"  {key:<10} {claim[key]}") for key in list(claim)[1:]), sep="\n")


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("python -m evaluate.paper", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
