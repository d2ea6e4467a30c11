"""From per-episode records to a ranked board."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from itertools import combinations

import numpy as np

from evaluate.harness import stats
from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Failure, Job, Play, Record, solve_once_if_fixed
from evaluate.harness.runner import Harness
from hetsnet_env import __version__
from hetsnet_env.observations import LEVELS
from hetsnet_env.results import Board, Comparison, Failed, Optimum, Results, Score

_PACKAGES = ("numpy", "numba", "ortools", "gymnasium", "pettingzoo", "torch")


@dataclass(frozen=True, eq=False)
class Played:
    """A contest, with its optima and each entrant's record."""

    contest: Contest
    optima: Record
    records: dict[Entrant, Record | Failure]


def play_contests(contests: Sequence[Contest], entrants: Sequence[Entrant], harness: Harness) -> list[Played]:
    """Solve every contest, and have every entrant play it."""
    able = [entrant for entrant in entrants if entrant.error is None]
    jobs: list[Job] = []
    for contest in contests:
        jobs += [solve_once_if_fixed(contest), *(Play(contest, entrant) for entrant in able)]
    results, played = iter(harness.run(jobs)), []
    for contest in contests:
        optima = next(results)
        assert not isinstance(optima, Failure)
        if contest.scenario.fixed:
            optima = {name: np.repeat(values, contest.episodes, axis=0) for name, values in optima.items()}
        records = {
            entrant: next(results) if entrant.error is None else Failure(entrant.error)
            for entrant in entrants
        }
        played.append(Played(contest, optima, records))
    return played


def score(played: Sequence[Played]) -> Results:
    """Rank the entrants of each contest within their levels."""
    versions = {"hetsnet-env": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return Results([_board(each) for each in played], versions)


def _board(played: Played) -> Board:
    contest, optima = played.contest, played.optima
    scores, failures, served = [], [], {}
    for entrant, record in played.records.items():
        if isinstance(record, Failure):
            failures.append(Failed(entrant.name, record.message))
        else:
            scores.append(_score(entrant, record, optima))
            served[entrant.name] = record["served"]
    scores.sort(key=lambda row: (list(map(str, LEVELS)).index(row.observe), -row.associated))

    comparisons = []
    for first, second in combinations(scores, 2):
        if first.observe == second.observe:
            pair = _compare(
                first.name, second.name, served[first.name] - served[second.name], optima["optimum"]
            )
            comparisons.append(pair)
            second.rank += first.associated > second.associated
            if not pair.separated:
                first.tied_with.append(second.name)
                second.tied_with.append(first.name)
    curve = np.broadcast_to(optima["curve"].sum(axis=0) / contest.episodes, contest.slots)
    best, bound, proven = (float(optima[name].mean()) for name in ("optimum", "bound", "proven"))
    return Board(
        contest.describe(), Optimum(best, bound, proven, _rounded(curve)), [*scores, *failures], comparisons
    )


def _score(entrant: Entrant, record: Record, optima: Record) -> Score:
    served, mean_served, count = record["served"], record["mean_served"], len(record["served"])
    # An optimum that is not proven lies between the bound and the best that solver or entrant found.
    least, most = (
        stats.ratio(served, optima["bound"]),
        stats.ratio(served, np.maximum(optima["optimum"], served)),
    )
    anytime_bottoms = (optima["mean_bound"], np.maximum(optima["mean_optimum"], mean_served))
    curve = record["curve"].sum(axis=0) / count
    variance = (
        np.maximum(record["curve_squares"].sum(axis=0) / count - curve**2, 0) * count / max(count - 1, 1)
    )
    return Score(
        name=entrant.name,
        observe=str(entrant.observe),
        associated=float(served.mean()),
        ratio=stats.ratio(served, optima["optimum"]).value,
        ci=[least.within(0, 1).low, most.within(0, 1).high],
        ratio_range=[least.value, most.value],
        anytime=stats.ratio(mean_served, optima["mean_optimum"]).value,
        anytime_range=[stats.ratio(mean_served, bottom).value for bottom in anytime_bottoms],
        equilibrium_rate=float(record["equilibrium"].mean()),
        settle_slots=float(record["settle_slots"].mean()),
        collision_rate=float(record["collision_rate"].mean()),
        seconds_per_decision=float(np.median(record["seconds"])),  # the first batch may include compiling
        curve=_rounded(curve),
        curve_half_width=_rounded(stats.half_width(np.sqrt(variance), max(count, 2))),
    )


def _compare(first: str, second: str, lead: np.ndarray, optimum: np.ndarray) -> Comparison:
    difference = stats.ratio(lead, optimum).within(-1, 1) if optimum.any() else stats.Estimate(0.0, 0.0, 0.0)
    return Comparison(first, second, difference.value, [difference.low, difference.high], difference.low > 0)


def _rounded(curve: np.ndarray) -> list[float]:
    return curve.round(4).tolist()
