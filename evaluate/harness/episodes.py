"""A row for each episode that was played."""

from collections.abc import Iterator, Sequence
from typing import Any

from evaluate.harness.jobs import Failure
from evaluate.harness.scoring import Played
from evaluate.reports.sheets import Sheet

_OF_ENTRANT = ("served", "mean_served", "equilibrium", "settle_slots", "collision_rate")
_OF_OPTIMUM = ("optimum", "bound", "mean_optimum", "mean_bound")


def episode_sheet(played: Sequence[Played]) -> Sheet:
    """The content of `episodes.csv`."""
    return ("scenario", "policy", "observe", "episode", *_OF_ENTRANT, *_OF_OPTIMUM), _episode_rows(played)


def _episode_rows(played: Sequence[Played]) -> Iterator[list[Any]]:
    for each in played:
        for entrant, record in each.records.items():
            if not isinstance(record, Failure):
                columns = [
                    *(record[name] for name in _OF_ENTRANT),
                    *(each.optima[name] for name in _OF_OPTIMUM),
                ]
                for episode, values in enumerate(
                    zip(*((column + 0).round(6).tolist() for column in columns), strict=True)
                ):
                    yield [each.contest.name, entrant.name, entrant.observe, episode, *values]
