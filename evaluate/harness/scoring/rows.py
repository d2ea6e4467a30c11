"""One row of a board, from the records of an entrant or of several training runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evaluate.harness.arguments import as_json
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Failure
from evaluate.harness.recording import MEASURE, Record
from evaluate.harness.scoring import stats
from evaluate.harness.scoring.ranking import Reference
from hetsnet_env.results import Failed, Score
from hetsnet_env.results.levels import NOT_CHECKED, gravest, ranked_level
from hetsnet_env.support.arrays import Floats

ABOVE_THE_BOUND = (
    "it scored above the bound on the optimum. If the objective is your own, "
    "its optimum is too low or its worth is too high"
)


def make_row(
    name: str, played: Mapping[Entrant, Record | Failure], final: Reference, anytime: Reference
) -> Score | Failed:
    """Training runs fail together, since a row of only the finished runs would look too good."""
    records = []
    for entrant, record in played.items():
        whose = f"{entrant.file or entrant.name}: " * (len(played) > 1)
        if isinstance(record, Failure):
            return Failed(name, whose + record.message)
        if final.exceeded_by(record["score"]) or anytime.exceeded_by(record["mean_score"]):
            return Failed(name, whose + ABOVE_THE_BOUND)
        records.append(record)
    level, *others = dict.fromkeys(str(entrant.observe) for entrant in played)
    if others:
        return Failed(name, f"its runs are of different levels, {level} and {others[0]}; give each a row")
    runs = {key: np.stack([record[key] for record in records]) for key in records[0]}
    scores, mean_scores = runs["score"].tolist(), runs["mean_score"].tolist()
    return Score(
        name=name,
        **checked_level(level, records),
        associated=float(runs["served"].mean()),
        score=float(runs["score"].mean()),
        **final.measure(scores),
        **anytime.measure_anytime(mean_scores),
        equilibrium_rate=float(runs["equilibrium"].mean()) if "equilibrium" in runs else None,
        settle_slots=float(runs["settle_slots"].mean()),
        collision_rate=float(runs["collision_rate"].mean()),
        seconds_per_decision=float(np.median(runs["seconds"])),  # the first batch may include compiling
        **_curve(runs, final.step(scores)),
        **_rates(runs),
        **_origin(list(played)),
        episode_scores=scores,
        episode_mean_scores=mean_scores,
        mean_score=float(runs["mean_score"].mean()),
        measures=_measures(runs),
        built_in=entrant.built_in if len(played) == 1 else None,
    )


def checked_level(declared: str, records: Sequence[Record]) -> dict[str, Any]:
    """The level at which a row is ranked, and what the level check found in any of its training runs."""
    found = gravest(str(record.get("level_check", NOT_CHECKED)) for record in records)
    return {
        "observe": ranked_level(declared, found),
        "level_check": found,
        "uses_other_episodes": any(record.get("uses_other_episodes") for record in records),
    }


def jain(rates: Floats) -> Floats:
    """Jain's index over the last axis: 1 for equal rates, 1 / M if one user has all, 0 if none has any."""
    rates = np.asarray(rates, float)
    squares = np.square(rates).mean(axis=-1)
    return np.minimum(np.square(rates.mean(axis=-1)) / np.where(squares > 0, squares, 1), 1)


def rounded(values: np.ndarray, digits: int = 4) -> list[float]:
    """Round what is stored only to be shown. Values that are all in a very small unit keep more digits."""
    largest = float(abs(values[np.isfinite(values)]).max(initial=0))
    return values.round(digits - int(np.log10(largest)) if 0 < largest < 1e-3 else digits).tolist()


def _curve(runs: Record, step: float) -> dict[str, Any]:
    count = runs["score"].shape[1]
    means, squares = (runs[key].sum(axis=1) / count for key in ("curve", "curve_squares"))
    deviation = np.sqrt(np.maximum(squares - means**2, 0) * count / max(count - 1, 1)).mean(axis=0)
    half = np.hypot(stats.half_width(deviation, max(count, 2)), stats.unseen(step, count))
    if len(means) > 1:
        half = np.hypot(half, stats.half_width(means.std(axis=0, ddof=1), len(means)))
    return {"curve": rounded(means.mean(axis=0)), "curve_half_width": rounded(half)}


def _rates(runs: Record) -> dict[str, Any]:
    percentiles = np.percentile(runs["user_rates"], np.arange(101.0), axis=(1, 2)).mean(axis=1)
    return {
        "sum_rate": float(runs["sum_rate"].mean()),
        "rate_p5": float(percentiles[5]),
        "jain": float(jain(runs["user_rates"]).mean()),
        "rate_percentiles": rounded(percentiles),
    }


def _measures(runs: Record) -> dict[str, float | None]:
    """Like every other column, each is worked out for each training run and then averaged."""
    sums = {key.removeprefix(MEASURE): runs[key].sum(axis=1).T for key in runs if key.startswith(MEASURE)}
    return {
        name: float(np.mean(top / bottom)) if bottom.all() else None for name, (top, bottom) in sums.items()
    }


def _origin(entrants: Sequence[Entrant]) -> dict[str, Any]:
    sources = [
        {
            "file": entrant.file,
            "parameters": {
                key: as_json(value) for key, value in {**entrant.arguments, **entrant.parameters}.items()
            },
            "sha256": entrant.sha256,
        }
        for entrant in entrants
    ]
    return {"run_sources": sources} if len(sources) > 1 else sources[0]
