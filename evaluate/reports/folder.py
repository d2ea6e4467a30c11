"""What `--out` writes."""

import re
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from evaluate.reports import charts, figures
from evaluate.reports.latex import as_latex
from evaluate.reports.page import as_html
from evaluate.reports.sheets import Sheet, write_csv
from hetsnet_env.rendering.replay import Replay
from hetsnet_env.results import Results, load_results
from hetsnet_env.results.summary import summary_rows
from hetsnet_env.results.tables import title
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.inputs import tracking_inputs
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.writing import replacing_together, write

_TEXTS = ("results.json", "leaderboard.md", "leaderboard.tex", "leaderboard.html")
_EPISODES = "episodes.csv"
_SHEETS = ("summary.csv", "suite.csv")
_REPLAY = ("replay.csv", "replay.pdf", "replay.png")
_REPLAY_DPI = 150  # the figure is wider than a page


def report_paths(folder: Path) -> list[Path]:
    """The files that reports may replace. A run needs this list before it has results."""
    first = [folder / f"{kind}.{suffix}" for kind in figures.KINDS for suffix in charts.PRINT_TYPES]
    numbered = [file for path in first for file in folder.glob(f"{path.stem}-[0-9]*{path.suffix}")]
    return [*(folder / name for name in (*_TEXTS, *_SHEETS, _EPISODES)), *first, *numbered]


def write_reports(folder: Path, results: Results, episodes: Sheet | None = None) -> None:
    """Write all reports, or none after a failure.

    Of the reports of another run, only `results.json` stays behind, under a new name.
    """
    earlier, sheets = _earlier(folder), results.sheets()
    texts = [*_TEXTS, *sheets, *[_EPISODES] * bool(episodes)]
    outdated = [_EPISODES, *earlier.sheets(), *_pictures(earlier)] if earlier else []
    if earlier and re.search(" --episode[ =]", earlier.command or ""):  # or else those files are the user's
        outdated += _REPLAY
    change = _change(earlier, results) if earlier else "it cannot be read as results"
    kept = [_free_name(folder)] if change and (folder / "results.json").is_file() else []
    with replacing_together(folder, texts + _pictures(results) + kept, outdated) as new:
        for name in kept:
            shutil.copyfile(folder / "results.json", new / name)
        write(new / "results.json", results.to_json() + "\n")
        for name, rows in sheets.items():
            write_csv(new / name, list(rows[0]), [list(row.values()) for row in rows])
        if episodes:
            write_csv(new / _EPISODES, *episodes)
        write(new / "leaderboard.md", results._repr_markdown_())
        write(new / "leaderboard.tex", as_latex(results, folder.name))
        svgs = {spec: _draw(spec, new, results.origin) for spec in figures.figure_specs(results)}
        write(new / "leaderboard.html", as_html(results, svgs))
    for name in kept:
        note(f"replaced the reports of another run in {folder}: {change}")
        note(f"the earlier results.json is kept as {folder / name}")
    note(f"wrote {', '.join(texts)} and {len(svgs)} figure{'s' * (len(svgs) != 1)} in {folder}")


def replay_paths(folder: Path) -> list[Path]:
    """The files that `--episode` writes."""
    return [folder / name for name in _REPLAY]


def write_replay(played: Replay, folder: Path | None, film: Path | None, origin: str) -> None:
    """Write the table and the figure of an episode into the folder, and its film. Each may be None."""
    note(f"replayed episode {played.episode} of {played.name}, which scores {played.score:g}")
    if folder:
        table, figure = played.to_dataframe(), played.plot()
        with replacing_together(folder, _REPLAY) as new:
            sheet, *pictures = replay_paths(new)
            write_csv(sheet, list(table), table.itertuples(index=False))
            for path in pictures:
                charts.save(figure, path, _REPLAY_DPI, origin)
        note(f"wrote {', '.join(_REPLAY)} in {folder}")
    if film:
        from evaluate.reports.gif import write_gif

        write_gif(film, played)
        note(f"wrote {film}")


def _draw(spec: figures.FigureSpec, folder: Path, origin: str) -> str:
    """Save a figure, and return it for the page."""
    figure = spec.draw()
    charts.save_for_print(figure, folder, spec.stem, origin)
    return charts.as_svg(figure)


def _pictures(results: Results) -> list[str]:
    return [
        f"{spec.stem}.{suffix}" for spec in figures.figure_specs(results) for suffix in charts.PRINT_TYPES
    ]


def _earlier(folder: Path) -> Results | None:
    with suppress(InputError), tracking_inputs():  # reading the file here does not make it an input
        return load_results(folder / "results.json")
    return None


def _free_name(folder: Path) -> str:
    names = (f"results-earlier-{number}.json" for number in count(1))
    return next(name for name in names if not (folder / name).exists())


def _change(earlier: Results, results: Results) -> str:
    """What `earlier` was, unless it is the same run."""
    then, now = _outcomes(earlier), _outcomes(results)
    old, new = _terms(earlier), _terms(results)
    terms = [name for name in old if name in new and old[name] != new[name]]
    if len(earlier.boards) != len(results.boards):
        terms = ["the number of boards"]
    if terms:
        return f"{title(earlier.boards[0])}, with {listed(list(then))}; it differs in {listed(terms)}"
    causes = {
        "had": [name for name in then if name not in now],
        "had another version of": [name for name in then if name in now and then[name] != now[name]],
        "lacked": [name for name in now if name not in then],
    }
    rows = ", and ".join(f"it {verb} {listed(names)}" for verb, names in causes.items() if names)
    return rows or "it was made by another command" * (earlier.origin != results.origin)


def _terms(results: Results) -> dict[str, list[object]]:
    """By name, each board's value."""
    found: dict[str, list[object]] = {}
    for board in results.boards:
        for name, value in {
            "sweep": None,
            **board.config["options"],
            **board.config,
            "options": None,
            "task": None,
        }.items():
            found.setdefault(name.removesuffix("_sha256"), []).append(value)
    return found


def _outcomes(results: Results) -> dict[str, list[object]]:
    """By entrant, what tells one version of it from another."""
    found: dict[str, list[object]] = {}
    for row in summary_rows(results.boards):
        found.setdefault(row["policy"], []).extend(
            map(row.get, ("score", "mean_score", "parameters", "sha256"))
        )
    return found
