"""What `--out` writes."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from evaluate.jobs import Failure
from evaluate.reports.page import as_html
from evaluate.reports.sheets import write_csv
from evaluate.reports.tables import as_markdown
from evaluate.results import Results
from evaluate.scoring import Played
from hetsnet_env.notes import note
from hetsnet_env.writing import write

_OF_ENTRANT = ("served", "mean_served", "equilibrium", "settle_slots", "collision_rate")
_OF_OPTIMUM = ("optimum", "bound", "mean_optimum", "mean_bound")


def write_reports(folder: Path, results: Results, played: Sequence[Played]) -> None:
    """JSON, per-episode CSV, Markdown and HTML."""
    write(folder / "results.json", results.to_json() + "\n")
    header = ("scenario", "policy", "observe", "episode", *_OF_ENTRANT, *_OF_OPTIMUM)
    write_csv(folder / "episodes.csv", header, _episode_rows(played))
    write(folder / "leaderboard.md", as_markdown(results))
    write(folder / "leaderboard.html", as_html(results))
    note(f"wrote results.json, episodes.csv, leaderboard.md and leaderboard.html in {folder}")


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
