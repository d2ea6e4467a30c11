"""The command `python -m evaluate.paper`, which repeats the experiments of the paper."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import tyro

from evaluate.cli.command import AtEnd, command_line, run_command
from evaluate.cli.flags import SolverFlag
from evaluate.cli.kinds import Count, Number
from evaluate.harness.entrants import Entrant, line_up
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
    policy: Annotated[tuple[str, ...], tyro.conf.arg(metavar="POLICY")] = ()
    """Add it to the figures against T and against N. Write it as on the leaderboard, such as mine.py:Mine."""
    fresh: bool = False
    """Use none of the work that is saved in --out."""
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


def _run(command: str, flags: Flags, at_end: AtEnd) -> int:
    chosen = report.choose(flags.only)
    if flags.policy and not any(each.open_to_entrants for each in chosen.values()):
        raise InputError("--policy joins the experiments 5 and 8, which --only leaves out")
    workers = usable_cores() if flags.workers is None else flags.workers
    harness = Harness(workers, out=flags.out, fresh=flags.fresh)
    episodes = (100 if flags.quick else 5000) if flags.episodes is None else flags.episodes
    terms = {
        "episodes": episodes,
        "seed": flags.seed,
        "solver": flags.solver or "auto",
        "time_limit": flags.time_limit,
    }
    names = dict.fromkeys([flags.scenario, *_READINGS])
    labs = {name: Lab(name, make_scenario(name, beta_db=flags.beta_db), harness, terms) for name in names}
    drawn = labs[flags.scenario]
    if drawn.scenario.changes:
        raise InputError(
            f"the paper's experiments need channels that stay still, and those of {flags.scenario} change"
        )
    entrants = _entrants(flags.policy, harness)
    experiments = [each.joined_by(entrants) for each in chosen.values()]
    check_outputs(report.paths(flags.out, experiments), drawn.scenario.describe())
    with harness.owning_folder():
        for experiment in experiments:
            drawn.measure(chain(*experiment.lines.values()))
            report.write_experiment(flags.out, experiment, drawn, command)
        for lab in labs.values():
            if lab is not drawn:
                note(f"measuring {lab.name}, for the claims")
                lab.measure(each for one in chosen.values() for each in chain(*one.lines.values()))
        claims = report.write_claims(flags.out, set(chosen), [labs[name] for name in sorted(labs)])
    whole = {"format": 1, "config": {"scenario": flags.scenario, **terms}, "claims": claims}
    at_end(lambda: print(json.dumps(whole)) if flags.json else _print_claims(claims))
    note(f"wrote claims.md and claims.csv in {flags.out}")
    return int(bool(drawn.failures))


def _entrants(policies: Sequence[str], harness: Harness) -> list[Entrant]:
    """The user's policies. One that cannot be loaded is refused before the long run."""
    entrants = harness.admit(line_up([(None, each) for each in policies], False)) if policies else []
    for entrant in entrants:
        if entrant.error:
            raise InputError(f"{entrant.name} cannot be loaded: {entrant.error}")
    return entrants


def _print_claims(claims: Sequence[dict[str, str]]) -> None:
    for claim in claims:
        print(claim["claim"], *(printable(f"  {key:<10} {claim[key]}") for key in list(claim)[1:]), sep="\n")


def main(argv: Sequence[str] | None = None) -> int:
    name = "python -m evaluate.paper"
    return run_command(name, Flags, partial(_run, command_line(name, argv)), argv)


if __name__ == "__main__":
    sys.exit(main())
