"""What `--out` writes."""

from pathlib import Path

from evaluate.reports import charts, figures
from evaluate.reports.latex import as_latex
from evaluate.reports.page import as_html
from evaluate.reports.sheets import Sheet, write_csv
from hetsnet_env.results import Results, load_results
from hetsnet_env.results.summary import summary_rows
from hetsnet_env.results.tables import title
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.writing import replacing_together, write

_TEXTS = ("results.json", "leaderboard.md", "leaderboard.tex", "leaderboard.html")
_EPISODES = "episodes.csv"
_PICTURES = ("pdf", "png")
_PRINT_DPI = 300


def write_reports(folder: Path, results: Results, episodes: Sheet | None = None) -> None:
    """Write all reports, or none after a failure. No file of an earlier set of reports stays behind."""
    earlier, sheets = _earlier(folder), results.sheets()
    texts = [*_TEXTS, *sheets, *[_EPISODES] * bool(episodes)]
    outdated = [_EPISODES, *earlier.sheets(), *_pictures(earlier)] if earlier else []
    with replacing_together(folder, texts + _pictures(results), outdated) as new:
        write(new / "results.json", results.to_json() + "\n")
        for name, rows in sheets.items():
            write_csv(new / name, list(rows[0]), [list(row.values()) for row in rows])
        if episodes:
            write_csv(new / _EPISODES, *episodes)
        write(new / "leaderboard.md", str(results))
        write(new / "leaderboard.tex", as_latex(results))
        svgs = {spec: _draw(spec, new, results.origin) for spec in figures.figure_specs(results)}
        write(new / "leaderboard.html", as_html(results, svgs))
    if earlier and (change := _change(earlier, results)):
        note(f"replaced the reports of another run in {folder}: {change}")
    note(f"wrote {', '.join(texts)} and {len(svgs)} figure{'s' * (len(svgs) != 1)} in {folder}")


def _draw(spec: figures.FigureSpec, folder: Path, origin: str) -> str:
    """Save a figure, and return it for the page."""
    figure = spec.draw()
    for suffix in _PICTURES:
        charts.save(figure, folder / f"{spec.stem}.{suffix}", _PRINT_DPI, origin)
        figure.set_layout_engine("none")  # finding the layout is most of the work, so it is done once
    return charts.as_svg(figure)


def _pictures(results: Results) -> list[str]:
    return [f"{spec.stem}.{suffix}" for spec in figures.figure_specs(results) for suffix in _PICTURES]


def _earlier(folder: Path) -> Results | None:
    if not (folder / "results.json").is_file():
        return None
    try:
        return load_results(folder)
    except InputError:
        note(f"{folder / 'results.json'} cannot be read as results, and is to be replaced")
        return None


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
    return ", and ".join(f"it {verb} {listed(names)}" for verb, names in causes.items() if names)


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
        found.setdefault(row["policy"], []).extend(map(row.get, ("score", "parameters", "sha256")))
    return found
