"""Results as one HTML page that needs no other file, and no script."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template

from evaluate.reports.figures import FigureSpec
from hetsnet_env.results import Board, Results
from hetsnet_env.results.sweeps import series_of
from hetsnet_env.results.tables import Table, board_table

_CAPTIONS = {
    "ratios": "Ratios",
    "curves": "Learning curves, with 95% intervals",
    "rates": "Users' rates",
    "sweep": "Ratios, with 95% intervals",
}


def as_html(results: Results, svgs: Mapping[FigureSpec, str]) -> str:
    """Every sweep and board, with its figures and configuration."""

    def figures(index: int, of_sweep: bool) -> str:
        chosen = [spec for spec in svgs if spec.index == index and (spec.kind == "sweep") == of_sweep]
        drawn = (f"<figure><figcaption>{_CAPTIONS[p.kind]}</figcaption>{svgs[p]}</figure>" for p in chosen)
        return f"<div class=figures>{''.join(drawn)}</div>"

    sections = [_ranking(each.table()) + figures(i, True) for i, each in enumerate(series_of(results.boards))]
    for index, board in enumerate(results.boards):
        sections.append(_ranking(board_table(board)) + figures(index, False) + _details(board))
    page = Template(Path(__file__).with_suffix(".html").read_text("utf-8"))
    versions = ", ".join(f"{package} {version}" for package, version in results.versions.items())
    boards = "\n".join(f"<section>\n{section}\n</section>" for section in sections)
    return page.substitute(boards=boards, versions=escape(versions))


def _ranking(table: Table) -> str:
    parts = [
        f"<h2>{escape(table.title)}</h2>",
        _table(table.headings, table.rows, table.text_columns),
        f"<p>{escape(' '.join(table.notes))}</p>",
    ]
    if table.failures:
        parts.append(_table(("Failed", "Cause"), [(row.name, row.error) for row in table.failures], 2))
    return "\n".join(parts)


def _details(board: Board) -> str:
    pairs = [
        (
            c.first,
            c.second,
            f"{c.difference:+.3f}",
            f"{c.ci[0]:+.3f} to {c.ci[1]:+.3f}",
            "yes" if c.separated else "no",
        )
        for c in board.comparisons
    ]
    headings = ("Policy", "Beside", "Difference in ratio", "95% interval", "Separated")
    configuration = _folded("Configuration", f"<pre>{escape(json.dumps(board.config, indent=2))}</pre>")
    return _folded("Paired differences", _table(headings, pairs, 2)) * bool(pairs) + configuration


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
