"""A row for each episode that was played."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from evaluate.harness.jobs import Failure
from evaluate.harness.recording import MEASURE, Record
from evaluate.harness.scoring import Played
from evaluate.harness.scoring.rows import checked_level, jain, rounded
from evaluate.reports.sheets import Sheet
from hetsnet_env.results.summary import sweep_columns

_MEASURES = (
    *("served", "mean_served", "equilibrium", "settle_slots", "collision_rate"),
    *("optimum", "bound", "mean_optimum", "mean_bound"),
    *("score", "mean_score", "sum_rate", "rate_p5", "jain"),
)


def episode_sheet(played: Sequence[Played]) -> Sheet:
    """The content of `episodes.csv`. The objectives' own measures are its last columns."""
    records = [
        record for each in played for record in each.records.values() if not isinstance(record, Failure)
    ]
    own = list(dict.fromkeys(key for record in records for key in record if key.startswith(MEASURE)))
    header = ["scenario", "policy", "observe", "episode", *_MEASURES, "board", "run", "level_check"]
    header += sweep_columns(played[0].place)
    return (*header, *(key.removeprefix(MEASURE) for key in own)), _episode_rows(played, own)


def _episode_rows(played: Sequence[Played], own: Sequence[str]) -> Iterator[list[Any]]:
    for board, each in enumerate(played):
        for name, records in each.by_row().items():
            scored = [record for record in records.values() if not isinstance(record, Failure)]
            for run, (entrant, record) in enumerate(records.items()):
                if not isinstance(record, Failure):
                    level = checked_level(str(entrant.observe), scored)
                    count = each.contest.episodes
                    place = {"board": np.full(count, board), "run": np.full(count, run)}
                    columns = [
                        *_columns(each.optima | record | place, [*_MEASURES, *place]),
                        [level["level_check"]] * count,
                        *([value] * count for value in sweep_columns(each.place).values()),
                        *_columns(record, own),
                    ]
                    for episode, values in enumerate(zip(*columns, strict=True)):
                        yield [each.contest.name, name, level["observe"], episode, *values]


def _columns(record: Record, names: Sequence[str]) -> Iterator[Sequence[Any]]:
    rates = record["user_rates"]
    record = record | {"rate_p5": np.percentile(rates.astype(float), 5, axis=1), "jain": jain(rates)}
    for name in names:
        values = record.get(name, np.full(len(rates), np.nan)).astype(float)
        if values.ndim == 2:  # a measure, which is one sum over another
            values = values[:, 0] / np.where(values[:, 1] == 0, np.nan, values[:, 1])
        yield [None if math.isnan(each) else each if each % 1 else int(each) for each in rounded(values, 6)]
