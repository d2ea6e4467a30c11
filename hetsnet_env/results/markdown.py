"""Tables in Markdown, in which every cell stays text."""

import re
from collections.abc import Iterable, Sequence

from hetsnet_env.results.tables import Table
from hetsnet_env.support.notes import printable


def as_markdown(tables: Iterable[Table], origin: str) -> str:
    """Each table under its title, with its notes and failures.

    `origin` is set as code, so it can be copied.
    """
    parts = []
    for table in tables:
        parts += [
            f"## {_escaped(table.title)}",
            markdown_table(table.headings, table.rows, table.text_columns),
            _escaped(" ".join(table.notes)),
        ]
        if table.failures:
            causes = [[row.name, row.error] for row in table.failures]
            parts.append(markdown_table(("Failed", "Cause"), causes, 2))
        if pairs := table.differences:
            parts += [f"### {pairs.title}", markdown_table(pairs.headings, pairs.rows, pairs.text_columns)]
    return "\n\n".join([*parts, f"    {printable(origin)}"]) + "\n"


def markdown_table(headings: Sequence[str], cells: Iterable[Sequence[str]], text_columns: int) -> str:
    """The first `text_columns` are set left, and the rest right."""
    rule = ["---" if column < text_columns else "--:" for column in range(len(headings))]
    return "\n".join(f"| {' | '.join(map(_escaped, row))} |" for row in [headings, rule, *cells])


def _escaped(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)
