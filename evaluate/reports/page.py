"""Results as one HTML page that needs no other file, and no script."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template

from evaluate.reports.figures import FigureSpec
from hetsnet_env.results import Comparison, Results
from hetsnet_env.results.tables import Table, board_table, headline_format

_OVERVIEWS = ("sweep", "anytime", "scores", "suite")
_CAPTIONS = {
    "ratios": "Standings, with 95% intervals",
    "curves": "Learning curves, with 95% intervals",
    "rates": "Users' rates",
    "sweep": "The sweep, with 95% intervals",
    "anytime": "The anytime ratio in the sweep, with 95% intervals",
    "scores": "The score in the sweep, with 95% intervals",
    "suite": "Suite scores, and the ratio on each task",
}


def as_html(results: Results, svgs: Mapping[FigureSpec, str]) -> str:
    """The suite or the sweeps, and then every board, each with its figures."""

    def figures(index: int, of_overview: bool) -> str:
        chosen = [spec for spec in svgs if spec.index == index and (spec.kind in _OVERVIEWS) == of_overview]
        drawn = (
            f"<figure class={p.kind}><figcaption>{_CAPTIONS[p.kind]}</figcaption>{svgs[p]}</figure>"
            for p in chosen
        )
        return f"<div class=figures>{''.join(drawn)}</div>"

    overviews = results.tables() if results.suite or "sweep" in results.boards[0].config else []
    pairs = _pairs(results.suite.comparisons, "suite score") if results.suite else ""
    sections = [_ranking(table) + figures(index, True) + pairs for index, table in enumerate(overviews)]
    for index, board in enumerate(results.boards):
        pairs = _pairs(board.comparisons, "ratio" if board.has_ratios else "score", headline_format(board))
        configuration = _folded("Configuration", f"<pre>{escape(json.dumps(board.config, indent=2))}</pre>")
        sections.append(_ranking(board_table(board)) + figures(index, False) + pairs + configuration)
    page = Template(Path(__file__).with_suffix(".html").read_text("utf-8"))
    versions = ", ".join(f"{package} {version}" for package, version in results.versions.items())
    boards = "\n".join(f"<section>\n{section}\n</section>" for section in sections)
    return page.substitute(boards=boards, origin=escape(results.origin), versions=escape(versions))


def _ranking(table: Table) -> str:
    parts = [
        f"<h2>{escape(table.title)}</h2>",
        _table(table.headings, table.rows, table.text_columns),
        f"<p>{escape(' '.join(table.notes))}</p>",
    ]
    if table.failures:
        parts.append(_table(("Failed", "Cause"), [(row.name, row.error) for row in table.failures], 2))
    if pairs := table.differences:
        parts += [f"<h3>{pairs.title}</h3>", _table(pairs.headings, pairs.rows, pairs.text_columns)]
    return "\n".join(parts)


def _pairs(comparisons: Sequence[Comparison], compared: str, form: str = ".3f") -> str:
    pairs = [
        (
            c.first,
            c.second,
            f"{c.difference:+{form}}",
            f"{c.ci[0]:+{form}} to {c.ci[1]:+{form}}",
            "yes" if c.separated else "no",
        )
        for c in comparisons
    ]
    headings = ("Policy", "Beside", f"Difference in {compared}", "95% interval", "Separated")
    return _folded("Paired differences within each level", _table(headings, pairs, 2)) * bool(pairs)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        kinds = ["text"] * text_columns + ["number"] * (len(cells) - text_columns)
        marked = (
            f"<{tag} class={kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>"

    body = "\n".join(line("td", row) for row in rows)
    return (
        f"<div class=scroll><table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table></div>"
    )


def _folded(summary: str, content: str) -> str:
    return f"<details><summary>{summary}</summary>{content}</details>"
