"""The leaderboard as functions. Users reach them through `hetsnet_env.facade`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evaluate.harness.arguments import as_typed as as_typed  # for the facade, which records the call
from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.grid import Grid, winner
from evaluate.harness.jobs import Failure
from evaluate.harness.lock import owning
from evaluate.harness.replay import Episode, check_episode, replay_episode, replay_scored
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Lineup, Played, play_lineups, score
from evaluate.harness.scoring.episodes import episode_sheet
from evaluate.harness.scoring.merging import merge
from evaluate.harness.study import Study
from evaluate.harness.sweep import Sweep
from evaluate.reports.folder import report_paths, write_reports
from hetsnet_env.readers.files import PathLike
from hetsnet_env.rendering.replay import Replay
from hetsnet_env.results import Results, load_results
from hetsnet_env.support.checks import InputError, check_choice, check_flag
from hetsnet_env.support.inputs import tracking_inputs
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import Purpose
from hetsnet_env.support.writing import check_outputs


@tracking_inputs()
def evaluate(
    policies: Any = (),
    scenario: Any = None,
    *,
    command: str | None = None,
    task: Any = None,
    suite: bool = False,
    baselines: bool | None = None,
    runs: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    purpose: Purpose = "evaluation",
    workers: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    fresh: bool = False,
    policy_timeout: float | None = None,
    **options: Any,
) -> Results:
    """See `hetsnet_env.evaluate`."""
    folder = None if out is None else Path(out)
    harness = Harness(workers, scheduler, folder, fresh=fresh, policy_timeout=policy_timeout)
    check_choice("purpose", purpose, ("evaluation", "validation"))
    check_flag("suite", suite)
    if not isinstance(sweep, Mapping | None):
        raise InputError(f'sweep is a dict such as {{"sbs": [5, 10, 20]}}, not {sweep!r:.60}')
    if not isinstance(grid, Mapping | None):
        raise InputError(f'grid is a dict such as {{"tau": [0.1, 0.2]}}, not {grid!r:.60}')
    if not isinstance(runs, Mapping | None):
        raise InputError("runs is a dict from the name of a row to a pattern or a list of policies")
    scenarios, tasks = _as_list(scenario), _as_list(task)
    if not (scenarios and tasks):
        raise InputError(f"the list of {'tasks' if scenarios else 'scenarios'} is empty")
    named: list[tuple[str | None, Any]] = [(None, policy) for policy in _as_list(policies)]
    if isinstance(policies, Mapping):
        named = [(None if name is None else str(name), policy) for name, policy in policies.items()]
    baselines = not (named or runs) if baselines is None else baselines
    swept, combined = Sweep.of((sweep or {}).items()), Grid.of((grid or {}).items())
    study = Study(named, baselines, scenarios, options, runs or {}, swept, purpose, tasks, suite, combined)
    lineups = study.lineups(harness)
    results = _reported(lineups, harness, command)
    if best := winner(results, lineups[0].entrants):
        note(f"the best of the grid is {best.name}; score it again without the grid, on the test networks")
    return results


def replay(policy: Any, episode: Episode, scenario: Any, options: dict[str, Any]) -> Replay:
    """See `hetsnet_env.replay`."""
    of_harness = options.keys() & {"workers", "scheduler", "policy_timeout"}
    harness = Harness(**{name: options.pop(name) for name in of_harness})
    task, purpose = options.pop("task", None), options.pop("purpose", "evaluation")
    check_choice("purpose", purpose, ("evaluation", "validation"))
    if isinstance(policy, Mapping | list | tuple) or {type(scenario), type(task)} & {list, tuple}:
        raise InputError("replay takes one policy, one scenario and one task, and no list or dict of them")
    for name in ("suite", "sweep", "grid", "runs", "baselines", "out", "fresh"):
        if name in options:
            raise InputError(f"replay plays one policy on one board, and saves nothing; leave out {name}")
    study = Study([(None, policy)], False, [scenario], options, purpose=purpose, tasks=[task])
    (lineup,) = study.lineups(harness)
    contest, (entrant,) = lineup.contest, lineup.entrants
    check_episode(episode, contest)
    if episode == "worst":
        played = replay_scored(play_lineups([lineup], harness)[0], entrant, episode, harness)
    else:
        contest.check_repeats()
        played = replay_episode(contest, entrant, episode, harness)
    if isinstance(played, Failure):
        raise InputError(f"{entrant.name} failed: {played.message}")
    return played


def run_leaderboard(
    contests: Sequence[Contest], entrants: Sequence[Entrant], harness: Harness, command: str | None = None
) -> Results:
    """Play and score, and write the reports if the harness has a folder."""
    admitted = harness.admit(entrants)
    return _reported([Lineup(contest, admitted) for contest in contests], harness, command)


@tracking_inputs()
def merge_results(
    parts: Sequence[Results | PathLike], out: PathLike | None = None, command: str | None = None
) -> Results:
    """See `hetsnet_env.merge_results`."""
    if not all(isinstance(part, Results | str | os.PathLike) for part in parts):
        raise InputError("each argument must be a Results or a path; for a list, write merge_results(*parts)")
    named = [
        (f"argument {index + 1}", part) if isinstance(part, Results) else (str(part), load_results(part))
        for index, part in enumerate(parts)
    ]
    results = merge(named, command)
    if out is not None:
        check_outputs(report_paths(Path(out)))
        with owning(Path(out)):
            write_reports(Path(out), results)
    return results


@contextmanager
def claiming_outputs(lineups: Sequence[Lineup], harness: Harness, *more: Path | None) -> Iterator[None]:
    """For a block that plays and reports. It is refused if an output is an input, or the folder is in use."""
    tasks = [lineup.contest.task.to_dict() for lineup in lineups]
    parameters = [entrant.parameters for lineup in lineups for entrant in lineup.entrants]
    check_outputs([*(report_paths(harness.out) if harness.out else ()), *more], [tasks, parameters])
    with harness.owning_folder():
        yield


def report(results: Results, played: Sequence[Played], harness: Harness) -> None:
    """Write the reports, if the harness has a folder."""
    if harness.out:
        write_reports(harness.out, results, episode_sheet(played))


def _reported(lineups: Sequence[Lineup], harness: Harness, command: str | None) -> Results:
    with claiming_outputs(lineups, harness):
        played = play_lineups(lineups, harness)
        report(results := score(played, command), played, harness)
    return results


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
