"""`python -m train.mwsls`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from evaluate.cli.command import AtEnd, command_line, run_command
from evaluate.cli.flags import ContestFlags, ScenarioFlag
from evaluate.cli.kinds import File
from evaluate.harness.api import run_leaderboard
from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import built_in
from evaluate.harness.jobs import Failure
from evaluate.harness.replay import replay_episode
from evaluate.harness.runner import Harness
from evaluate.reports import charts
from evaluate.reports.board_figures import learning_curves
from evaluate.reports.folder import write_replay
from evaluate.reports.styles import policy_style
from hetsnet_env import InputError
from hetsnet_env.results import Board, tables
from hetsnet_env.support.notes import note, printable
from hetsnet_env.support.writing import check_outputs
from train.command import note_silence


@dataclass(frozen=True, kw_only=True)
class Flags(ContestFlags):
    """Run mWSLS against the optimum. With no flags: as in the paper, 10 x 10, 100 slots, 5000 draws."""

    scenario: ScenarioFlag = None
    tau: float = 0.1
    """How strongly a win is rewarded, from 0 to 1."""
    epsilon: float = 0.01
    """How much probability a loss moves to silence, from 0 to 1."""
    keep_sampling: bool = False
    """Sample in the last slot too, instead of playing the most probable action."""
    plot: File = None
    """Draw the learning curve against the optimum."""
    gif: File = None
    """Film the first scored episode, beside the optimum."""


def _run(command: str, flags: Flags, at_end: AtEnd) -> None:
    parameters = {"tau": flags.tau, "epsilon": flags.epsilon, "keep_sampling": flags.keep_sampling}
    entrant = replace(built_in("mwsls", **parameters), name="mwsls")
    harness = Harness(flags.workers)
    if flags.plot:
        charts.check_picture_path(flags.plot)
    contest = make_contest(
        flags.scenario, usual_episodes=5000, usual_solver="auto", **flags.contest_options()
    )
    note_silence("mwsls", contest.task)
    check_outputs([flags.plot, flags.gif], contest.task.to_dict())
    results = run_leaderboard([contest], [entrant], harness, command)
    (board,) = results.boards
    board.config.update(parameters)
    at_end(partial(print, results.to_json() if flags.json else _summary(board)))
    if flags.plot:
        styles = {"mwsls": policy_style("mwsls", "mwsls", {})}
        charts.save(learning_curves(board, styles, tables.title(board)), flags.plot)
        note(f"wrote {flags.plot}")
    if flags.gif:
        played = replay_episode(contest, replace(entrant, name="mWSLS"), 0, harness)
        if isinstance(played, Failure):
            raise InputError(f"{flags.gif} is not written, because mWSLS failed: {played.message}")
        write_replay(played, None, flags.gif, results.origin)


def _summary(board: Board) -> str:
    score, config = board["mwsls"], board.config
    objective, form = board.objective, tables.score_format(board)
    interval = f"(95% interval {tables.span(score.headline[1:], tables.headline_format(board))})"
    lines = {"Users served in the last slot": f"{score.associated:.3f}"}
    if "score" in objective.infos:
        lines["Score"] = f"{score.score:{form}} {objective.unit}" + f"  {interval}" * (not board.has_ratios)
    if board.has_ratios:
        lines["Ratio to the optimum"] = f"{tables.span(score.ratio_range)}  {interval}"
    if score.anytime not in (score.ratio, None):
        interval = f"(95% interval {tables.span(score.anytime_ci)})"
        lines["Ratio over all slots"] = f"{tables.span(score.anytime_range)}  {interval}"
    lines |= {
        name.capitalize(): tables.measure_text(value)
        for name, value in score.measures.items()
        if value is not None
    }
    if score.equilibrium_rate is not None:
        lines["Ends in an equilibrium"] = f"{score.equilibrium_rate:.1%}"
    title = (
        f"mWSLS (tau {config['tau']:g}, epsilon {config['epsilon']:g}) on {printable(tables.title(board))}"
    )
    figures = "\n".join(f"  {name:<30} {value}" for name, value in lines.items())
    return "\n".join([title, "", figures, "", tables.optimum_line(board), *tables.scenario_notes([board])])


def main(argv: Sequence[str] | None = None) -> int:
    name = "python -m train.mwsls"
    return run_command(name, Flags, partial(_run, command_line(name, argv)), argv)


if __name__ == "__main__":
    sys.exit(main())
