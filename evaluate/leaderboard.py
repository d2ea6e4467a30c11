"""`python -m evaluate.leaderboard`, or `hetsnet-leaderboard`."""

import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import tyro

from evaluate.cli.command import AtEnd, command_line, run_command
from evaluate.cli.flags import SCENARIO_HELP
from evaluate.cli.harness_flags import HarnessFlags
from evaluate.cli.kinds import File
from evaluate.cli.parsing import words_by_field
from evaluate.harness.api import claiming_outputs, merge_results, report
from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.grid import Grid, winner, with_values
from evaluate.harness.held_out import seen_in_validation
from evaluate.harness.isolation import contained
from evaluate.harness.jobs import Failure
from evaluate.harness.replay import check_episode, replay_scored
from evaluate.harness.runs import parse_runs
from evaluate.harness.scoring import Lineup, play_lineups, score
from evaluate.harness.study import Study, on_task
from evaluate.harness.sweep import Sweep, parse_values
from evaluate.reports.folder import replay_paths, write_replay
from evaluate.reports.terminal import print_results
from hetsnet_env import InputError, Results
from hetsnet_env.support.notes import note

_POLICY_HELP = (
    "An entrant: file.py:Class, package.module:Class, FILE.safetensors, MODEL.zip (SB3) or a built-in name. "
    "Parameters follow it, as in mwsls:tau=0.2,name=eager. {task} stands for the name of each task. "
    "A class or a .zip file is run as trusted code."
)


@dataclass(frozen=True, kw_only=True)
class Flags(HarnessFlags):
    """Rank policies against the optimum: by default every built-in one, on 1000 episodes solved by CP-SAT."""

    policy: Annotated[tuple[str, ...], tyro.conf.arg(metavar="POLICY", help=_POLICY_HELP)] = ()
    suite: bool = False
    """Play the twelve standard tasks, and give each policy one overall score."""
    task: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME")] = ()  # type: ignore[assignment]
    """A task of the suite, such as packets-v0, or a TOML file. Other flags change its options."""
    runs: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME=POLICY")] = ()
    """One row from several training runs: 'ours=runs/*/weights.safetensors', or ours=POLICY for each run."""
    purpose: Annotated[
        Literal["evaluation", "validation"] | None,
        tyro.conf.arg(metavar="{evaluation,validation}", help_behavior_hint=""),
    ] = None
    """Play the networks to report (evaluation, the default), or others to try and tune on (validation)."""
    no_baselines: bool = False
    """Run only the policies named."""
    scenario: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME", help=SCENARIO_HELP)] = ()
    sweep: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME=VALUES")] = ()
    """A board for each value of an option or a parameter: sbs=5,10,20, beta-db=0,5 or mwsls:tau=0.1,0.2."""
    grid: Annotated[tuple[str, ...], tyro.conf.arg(metavar="NAME=VALUES")] = ()
    """Tune the first --policy, with a row for each combination: --grid tau=0.1,0.2 --grid epsilon=0,0.01."""
    merge: Annotated[tuple[Path, ...], tyro.conf.arg(metavar="RESULTS")] = ()
    """Rank together earlier results of the same networks: a results.json or its folder."""
    episode: Annotated[str | None, tyro.conf.arg(metavar="{N,worst}", help_behavior_hint="")] = None
    """Replay this episode of the first --policy, or its worst, into --out and --gif. The first is 0."""
    gif: File = None
    """Film the first --policy beside the optimum, in the episode that --episode names, or else in 0."""

    def study(self) -> Study:
        return Study(
            [(None, policy) for policy in self.policy],
            not self.no_baselines,
            list(dict.fromkeys(self.scenario or [None])),
            {name: value for name, value in self.contest_options().items() if name != "task"},
            parse_runs(self.runs),
            Sweep.of(parse_values("--sweep", "sbs=5,10,20", text) for text in self.sweep),
            purpose=self.purpose or "evaluation",
            tasks=list(dict.fromkeys(self.task or [None])),
            suite=self.suite,
            grid=Grid.of(parse_values("--grid", "tau=0.1,0.2", text) for text in self.grid),
        )


