"""The functions through which users reach the harness, the reports and the built-in policies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.policies.construction import remember
from hetsnet_env.policies.policy import Policy
from hetsnet_env.readers.files import PathLike
from hetsnet_env.rendering.replay import Replay
from hetsnet_env.results import Results, load_results
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.solvers import Method
from hetsnet_env.support.checks import suggesting
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.tasks.named import UNSET, TaskLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["evaluate", "load_results", "make_policy", "merge_results", "plot_results", "replay"]


def evaluate(
    policies: object = (),
    scenario: ScenarioLike | Sequence[ScenarioLike] | None = None,
    *,
    task: TaskLike | Sequence[TaskLike] | None = None,
    suite: bool = False,
    baselines: bool | None = None,
    runs: Mapping[str, PathLike | Sequence[object]] | None = None,
    sweep: Mapping[str, Iterable[object]] | None = None,
    grid: Mapping[str, Iterable[object]] | None = None,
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
        policies: one policy, a list of them, or a dict from the name of a row to a policy. A policy is a
            built-in name such as "mwsls:tau=0.2", "file.py:Class", a .safetensors or .zip file, an `Agent`
            or its class, a `Policy`, or an object with `predict`. In a text, `{task}` stands for the name
            of each task, so that models trained for single tasks share one row.
        scenario: where the networks come from, as for `Task`. A list gives a board for each.
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file. Options beside it change it. A list
            gives a board for each.
        suite: whether to play all of `TASKS`, and put the suite scores in `Results.suite`. Options that
            change a task are refused. With other `episodes`, `seed` or `purpose`, the scores are marked as
            not standard.
        baselines: whether to add the built-in policies. By default they run if nothing else is given.
        runs: a dict from the name of a row to its training runs, as a list of policies or a pattern of files.
        sweep: one option or parameter with a value for each board, as in `{"sbs": [5, 10, 20]}`.
        grid: values for parameters of the first policy, as in `{"tau": [0.1, 0.2], "epsilon": [0, 0.01]}`.
            Each combination gets a row, up to 100. Use it with `purpose="validation"`.
        episodes: how many networks to draw. The default is the number that a named task fixes. Otherwise it
            is 1000, or fewer if the networks are large.
        slots: the slots in an episode. The default is 100.
        seed: the same seed gives the same networks.
        purpose: "evaluation" plays the networks to report. "validation" plays others, to tune on.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as `(0, -5, -10)`.
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit. The default is 7.4.
        solver: how the optimum is found: "cpsat", "search" or "auto". All are exact, and "search" is quick.
            The default is "cpsat" for the paper's game on channels that do not change, "auto" for the suite
            and for large networks, and "search" in all other cases.
        time_limit: the seconds for each optimum. After that the optimum may stay unproven.
        workers: how many local processes to use. The scores do not depend on it.
        scheduler: the address of a Dask scheduler, to use in place of local processes.
        out: a folder for the reports. Finished work is kept there too, so that the same call resumes.
        fresh: whether to ignore the work that is saved in `out`.
        policy_timeout: the seconds that one call into your policy may take. The default is 300, and 0 lifts
            the limit.
        **options: the other arguments of `Task`, such as `feedback_error`, `num_sbs`, `beta_db` or `rss`.

    Returns:
        The results. A policy that fails gets a row with its error, and the others are still scored.

    Raises:
        InputError: if an argument is wrong. This is checked before anything is played.

    Example:
        >>> import hetsnet_env as hn
        >>> results = hn.evaluate(["mwsls", "random"], episodes=20, solver="search")
        >>> results["mwsls"].rank
        1
    """
    arguments = dict(locals())
    del arguments["options"]
    with project_module("evaluate.harness.api") as api, suggesting(options, arguments):
        usual = {"scenario": None, **(evaluate.__kwdefaults__ or {})}
        given = {key: arguments[key] for key in usual if arguments[key] is not usual[key]} | options
        words = [api.as_typed(policies), *(f"{key}={api.as_typed(value)}" for key, value in given.items())]
        return api.evaluate(**arguments, **options, command=f"hn.evaluate({', '.join(words)})")


