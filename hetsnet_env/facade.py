"""The front door: what users call of the harness, the reports and the built-in policies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.policies.policy import Policy
from hetsnet_env.readers.files import PathLike
from hetsnet_env.results import Results, load_results
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.solvers import Method
from hetsnet_env.support.checks import suggesting
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.tasks.named import UNSET, TaskLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["evaluate", "load_results", "make_policy", "merge_results", "plot_results"]


def evaluate(
    policies: object = (),
    scenario: ScenarioLike | Sequence[ScenarioLike] | None = None,
    *,
    task: TaskLike | None = None,
    baselines: bool | None = None,
    runs: Mapping[str, PathLike | Sequence[object]] | None = None,
    sweep: Mapping[str, Iterable[object]] | None = None,
    episodes: int | None = None,
    slots: int | None = None,
    seed: int = 0,
    purpose: Literal["evaluation", "validation"] = "evaluation",
    objective: ObjectiveLike | None = None,
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = UNSET,
    solver: Method | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    fresh: bool = False,
    policy_timeout: float | None = None,
    **options: Any,
) -> Results:
    """Score policies against the optimum, as the leaderboard does.

    Args:
        policies: one policy, a list, or a dict from name to policy. Each is what `--policy` takes,
            an `Agent` or its class, a `Policy`, or an object with `predict`.
        scenario: as for `parallel_env`; or a list, for a board each.
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file. Options beside it change it.
        baselines: whether to add the built-in policies. By default they run if nothing else is given.
        runs: by the name of a row, its training runs: a list of policies, or a pattern of files.
        sweep: one option or parameter, and a value for each board, as in `{"sbs": [5, 10, 20]}`.
        episodes: networks to draw; 1000, or fewer if they are large.
        slots: in an episode.
        seed: the same gives the same networks.
        purpose: "validation" draws other networks, to tune on.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: offsets from its power among which a station chooses, as in `(0, -5, -10)`.
        max_rate: the most that a link carries, in bit/s/Hz; None for no cap.
        solver: how the optimum is found. All are exact, and "search" is the quick one.
        time_limit: seconds for each optimum, after which it may stay unproven.
        workers: local processes. Scores do not depend on it.
        scheduler: the address of a Dask scheduler, to use instead.
        out: a folder for the reports, and for finished work so that the same call resumes.
        fresh: use none of that saved work.
        policy_timeout: the seconds that one call into a plug-in may take; None for 300, and 0 for no limit.
        **options: the other arguments of `Task`, such as `feedback_error`, `num_sbs`, `beta_db` or `rss`.
    """
    arguments = dict(locals())
    del arguments["options"]
    with project_module("evaluate.harness.api") as api, suggesting(options, arguments):
        return api.evaluate(**arguments, **options)


def merge_results(*results: Results | PathLike, out: PathLike | None = None) -> Results:
    """Rank together the entrants of separate runs. Results of other networks or terms are refused.

    Args:
        *results: each a `Results`, a `results.json` or its folder.
        out: a folder for the reports.
    """
    with project_module("evaluate.harness.api") as api:
        return api.merge_results(results, out)


def plot_results(
    results: Results, kind: Literal["ratios", "curves", "rates", "sweep"] | None = None, index: int = 0
) -> Figure:
    """A figure one column wide, as `out` saves it.

    Args:
        kind: ratios with their intervals, the score in each slot, the distribution of users' rates, or
            the ratio against the swept value. By default the last for a sweep, and else the first.
        index: of the board; for "sweep", of the scenario.
    """
    with project_module("evaluate.reports.figures") as figures:
        return figures.plot(results, kind, index)


def make_policy(name: str, **parameters: Any) -> Policy:
    """A built-in policy, such as "mwsls", or the one in a safetensors file."""
    with project_module("agents") as agents:
        return agents.make_policy(name, **parameters)
