"""The figures, their data and the table of claims, as files."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from evaluate.harness.entrants import Entrant
from evaluate.paper.claims import CLAIMS, verdict
from evaluate.paper.experiments import EXPERIMENTS, Experiment
from evaluate.paper.lab import Lab
from evaluate.reports import charts
from evaluate.reports.sheets import write_csv
from evaluate.reports.styles import Styles, apart, nth_style, policy_style
from hetsnet_env import InputError, __version__
from hetsnet_env.results.markdown import markdown_table
from hetsnet_env.results.tables import made_by
from hetsnet_env.support.notes import note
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
    suffixes = (*charts.PRINT_TYPES, "csv")
    names = [f"{experiment.name}.{suffix}" for experiment in experiments for suffix in suffixes]
    return [folder / name for name in (*names, "claims.md", "claims.csv")]


def write_experiment(folder: Path, experiment: Experiment, lab: Lab, command: str) -> None:
    """One figure and its CSV. They lack the points at which a user's policy failed."""
    lines, rows, draws, styles = [], [], lab.terms["episodes"], _styles(experiment)
    for label, measurements in experiment.lines.items():
        estimates = [lab[each] for each in measurements]
        value, low, high = zip(*estimates, strict=True)
        lines.append(
            charts.Line(label, experiment.x, value, low, high, label not in styles, styles.get(label))
        )
        for x, each, estimate in zip(experiment.x, measurements, estimates, strict=True):
            if each not in lab.failures:
                ends = [round(end, 5) for end in estimate]
                rows.append([lab.name, label, x, *ends, draws, __version__, command])
        if causes := [lab.failures[each] for each in measurements if each in lab.failures]:
            where = f"{len(causes)} of {len(estimates)} points of {experiment.name}"
            note(f"{label} failed at {where}: {causes[0]}")
    title = f"{experiment.title}\nscenario {lab.name}, {draws} draws"
    figure = charts.panel_chart({title: lines}, experiment.x_label, experiment.y_label, experiment.log_x)
    charts.save_for_print(figure, folder, experiment.name, made_by(__version__, command))
    x_name = experiment.x_label.partition(", ")[2].split()[0]
    header = ("scenario", "line", x_name, "mean", "low", "high", "draws", "version", "command")
    write_csv(folder / f"{experiment.name}.csv", header, rows)
    note(f"wrote {folder / experiment.name}.pdf, .png and .csv")


def _styles(experiment: Experiment) -> Styles:
    """Policies that are compared look as on a board. Lines of a single policy differ in colour too."""
    firsts = {label: line[0] for label, line in experiment.lines.items() if line[0].quantity != "optimum"}
    compared = len({each.policy for each in firsts.values() if isinstance(each.policy, str)}) > 1
    fixed = {}
    for label, each in firsts.items():
        if isinstance(each.policy, Entrant):
            fixed[label] = policy_style(label, each.policy.built_in, each.policy.parameters)
        elif compared:
            fixed[label] = policy_style(label, each.policy, {})
    spare = (style for style in map(nth_style, count()) if style not in fixed.values())
    return apart({label: fixed.get(label) or next(spare) for label in firsts})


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
