"""From per-episode records to a ranked board."""

import hashlib
import platform
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from evaluate.harness.contest import Contest, scenario_changes
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Failure, Job, Play, solve_once_if_fixed
from evaluate.harness.recording import Record
from evaluate.harness.runner import Harness
from evaluate.harness.scoring.ranking import ranked, reference_of
from evaluate.harness.scoring.rows import make_row, rounded
from evaluate.harness.scoring.suite import score_suite
from hetsnet_env import __version__
from hetsnet_env.results import Board, Optimum, Results

_PACKAGES = ("numpy", "numba", "ortools", "gymnasium", "pettingzoo", "torch")


@dataclass(frozen=True, eq=False)
class Lineup:
    """What one board is made of.

    Attributes:
        row_names: for each entrant that is a training run, the row that it shares.
        place: what its board records of its place in a sweep or in the suite.
    """

    contest: Contest
    entrants: Sequence[Entrant]
    row_names: Mapping[Entrant, str] = field(default_factory=dict)
    place: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Played:
    """A lineup, with its optima and each entrant's record."""

    contest: Contest
    optima: Record
    records: dict[Entrant, Record | Failure]
    row_names: Mapping[Entrant, str] = field(default_factory=dict)
    place: Mapping[str, Any] = field(default_factory=dict)

    def by_row(self) -> dict[str, dict[Entrant, Record | Failure]]:
        """The records, under the name of the row that each belongs to."""
        rows: dict[str, dict[Entrant, Record | Failure]] = {}
        for entrant, record in self.records.items():
            rows.setdefault(self.row_names.get(entrant, entrant.name), {})[entrant] = record
        return rows


def play_contests(contests: Iterable[Contest], entrants: Sequence[Entrant], harness: Harness) -> list[Played]:
    """Solve every contest, and have every entrant play it."""
    return play_lineups([Lineup(contest, entrants) for contest in contests], harness)


def play_lineups(lineups: Sequence[Lineup], harness: Harness) -> list[Played]:
    """All in one run of the harness, so that workers stay busy and shared work is done once."""
    jobs: list[Job] = []
    for lineup in lineups:
        lineup.contest.check_repeats()
        able = [entrant for entrant in lineup.entrants if entrant.error is None]
        jobs.append(solve_once_if_fixed(lineup.contest))
        jobs += [Play(lineup.contest, entrant, ranked=True) for entrant in able]
    results, played = iter(harness.run(jobs)), []
    for lineup in lineups:
        contest, optima = lineup.contest, next(results)
        assert not isinstance(optima, Failure)
        if contest.one_optimum:
            optima = {name: np.repeat(values, contest.episodes, axis=0) for name, values in optima.items()}
        records = {
            entrant: next(results) if entrant.error is None else Failure(entrant.error)
            for entrant in lineup.entrants
        }
        played.append(Played(contest, optima, records, lineup.row_names, lineup.place))
    return played


def score(played: Sequence[Played], command: str | None = None) -> Results:
    """Rank the entrants of each contest within their levels. `command` is what the user ran."""
    boards = [_board(each) for each in played]
    return Results(boards, dict(_versions()), score_suite(boards), command)


@cache
def _versions() -> dict[str, str]:
    versions = {"hetsnet-env": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _board(played: Played) -> Board:
    contest, optima = played.contest, played.optima
    optimum = Optimum(None, None, 0.0, [])  # type: ignore[arg-type]
    if optima:
        best, bound, proven = (float(optima[name].mean()) for name in ("optimum", "bound", "proven"))
        curve = rounded(np.broadcast_to(optima["curve"].sum(axis=0) / contest.episodes, contest.slots))
        by_episode = (optima[name].tolist() for name in ("optimum", "bound", "mean_optimum", "mean_bound"))
        optimum = Optimum(best, bound, proven, curve, *by_episode)
    config = contest.describe() | {"networks_sha256": _fingerprint(contest), **played.place}
    if contest.purpose != "evaluation":
        config["purpose"] = contest.purpose
    board = Board(config, optimum, [], [])
    final, anytime = reference_of(board), reference_of(board, anytime=True)
    board.policies = [make_row(name, records, final, anytime) for name, records in played.by_row().items()]
    return ranked(board)


def _fingerprint(contest: Contest) -> str:
    """A hash of each episode's first two slots, in single precision so that machines agree on it."""
    digest, changes = hashlib.sha256(), scenario_changes(contest.scenario, contest.slots)
    for batch in contest.batches[: 1 if contest.one_optimum else None]:
        channels = contest.channels(batch)
        for networks in [channels.networks] + [channels.advance()] * changes:
            digest.update(networks.to_hash(exact=False))
    return digest.hexdigest()
