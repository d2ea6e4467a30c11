"""The leaderboard as a function. Users reach it as `hetsnet_env.evaluate`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evaluate.harness.contest import Contest, make_contest
from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.episodes import episode_sheet
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import play_contests, score
from evaluate.reports.folder import write_reports
from hetsnet_env.readers.files import PathLike
from hetsnet_env.results import Results
from hetsnet_env.scenarios import ScenarioLike


def evaluate(
    policies: Any = (),
    scenario: ScenarioLike | None = None,
    *,
    baselines: bool | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    fresh: bool = False,
    policy_timeout: float | None = None,
    **options: Any,
) -> Results:
    """See `hetsnet_env.evaluate`."""
    harness = Harness(
        workers, scheduler, None if out is None else Path(out), fresh=fresh, policy_timeout=policy_timeout
    )
    contest = make_contest(scenario, **options)
    if isinstance(policies, Mapping):
        named = list(policies.items())
    else:
        named = [
            (None, policy) for policy in (policies if isinstance(policies, list | tuple) else [policies])
        ]
    return run_leaderboard([contest], line_up(named, not named if baselines is None else baselines), harness)


def run_leaderboard(contests: Sequence[Contest], entrants: Sequence[Entrant], harness: Harness) -> Results:
    """Play and score, and write the reports if the harness has a folder."""
    played = play_contests(contests, harness.admit(entrants), harness)
    results = score(played)
    if harness.out:
        write_reports(harness.out, results, episode_sheet(played))
    return results
