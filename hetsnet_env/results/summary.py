"""Every board as plain rows of numbers, for a spreadsheet or a DataFrame."""

import json
from collections.abc import Iterator, Mapping, Sequence
from math import nan
from typing import Any

from hetsnet_env.results.board import Board, Failed, Score
from hetsnet_env.results.suite import Suite
from hetsnet_env.results.tables import shown
from hetsnet_env.support.checks import InputError

_OF_CONFIG = ("scenario", "num_sbs", "num_users", "slots", "episodes", "seed")
_OF_SCORE = (
    "associated",
    "sum_rate",
    "rate_p5",
    "jain",
    "equilibrium_rate",
    "settle_slots",
    "collision_rate",
)


def summary_rows(boards: Sequence[Board]) -> list[dict[str, Any]]:
    """A row for each board and entrant. All have the same keys, with None for what does not apply."""
    rows = [
        {"board": index, **_terms(board), "policy": row.name, **_outcome(row), **_optimum(board)}
        for index, board in enumerate(boards)
        for row in board.policies
    ]
    keys = [*max(rows, key=len, default=[]), *(key for row in rows for key in row), "error"]
    return [dict.fromkeys(keys) | row for row in rows]


def episode_rows(boards: Sequence[Board]) -> Iterator[dict[str, Any]]:
    """A row for each board, entrant that has a score, training run and episode."""
    for index, board in enumerate(boards):
        terms, best = {"board": index, **_terms(board)}, board.optimum
        optima = {
            "optimum": best.episode_values,
            "bound": best.episode_bounds,
            "mean_optimum": best.episode_mean_values,
            "mean_bound": best.episode_mean_bounds,
        }
        for row in board.scores:
            if not row.episode_scores:
                raise InputError(f"the release that scored {row.name} kept no episodes; score it again")
            for run, scores in enumerate(row.episode_scores):
                means = row.episode_mean_scores[run] if row.episode_mean_scores else []
                columns = {"score": scores, "mean_score": means, **optima}
                who = {**terms, "policy": row.name, "observe": row.observe, "run": run}
                for episode in range(len(scores)):
                    found = {name: values[episode] if values else nan for name, values in columns.items()}
                    yield {**who, "episode": episode, **found}


def sweep_columns(config: Mapping[str, Any]) -> dict[str, Any]:
    """What is swept, and its value on the board with this config. It is empty if there is no sweep."""
    if not (swept := config.get("sweep")):
        return {}
    value = swept["value"]
    return {"sweep": swept["name"], "value": shown(value) if isinstance(value, list) else value}


def suite_rows(suite: Suite) -> list[dict[str, Any]]:
    """The suite's table, with a row for each entrant."""
    return [
        {
            "policy": row.name,
            "observe": row.observe,
            "rank": row.rank,
            "score": row.score,
            **_ends("ci", row.ci),
            "runs": None if row.error else len(row.runs) or 1,
            "iqm": row.iqm,
            **_ends("iqm", row.iqm_ci),
            **row.tasks,
            "error": row.error,
            "level_check": row.level_check,
            "uses_other_episodes": row.uses_other_episodes,
            **{
                key: end
                for task in row.tasks
                for key, end in _ends(f"{task}_ci", row.tasks_ci.get(task, [])).items()
            },
        }
        for row in suite.policies
    ]


def _ends(name: str, ends: list[float]) -> dict[str, float | None]:
    return dict(zip((f"{name}_low", f"{name}_high"), ends or (None, None), strict=True))


def _terms(board: Board) -> dict[str, Any]:
    terms = {name: board.config[name] for name in _OF_CONFIG} | {"objective": board.objective.name}
    if task := board.config.get("suite_task", board.task.name):
        terms["task"] = task
    if purpose := board.config.get("purpose"):
        terms["purpose"] = purpose
    return terms | sweep_columns(board.config)


def _outcome(row: Score | Failed) -> dict[str, Any]:
    if isinstance(row, Failed):
        return {"error": row.error}
    return {
        "observe": row.observe,
        "rank": row.rank,
        "score": row.score,
        "ratio": row.ratio,
        **_ends("ci", row.ci),
        **_ends("ratio", row.ratio_range),
        "anytime": row.anytime,
        "runs": len(row.episode_scores) or 1,
        "iqm": row.iqm,
        **{name: getattr(row, name) for name in _OF_SCORE},
        "seconds_per_decision": row.seconds_per_decision,
        "file": row.file,
        "parameters": json.dumps(row.parameters, ensure_ascii=False),
        "sha256": row.sha256,
        "mean_score": row.mean_score,
        **_ends("score", row.score_ci),
        **_ends("iqm", row.iqm_ci),
        **_ends("anytime_ci", row.anytime_ci),
        "level_check": row.level_check,
        "uses_other_episodes": row.uses_other_episodes,
        **row.measures,
    }


def _optimum(board: Board) -> dict[str, float]:
    return {"optimum": board.optimum.mean, "bound": board.optimum.bound, "proven": board.optimum.proven}
