"""The command `hetsnet-plan`, which finds the best association of one network."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from evaluate.cli.command import AtEnd, run_command
from evaluate.cli.flags import ScenarioFlag, SolverFlags
from evaluate.cli.kinds import File
from evaluate.reports.association import Association
from evaluate.reports.charts import check_picture_path, save
from evaluate.reports.sheets import write_csv
from evaluate.reports.terminal import print_table
from hetsnet_env import InputError, Networks, Scenario, make_task
from hetsnet_env.scenarios import is_built_in, start_channels
from hetsnet_env.scenarios.remarks import random_parts
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream
from hetsnet_env.support.writing import check_outputs

_USUAL_TIME_LIMIT = 30.0
_OTHER_DRAWS = 10  # with which the network of a user's scenario is compared
_COLUMNS = {  # each field's heading and format
    "station": ("Station", ""),
    "user": ("User", ""),
    "band": ("Band", ""),
    "sinr_db": ("SINR (dB)", ".1f"),
    "snr_db": ("SNR (dB)", ".1f"),
    "power_db": ("Power (dB)", "g"),
    "rate": ("Rate (bit/s/Hz)", ".2f"),
    "association": ("Association", ""),
    "share": ("Share", ".1%"),
}


@dataclass(frozen=True, kw_only=True)
class Flags(SolverFlags):
    """Find the best association of one network, in 30 s unless --time-limit says otherwise."""

    scenario: ScenarioFlag = None
    csv: File = None
    """Write a CSV file with one row for each link."""
    map: File = None
    """Draw the association in this picture file: as a map, or as a matrix if there are no positions."""


def _run(flags: Flags, at_end: AtEnd) -> None:
    if flags.map:
        check_picture_path(flags.map)
    task, method = make_task(scenario=flags.scenario, **flags.task_options()), flags.solver or "auto"
    check_outputs([flags.csv, flags.map], task.to_dict())
    objective, time_limit = (
        task.objective,
        _USUAL_TIME_LIMIT if flags.time_limit is None else flags.time_limit,
    )
    objective.check_solver(method, time_limit)
    if objective.draws_chance:
        raise InputError(
            f"the objective {objective.name} has no single plan, since it depends on chance; use hn.solve"
        )
    scenario = task.scenario.for_purpose("evaluation")
    networks, drawn = _draw(scenario, flags.seed)
    if flags.seed and not drawn:
        note("warning: --seed has no effect, because nothing in this network is drawn at random")
    if scenario.changes:
        note("the channels change from slot to slot, and the plan is only for the first slot")
    network = networks[0]
    solution = objective.solve(network, method, time_limit)
    if not len(solution.actions):
        raise InputError(f"{objective.name}.optimum returns only a number; for a plan, return a Solution")
    plan = Association(network, objective.tidied(network, solution), objective, drawn, flags.seed)
    rows = [[getattr(link, name) for name in plan.columns] for link in plan.links]
    at_end(lambda: print(json.dumps(plan.to_dict())) if flags.json else _print_links(plan, rows))
    if flags.csv:
        standing = plan.standing | ({"drawn_at_random": ", ".join(drawn)} if drawn else {})
        write_csv(flags.csv, (*plan.columns, *standing), [(*row, *standing.values()) for row in rows])
    if flags.map:
        from matplotlib import rc_context

        from hetsnet_env.rendering.picture import as_figure

        with rc_context({"savefig.bbox": "tight"} if drawn else {}):  # so that the longer title fits
            save(as_figure(plan.picture), flags.map)


def _draw(scenario: Scenario, seed: int) -> tuple[Networks, list[str]]:
    """The network of this seed as a batch of one, and those of its parts that are random.

    A user's scenario does not declare them. It counts as random if it takes numbers from its generator,
    or if another generator gives another network.
    """
    rng = stream(seed, "evaluation")
    untouched = rng.bit_generator.state
    networks = start_channels(scenario, rng, 1).networks
    if is_built_in(scenario):
        return networks, random_parts(scenario)
    others = (start_channels(scenario, each, 1).networks for each in rng.spawn(_OTHER_DRAWS))
    is_random = rng.bit_generator.state != untouched or not all(map(networks.equals, others))
    return networks, ["the network"] * is_random


def _print_links(plan: Association, rows: Sequence[Sequence[object]]) -> None:
    headings, formats = zip(*(_COLUMNS[name] for name in plan.columns), strict=True)
    print_table(headings, [list(map(format, row, formats)) for row in rows], 2)
    print("", plan.summary, *plan.chance, sep="\n")
    if plan.drawn:
        print("Another seed gives another network, on which these links may fail.")


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("python -m evaluate.plan", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
