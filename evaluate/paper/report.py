"""The figures, their data and the table of claims, as files."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from evaluate.paper.claims import CLAIMS, verdict
from evaluate.paper.experiments import EXPERIMENTS, Experiment
from evaluate.paper.lab import Lab
from evaluate.reports import charts
from evaluate.reports.sheets import write_csv
from hetsnet_env import InputError
from hetsnet_env.results.markdown import markdown_table
from hetsnet_env.support.writing import write


def choose(only: Sequence[str]) -> dict[int, Experiment]:
    """The experiments given by number or by name; all, if none is."""
    numbered = dict(enumerate(EXPERIMENTS, 1))
    by_key = {
        key: n for n, each in numbered.items() for key in (str(n), each.name, each.name.partition("-")[2])
    }
    keys = [key.strip() for text in only for key in text.split(",")]
    if unknown := [key for key in keys if key not in by_key]:
        raise InputError(
            f"unknown experiment {unknown[0]!r}; give 1 to 8, or: {', '.join(e.name for e in EXPERIMENTS)}"
        )
    return {n: numbered[n] for n in sorted({by_key[key] for key in keys} or numbered)}


def paths(folder: Path, experiments: Iterable[Experiment]) -> list[Path]:
    """All files that are written for these experiments."""
    names = [f"{experiment.name}.{suffix}" for experiment in experiments for suffix in ("png", "csv")]
    return [folder / name for name in (*names, "claims.md", "claims.csv")]


def write_experiment(folder: Path, experiment: Experiment, lab: Lab) -> None:
    """One figure and its CSV."""
    lines, rows, draws = [], [], lab.terms["episodes"]
    for label, measurements in experiment.lines.items():
        estimates = [lab[each] for each in measurements]
        value, low, high = zip(*estimates, strict=True)
        lines.append(charts.Line(label, experiment.x, value, low, high, label.startswith("optimum")))
        for x, estimate in zip(experiment.x, estimates, strict=True):
            rows.append([lab.name, label, x, *(round(end, 5) for end in estimate), draws])
    title = f"{experiment.title} ({lab.name}, {draws} draws)"
    figure = charts.line_chart(lines, title, experiment.x_label, experiment.y_label, experiment.log_x)
    charts.save(figure, folder / f"{experiment.name}.png")
    x_name = experiment.x_label.partition(", ")[2].split()[0]
    write_csv(
        folder / f"{experiment.name}.csv", ("scenario", "line", x_name, "mean", "low", "high", "draws"), rows
    )


def write_claims(folder: Path, numbers: set[int], labs: Sequence[Lab]) -> list[dict[str, str]]:
    """Check the claims that these experiments cover, write them as Markdown and CSV, and return them."""
    rows = []
    for claim in CLAIMS:
        if numbers.issuperset(claim.experiments):
            findings = {lab.name: claim.check(lab) for lab in labs}
            measured = {name: finding.measured for name, finding in findings.items()}
            rows.append({"claim": claim.statement, **measured, "verdict": verdict(findings)})
    cells = [list(row.values()) for row in rows]
    write(folder / "claims.md", markdown_table(list(rows[0]), cells, len(rows[0])) + "\n")
    write_csv(folder / "claims.csv", list(rows[0]), cells)
    return rows