def replay(
    policy: object, episode: int | Literal["worst"], scenario: ScenarioLike | None = None, **options: Any
) -> Replay:
    """Play one episode of a board again, exactly as it was scored, and keep each of its slots.

    Args:
        policy: one policy, of any kind that `evaluate` takes.
        episode: its number, counted from 0. "worst" scores the whole board first, and then takes the episode
            that is furthest below its optimum. If there is no optimum, it takes the lowest score.
        scenario: as for `evaluate`.
        **options: the other arguments that `evaluate` got for that board, such as `task`, `seed` and
            `purpose`. Give the same `episodes` too, since their number changes what is drawn.

    Returns:
        The episode, with the network, the actions, the payoffs, the SINRs and the optimum of each slot.

    Raises:
        InputError: if an argument is wrong, if the arguments give several boards, or if the policy fails.

    Example:
        >>> import hetsnet_env as hn
        >>> board = {"episodes": 20, "solver": "search"}
        >>> scores = hn.evaluate("mwsls", **board).episodes_dataframe().score
        >>> hn.replay("mwsls", 12, **board).score == float(scores[12])
        True
    """
    with project_module("evaluate.harness.api") as api, suggesting(options, evaluate.__kwdefaults__ or {}):
        return api.replay(policy, episode, scenario, dict(options))


def merge_results(*results: Results | PathLike, out: PathLike | None = None) -> Results:
    """Rank together the entrants of separate runs on the same networks. Nothing is played or run.

    Args:
        *results: each is a `Results`, a `results.json` or its folder.
        out: a folder for the reports.

    Returns:
        The results that one joint run would have given.

    Raises:
        InputError: if the results differ in their task, networks, episodes or seed.

    Example:
        >>> import hetsnet_env as hn
        >>> parts = [hn.evaluate(name, episodes=20, solver="search") for name in ("random", "mwsls")]
        >>> hn.merge_results(*parts)["random"].rank
        2
    """
    with project_module("evaluate.harness.api") as api:
        return api.merge_results(results, out, f"hn.merge_results({', '.join(map(api.as_typed, results))})")


def plot_results(
    results: Results | PathLike,
    kind: Literal["ratios", "curves", "rates", "sweep", "anytime", "scores", "suite"] | None = None,
    index: int = 0,
) -> Figure:
    """Draw one of the figures that `out` saves, to show it or to change it.

    Args:
        results: what `evaluate`, `load_results` or `merge_results` returned, or the folder of a run.
        kind: "ratios" shows the ratios with their intervals, "curves" the score in each slot, and "rates" the
            distribution of users' rates. "sweep" shows the ratio against the swept value, and "anytime" the
            anytime ratio against that value. "scores" shows the score and the optimum against that value.
            "suite" shows the suite scores. The default is "suite" or "sweep" for such results, and "ratios"
            for others.
        index: which board to draw, counted from 0. For the figure of a sweep it says which scenario.

    Returns:
        A matplotlib figure. It opens no window, and a notebook shows it.

    Raises:
        InputError: if the results have no such figure.

    Example:
        >>> import hetsnet_env as hn
        >>> figure = hn.plot_results(hn.evaluate("mwsls", episodes=5, solver="search"), "curves")
        >>> figure.axes[0].get_xlabel()
        'slot'
    """
    with project_module("evaluate.reports.figures") as figures:
        return figures.plot(results if isinstance(results, Results) else load_results(results), kind, index)


def make_policy(name: str, **parameters: Any) -> Policy:
    """Build a built-in policy, or load one that this project's trainers saved.

    Args:
        name: a built-in name such as "mwsls", or the path of a .safetensors file.
        **parameters: the policy's own parameters, such as `tau` for "mwsls".

    Returns:
        A policy to give to `evaluate` or to a `Controller`.

    Raises:
        InputError: if the name or a parameter is unknown, or if the file cannot be read.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.make_policy("mwsls", tau=0.2).observe
        'feedback'
    """
    with project_module("agents") as agents:
        policy = agents.make_policy(name, **parameters)
    if name not in agents.SCRIPTED:  # its constructor got the weights, which would tell a reader nothing
        remember(policy, partial(make_policy, str(name)))
    return policy
