"""A row for each episode that was played."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from evaluate.harness.jobs import Failure
from evaluate.harness.recording import Record
from evaluate.harness.scoring import Played
from evaluate.harness.scoring.rows import jain
from evaluate.reports.sheets import Sheet

_MEASURES = (
    *("served", "mean_served", "equilibrium", "settle_slots", "collision_rate"),
    *("optimum", "bound", "mean_optimum", "mean_bound"),
    *("score", "mean_score", "sum_rate", "rate_p5", "jain"),
)


def episode_sheet(played: Sequence[Played]) -> Sheet:
    """The content of `episodes.csv`."""
    return ("scenario", "policy", "observe", "episode", *_MEASURES, "board", "run"), _episode_rows(played)


def _episode_rows(played: Sequence[Played]) -> Iterator[list[Any]]:
    for board, each in enumerate(played):
        for name, records in each.by_row().items():
            for run, (entrant, record) in enumerate(records.items()):
                if not isinstance(record, Failure):
                    for episode, values in enumerate(zip(*_columns(each.optima | record), strict=True)):
                        yield [each.contest.name, name, entrant.observe, episode, *values, board, run]


def _columns(record: Record) -> Iterator[Sequence[Any]]:
    rates = record["user_rates"]
    record = record | {"rate_p5": np.percentile(rates.astype(float), 5, axis=1), "jain": jain(rates)}
    for name in _MEASURES:
        values = record[name].astype(float).round(6).tolist() if name in record else [None] * len(rates)
        yield [value if value is None or value % 1 else int(value) for value in values]
