"""Results as one HTML page that needs no other file, and no script."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

from evaluate.reports import charts
from hetsnet_env.results import Board, Results, tables


def as_html(results: Results) -> str:
    """Every board, with its charts and configuration."""
    page = Template(Path(__file__).with_suffix(".html").read_text("utf-8"))
    versions = ", ".join(f"{package} {version}" for package, version in results.versions.items())
    return page.substitute(boards="\n".join(map(_section, results.boards)), versions=escape(versions))


def _section(board: Board) -> str:
    parts = [
        f"<h2>{escape(tables.title(board))}</h2>",
        _table(*tables.board_table(board)[1:4]),
        f"<p>{escape(' '.join(tables.footnotes(board)))}</p>",
    ]
    if board.failures:
        parts.append(_table(("Failed", "Cause"), [(row.name, row.error) for row in board.failures], 2))
    if board.scores:
        parts += ["<h3>Ratio in the last slot</h3>", charts.as_svg(charts.ratio_intervals(board))]
        parts += ["<h3>Learning curves</h3>", charts.as_svg(charts.learning_curves(board))]
    if board.comparisons:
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
        parts.append(_folded("Paired differences", _table(headings, pairs, 2)))
    parts.append(_folded("Configuration", f"<pre>{escape(json.dumps(board.config, indent=2))}</pre>"))
    return "\n".join(["<section>", *parts, "</section>"])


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
