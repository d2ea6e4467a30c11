"""`python -m evaluate.plan`."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from evaluate.cli.command import run_command
from evaluate.cli.flags import ScenarioFlag, SolverFlags
from evaluate.cli.kinds import File
from evaluate.reports.association import Association, Link
from evaluate.reports.charts import check_picture_path, save
from evaluate.reports.sheets import write_csv
from evaluate.reports.terminal import print_table
from hetsnet_env import make_scenario, solve
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.streams import stream

_USUAL_TIME_LIMIT = 30.0


@dataclass(frozen=True, kw_only=True)
class Flags(SolverFlags):
    """Find the best association of one network, in 30 s unless --time-limit says otherwise."""

    scenario: ScenarioFlag = None
    csv: File = None
    """Write a row per link."""
    map: File = None
    """Draw the association: a map, or a matrix where there are no positions."""


def _run(flags: Flags) -> None:
    if flags.csv:
        flags.check_output(flags.csv)
    if flags.map:
        check_picture_path(flags.map)
    scenario = make_scenario(flags.scenario, **flags.scenario_options())
    network = scenario.start(stream(flags.seed, "evaluation"), 1).networks[0]
    time_limit = _USUAL_TIME_LIMIT if flags.time_limit is None else flags.time_limit
    solution = solve(network, flags.solver or "auto", time_limit)
    plan = Association.tidied(network, solution)
    if flags.json:
        print(json.dumps(plan.to_dict()))
    else:
        rows = [(link.station, link.user, f"{link.sinr_db:.1f}", f"{link.snr_db:.1f}") for link in plan.links]
        print_table(("Station", "User", "SINR (dB)", "SNR (dB)"), rows, 2)
        print(f"\n{plan.summary}")
    if flags.csv:
        standing = (solution.bound, solution.proven)
        write_csv(flags.csv, (*Link._fields, "bound", "proven"), [(*link, *standing) for link in plan.links])
    if flags.map:
        from hetsnet_env.rendering.picture import as_figure

        save(as_figure(Slot(network, plan.solution.actions, plan.summary)), flags.map)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("python -m evaluate.plan", Flags, _run, argv)


if __name__ == "__main__":
    sys.exit(main())
