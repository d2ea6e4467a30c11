"""Results of separate runs on the same networks, made into one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from evaluate.harness.scoring import stats
from evaluate.harness.scoring.ranking import ranked, reference_of
from evaluate.harness.scoring.rows import ABOVE_THE_BOUND, rounded
from evaluate.harness.scoring.suite import score_suite
from hetsnet_env import InputError
from hetsnet_env.results import Board, Failed, Optimum, Results, Score
from hetsnet_env.results.levels import NOT_CHECKED, OTHER_STATIONS, gravest, ranked_level
from hetsnet_env.results.tables import shown, title
from hetsnet_env.support.notes import note

_TERMS = ("num_sbs", "num_users", "episodes", "seed")
_GAP = 2e-3  # a schedule counts as proven a little short of its bound
_CURVE_ROUNDING = 1e-4


def merge(parts: Sequence[tuple[str, Results]], command: str | None = None) -> Results:
    """Every entrant of every part, compared and ranked anew. Each part comes with a name for messages."""
    if not parts:
        raise InputError("there are no results to merge")
    (first_name, first), *others = parts
    boards = first.boards if others else list(map(ranked, first.boards))  # an older file lacks some pairs
    for name, other in others:
        try:
            if len(other.boards) != len(boards):
                raise InputError(f"it has {len(other.boards)} boards, not {len(boards)}")
            pairs = [(board, _counterpart(board, other.boards)) for board in boards]
            names = _names(pairs, name)
            boards = [_joined(board, counterpart, names) for board, counterpart in pairs]
        except InputError as error:
            raise InputError(f"{name} cannot be merged with {first_name}: {error}") from None
    boards = [  # the rows of an older file get the keys that it lacked, such as `level_check`
        replace(board, policies=[replace(row, _lacking=()) for row in board.policies]) for board in boards
    ]
    versions: dict[str, dict[str, None]] = {}
    for _, part in parts:
        for package, version in part.versions.items():
            versions.setdefault(package, {}).update(dict.fromkeys(version.split(", ")))
    commands = [each for _, part in parts for each in (*part.merged_commands, part.command) if each]
    joined = {package: ", ".join(seen) for package, seen in versions.items()}
    return Results(boards, joined, score_suite(boards), command, commands)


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
        "objective_whole_episode": board.objective.whole_episode,  # a file without this key means False
        "num_bands": board.task.num_bands,
        "message_bits": board.task.message_bits,
        **board.terms,
        "purpose": config.get("purpose", "evaluation"),
        "sweep": swept and f"{swept['name']}={shown(swept['value'])}",
    }


def _differing(mine: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    names = [name for name in mine if name in theirs and mine[name] != theirs[name]]
    return [
        f"other code or data for the {name.partition('_')[0]}"
        if name.endswith("_sha256")
        else f"{name} {shown(theirs[name])} in place of {shown(mine[name])}"
        for name in names
    ]


def _counterpart(board: Board, candidates: Sequence[Board]) -> Board:
    nearest = min(candidates, key=lambda other: len(differences(board, other)))
    if found := differences(board, nearest):
        raise InputError(f"it has {', and '.join(found[:3])}")
    return nearest


def _names(pairs: Sequence[tuple[Board, Board]], source: str) -> dict[str, str]:
    """The name of each new row. It is the same on all boards, so that no row mixes two policies."""
    held = [{row.name: row for row in board.scores} for board, _ in pairs]
    new = [{row.name: row for row in other.scores} for _, other in pairs]
    names = {row.name: row.name for _, other in pairs for row in other.policies}
    for old in names:
        copies = 1
        while (copies > 1 and names[old] in names) or any(
            old in rows and names[old] in earlier and not _same(earlier[names[old]], rows[old])
            for earlier, rows in zip(held, new, strict=True)
        ):
            copies += 1
            names[old] = f"{old} ({copies})"
        if copies > 1:
            note(f"{old} scores differently in {source}, and is entered again as {names[old]}")
    return names


def _joined(board: Board, other: Board, names: Mapping[str, str]) -> Board:
    rows = {row.name: (row, board) for row in board.policies}
    for row in other.policies:
        if (name := names[row.name]) not in rows or isinstance(rows[name][0], Failed):
            rows[name] = replace(row, name=name), other
        elif isinstance(row, Score) and isinstance(held := rows[name][0], Score):
            rows[name] = _with_both_checks(held, row), rows[name][1]
    unpaired = {name for name, (row, _) in rows.items() if isinstance(row, Score) and not row.episode_scores}
    pairs = [replace(pair, first=names[pair.first], second=names[pair.second]) for pair in other.comparisons]
    kept = [pair for pair in board.comparisons + pairs if unpaired & {pair.first, pair.second}]
    optimum = _optimum(board.optimum, other.optimum)
    if unpaired and not (_agree(optimum, board.optimum) and _agree(optimum, other.optimum)):
        raise InputError(
            f"their optima differ, and a file of the first release cannot be scored anew ({title(board)})"
        )
    if unpaired:
        note("a file of the first release has no episodes to pair, so comparisons across files are wider")
    surer = max(board, other, key=lambda each: each.optimum.proven)
    solver = {key: surer.config.get(key) for key in ("solver", "time_limit")}
    joined = Board(other.config | board.config | solver, optimum, [], kept)
    return ranked(replace(joined, policies=[_measured(row, own, joined) for row, own in rows.values()]))


def _same(row: Score, other: Score) -> bool:
    """Whether they played alike. Rows of two different policies may then share one."""
    if row.episode_scores and other.episode_scores and row.episode_scores != other.episode_scores:
        return False
    moved = OTHER_STATIONS in (row.level_check, other.level_check)  # one of them may not have been checked
    return row.curve == other.curve and (moved or row.observe == other.observe)


def _with_both_checks(row: Score, same: Score) -> Score:
    """The row, with what the level check found for it in either of two files."""
    found = gravest(each.level_check for each in (row, same) if each.level_check != NOT_CHECKED)
    return replace(
        row,
        observe=ranked_level(row.observe, found),
        level_check=found,
        uses_other_episodes=row.uses_other_episodes or same.uses_other_episodes,
    )


def _agree(optimum: Optimum, other: Optimum) -> bool:
    return np.allclose([optimum.mean, optimum.bound], [other.mean, other.bound], rtol=1e-9, atol=0)


def _optimum(mine: Optimum, theirs: Optimum) -> Optimum:
    """The better association and the tighter bound of each episode, since time limits leave runs apart."""
    if not (mine.episode_values and theirs.episode_values):
        return mine if mine.episode_values else theirs
    best, bound = _tighter(
        mine.episode_values, theirs.episode_values, mine.episode_bounds, theirs.episode_bounds
    )
    surer = max(mine, theirs, key=lambda each: (each.proven, bool(each.episode_mean_values)))
    all_slots, proven = (surer.episode_mean_values, surer.episode_mean_bounds), surer.proven
    if mine.episode_mean_values and theirs.episode_mean_values:
        all_slots = _tighter(
            mine.episode_mean_values,
            theirs.episode_mean_values,
            mine.episode_mean_bounds,
            theirs.episode_mean_bounds,
        )
        proven = max(proven, float(np.equal(*all_slots).mean()))
    elif proven < 1:  # the file that lacks them may have found better optima
        all_slots = [], []
    curve = np.maximum(mine.curve, theirs.curve)
    curve[slice(None) if np.ptp(mine.curve) == np.ptp(theirs.curve) == 0 else -1] = np.mean(best)
    return Optimum(
        float(np.mean(best)), float(np.mean(bound)), proven, rounded(curve), best, bound, *all_slots
    )


def _tighter(
    values: list[float], other_values: list[float], bounds: list[float], other_bounds: list[float]
) -> tuple[list[float], list[float]]:
    best, bound = np.maximum(values, other_values), np.minimum(bounds, other_bounds)
    if (best > bound + _GAP * abs(bound)).any():
        raise InputError("it has other optima, and so other networks")
    return np.minimum(best, bound).tolist(), bound.tolist()


def _measured(row: Score | Failed, own: Board, board: Board) -> Score | Failed:
    """A row of the board `own`, with every figure that depends on the optimum taken against `board`'s."""
    if isinstance(row, Failed):
        return row
    if scores := row.episode_scores:
        if reference_of(board).exceeded_by(np.array(scores)):
            return Failed(row.name, ABOVE_THE_BOUND)
        then, now = (stats.unseen(reference_of(each).step(scores), len(scores[0])) for each in (own, board))
        half = np.sqrt(np.maximum(np.square(row.curve_half_width) + (now**2 - then**2), 0))
        row = replace(row, **reference_of(board).measure(scores), curve_half_width=rounded(half))
    if row.episode_mean_scores and (board.optimum.episode_mean_values or not board.has_ratios):
        return replace(row, **reference_of(board, anytime=True).measure_anytime(row.episode_mean_scores))
    anytime, ends, ci = board.objective.anytime(
        (row.ratio, row.ratio_range, row.ci), (*_anytime_by_curve(row, board.optimum), [])
    )
    return replace(row, anytime=anytime, anytime_range=ends, anytime_ci=ci)


def _anytime_by_curve(row: Score, optimum: Optimum) -> tuple[float, list[float]]:
    """The anytime ratio and its range where an earlier release kept only the mean of each slot.

    While the optimum is not proven, the row's earlier range still holds, and a better optimum narrows it.
    """
    mean, best = float(np.mean(row.curve)), float(np.mean(optimum.curve))
    unchanged = not best or abs(row.anytime * best - mean) <= _CURVE_ROUNDING
    ratio = row.anytime if unchanged else mean / best
    if optimum.proven == 1:
        return ratio, [ratio, ratio]
    return min(row.anytime, ratio), [min(end, ratio) if best else end for end in row.anytime_range]
