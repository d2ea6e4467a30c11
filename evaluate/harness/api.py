"""The leaderboard as functions. Users reach them through `hetsnet_env.facade`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Played, play_contests, score
from evaluate.harness.scoring.episodes import episode_sheet
from evaluate.harness.scoring.merging import merge
from evaluate.harness.study import Study
from evaluate.harness.sweep import Sweep
from evaluate.reports.folder import write_reports
from hetsnet_env.readers.files import PathLike
from hetsnet_env.results import Results, load_results
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.streams import Purpose


def evaluate(
    policies: Any = (),
    scenario: Any = None,
    *,
    baselines: bool | None = None,
    runs: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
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
    if not isinstance(sweep, Mapping | None):
        raise InputError(f'sweep is a dict such as {{"sbs": [5, 10, 20]}}, not {sweep!r:.60}')
    if not (scenarios := _as_list(scenario)):
        raise InputError("the list of scenarios is empty")
    named = (
        list(policies.items()) if isinstance(policies, Mapping) else [(None, p) for p in _as_list(policies)]
    )
    baselines = not (named or runs) if baselines is None else baselines
    study = Study(named, baselines, scenarios, options, runs or {}, Sweep.of((sweep or {}).items()), purpose)
    return _reported(study.play(harness), harness)


def run_leaderboard(contests: Sequence[Contest], entrants: Sequence[Entrant], harness: Harness) -> Results:
    """Play and score, and write the reports if the harness has a folder."""
    return _reported(play_contests(contests, harness.admit(entrants), harness), harness)


def merge_results(parts: Sequence[Results | PathLike], out: PathLike | None = None) -> Results:
    """See `hetsnet_env.merge_results`."""
    named = [
        (f"argument {index + 1}", part) if isinstance(part, Results) else (str(part), load_results(part))
        for index, part in enumerate(parts)
    ]
    results = merge(named)
    if out is not None:
        files = [Path(part).resolve() for part in parts if not isinstance(part, Results)]
        if {Path(out).resolve(), Path(out, "results.json").resolve()} & set(files):
            raise InputError(
                f"{out} is one of the results to merge, and would be replaced; choose another folder"
            )
        write_reports(Path(out), results)
    return results


def report(results: Results, played: Sequence[Played], harness: Harness) -> None:
    """Write the reports, if the harness has a folder."""
    if harness.out:
        write_reports(harness.out, results, episode_sheet(played))


def _reported(played: Sequence[Played], harness: Harness) -> Results:
    report(results := score(played), played, harness)
    return results


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
