"""What `--out` writes."""

from pathlib import Path

from evaluate.reports.page import as_html
from evaluate.reports.sheets import Sheet, write_csv
from hetsnet_env.results import Results
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import write


def write_reports(folder: Path, results: Results, episodes: Sheet) -> None:
    """JSON, per-episode CSV, Markdown and HTML."""
    write(folder / "results.json", results.to_json() + "\n")
    write_csv(folder / "episodes.csv", *episodes)
    write(folder / "leaderboard.md", str(results))
    write(folder / "leaderboard.html", as_html(results))
    note(f"wrote results.json, episodes.csv, leaderboard.md and leaderboard.html in {folder}")
