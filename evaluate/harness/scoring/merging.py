"""Results of separate runs on the same networks, made into one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from evaluate.harness.scoring.ranking import ranked, reference_of
from hetsnet_env import InputError
from hetsnet_env.results import Board, Failed, Optimum, Results, Score
from hetsnet_env.results.tables import shown, title
from hetsnet_env.support.notes import note

_TERMS = ("num_sbs", "num_users", "episodes", "seed")
_GAP = 2e-3  # a schedule counts as proven a little short of its bound


def merge(parts: Sequence[tuple[str, Results]]) -> Results:
    """Every entrant of every part, compared and ranked anew. Each part comes with a name for messages."""
    if not parts:
        raise InputError("there are no results to merge")
    (first_name, first), *others = parts
    boards = first.boards
    for name, other in others:
        try:
            if len(other.boards) != len(boards):
                raise InputError(f"it has {len(other.boards)} boards, not {len(boards)}")
            boards = [_joined(board, _partner(board, other.boards), name) for board in boards]
        except InputError as error:
            raise InputError(f"{name} cannot be merged with {first_name}: {error}") from None
    versions: dict[str, dict[str, None]] = {}
    for _, part in parts:
        for package, version in part.versions.items():
            versions.setdefault(package, {}).update(dict.fromkeys(version.split(", ")))
    return Results(boards, {package: ", ".join(seen) for package, seen in versions.items()})


def differences(board: Board, other: Board) -> list[str]:
    """Each way in which `other` is not the same contest. How the optimum was found is not among them."""
    found = _differing(_terms(board), _terms(other))
    mine, theirs = (each.config.get("networks_sha256") for each in (board, other))
    options = _differing(board.config["options"], other.config["options"])
    if not (mine and theirs):
        return list(dict.fromkeys(found + options))
    return found or (options or ["other networks"]) * (mine != theirs)


def _terms(board: Board) -> dict[str, Any]:
    config, swept = board.config, board.config.get("sweep")
    return {
        **{name: config[name] for name in _TERMS},
        **board.terms,
        "purpose": config.get("purpose", "evaluation"),
        "sweep": swept and f"{swept['name']}={shown(swept['value'])}",
    }


def _differing(mine: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    names = [name for name in mine if name in theirs and mine[name] != theirs[name]]
    return [f"{name} {shown(theirs[name])} in place of {shown(mine[name])}" for name in names]


def _partner(board: Board, candidates: Sequence[Board]) -> Board:
    nearest = min(candidates, key=lambda other: len(differences(board, other)))
    if found := differences(board, nearest):
        raise InputError(f"it has {', and '.join(found[:3])}")
    return nearest


def _joined(board: Board, other: Board, source: str) -> Board:
    rows, names = {row.name: row for row in board.policies}, {}
    for row in other.policies:
        name, copies = row.name, 1
        while isinstance(row, Score) and isinstance(held := rows.get(name), Score) and not _same(held, row):
            copies += 1
            name = f"{row.name} ({copies})"
        if name != row.name:
            note(f"{row.name} scores differently in {source}, and is entered again as {name}")
        if name not in rows or isinstance(rows[name], Failed):
            rows[name] = replace(row, name=name)
        names[row.name] = name
    unpaired = {name for name, row in rows.items() if isinstance(row, Score) and not row.episode_scores}
    pairs = [replace(pair, first=names[pair.first], second=names[pair.second]) for pair in other.comparisons]
    kept = [pair for pair in board.comparisons + pairs if unpaired & {pair.first, pair.second}]
    optimum = _optimum(board.optimum, other.optimum)
    if unpaired and not (_agree(optimum, board.optimum) and _agree(optimum, other.optimum)):
        raise InputError(
            f"their optima differ, and a file of release 0.1 cannot be scored anew ({title(board)})"
        )
    if unpaired:
        note("a file of release 0.1 has no episodes to pair, so comparisons across files are wider")
    joined = Board(other.config | board.config, optimum, [], kept)
    return ranked(replace(joined, policies=[_measured(row, joined) for row in rows.values()]))


def _same(row: Score, other: Score) -> bool:
    """Whether they played alike. Rows of two different policies may then share one."""
    if row.episode_scores and other.episode_scores and row.episode_scores != other.episode_scores:
        return False
    return (row.observe, row.curve) == (other.observe, other.curve)


def _agree(optimum: Optimum, other: Optimum) -> bool:
    return np.allclose([optimum.mean, optimum.bound], [other.mean, other.bound], rtol=1e-9, atol=0)


def _optimum(mine: Optimum, theirs: Optimum) -> Optimum:
    """The better association and the tighter bound of each episode, since time limits leave runs apart."""
    if not (mine.episode_values and theirs.episode_values):
        return mine if mine.episode_values else theirs
    best = np.maximum(mine.episode_values, theirs.episode_values)
    bound = np.minimum(mine.episode_bounds, theirs.episode_bounds)
    if (best > bound + _GAP * abs(bound)).any():
        raise InputError("it has other optima, and so other networks")
    best = np.minimum(best, bound)
    curve = np.maximum(mine.curve, theirs.curve).tolist()
    proven = max(mine.proven, theirs.proven)
    return Optimum(float(best.mean()), float(bound.mean()), proven, curve, best.tolist(), bound.tolist())


def _measured(row: Score | Failed, board: Board) -> Score | Failed:
    if isinstance(row, Failed) or not row.episode_scores:
        return row
    return replace(row, **reference_of(board).measure(row.episode_scores))