def _run(command: str, flags: Flags, at_end: AtEnd) -> int:
    if flags.merge:
        if flags != Flags(merge=flags.merge, out=flags.out, json=flags.json):
            raise InputError("--merge plays nothing, and goes only with --out and --json")
        return _show(merge_results(flags.merge, flags.out, command), flags, at_end)
    harness, study = flags.harness(), flags.study()
    one_board = not (flags.suite or flags.sweep or flags.grid or len(study.tasks) * len(study.scenarios) > 1)
    episode = _episode_to_replay(flags, one_board)
    with contained():  # a user's scenario runs in this process, and may change the working folder
        lineups = study.lineups(harness)
        if episode is not None:
            check_episode(episode, lineups[0].contest)
            entrant = _first_policy(flags.policy[0], study, lineups[0])
    folder = harness.out if flags.episode else None
    with claiming_outputs(lineups, harness, flags.gif, *(replay_paths(folder) if folder else ())):
        with contained():
            if flags.purpose == "validation":
                _warn_if_not_held_out(lineups)
            played = play_lineups(lineups, harness)
            results = score(played, command)
        code = _show(results, flags, at_end)
        if best := winner(results, lineups[0].entrants):
            advice = f"The best of the grid is {best.name}. To score it on the test networks:\n"
            advice += _command_for_winner(command, flags, best)
            at_end(lambda: print(f"\n{advice}", file=sys.stderr if flags.json else sys.stdout))
        report(results, played, harness)
        if episode is not None:
            with contained():
                replayed = replay_scored(played[0], entrant, episode, harness)
            if isinstance(replayed, Failure):
                note(f"the replay is not written, because {entrant.name} failed: {replayed.message}")
                return 1
            write_replay(replayed, folder, flags.gif, results.origin)
    return code


def _command_for_winner(command: str, flags: Flags, best: Entrant) -> str:
    """The command that scores the best row of a grid on the test networks."""
    name, *argv = shlex.split(command)
    policies = [with_values(flags.policy[0], best.combination), *flags.policy[1:]]
    dropped = ("policy", "grid", "purpose", "out", "fresh")  # the command must not replace the grid's reports
    kept = [word for field, word in words_by_field(Flags, argv) if field not in dropped]
    return shlex.join([name, *(f"--policy={policy}" for policy in policies), *kept])


def _episode_to_replay(flags: Flags, one_board: bool) -> Any:
    """What --episode and --gif ask for, or None. It is not yet checked against the board."""
    if flags.episode is None and not flags.gif:
        return None
    if not (flags.policy and one_board):
        raise InputError(
            f"{'--gif' if flags.episode is None else '--episode'} replays the first --policy on one board; "
            "name a policy, and only one task or scenario, without --suite, --sweep or --grid"
        )
    if not (flags.out or flags.gif):
        raise InputError("--episode writes its replay into --out and --gif; give at least one of them")
    text = "0" if flags.episode is None else flags.episode
    return int(text) if text.isdecimal() else text


def _first_policy(text: str, study: Study, lineup: Lineup) -> Entrant:
    """The entrant of the board that this text names. The board may have given it another name."""
    (named,) = line_up([on_task(None, text, study.tasks[0])], baselines=False)
    same = [each for each in lineup.entrants if each.identity == named.identity]
    if not same:
        raise InputError(f"{text} is not on the board as it was typed, so it cannot be replayed")
    return next((each for each in same if each.name == named.name), same[0])


def _warn_if_not_held_out(lineups: Sequence[Lineup]) -> None:
    for name, contest in {lineup.contest.name: lineup.contest for lineup in lineups}.items():
        if seen_in_validation(contest.task.scenario, "evaluation", contest.episodes):
            note(f"warning: {name} holds no networks out, so validation plays networks of evaluation too")


def _show(results: Results, flags: Flags, at_end: AtEnd) -> int:
    at_end(lambda: print(results.to_json()) if flags.json else print_results(results))
    return int(any(table.failures for table in results.tables()))


def main(argv: Sequence[str] | None = None) -> int:
    name = "hetsnet-leaderboard"
    return run_command(name, Flags, partial(_run, command_line(name, argv)), argv)


if __name__ == "__main__":
    sys.exit(main())
