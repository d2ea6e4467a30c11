"""Tables for a paper: booktabs, one column wide, with every name as text."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from hetsnet_env.results import Board
from hetsnet_env.results.sweeps import series_of
from hetsnet_env.results.tables import Table, board_table
from hetsnet_env.support.notes import printable

# Outside a document LaTeX's \@nodocument raises an error, and inside one it is \relax.
_BEFORE = r"""% \input this file in a paper that uses the package booktabs, or run pdflatex on it as it is.
\expandafter\ifx\csname @nodocument\endcsname\relax \let\hetsnetend\relax \else
  \documentclass{article}\usepackage{booktabs}\begin{document}\def\hetsnetend{\end{document}}\fi
"""
_AFTER = "\\hetsnetend\n"
_MOST_VALUES = 3  # of a sweep, in a table of one column

_SYMBOLS = {
    **{character: rf"\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # which a line break before them would take
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    **{
        letter: rf"\{command}{{}}"
        for letter, command in zip(
            "ßøØłŁæÆœŒ", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE"], strict=True
        )
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def as_latex(boards: Sequence[Board]) -> str:
    """A table for each sweep, or else for each board."""
    tables = [series.table() for series in series_of(boards)] or list(map(_narrowed, boards))
    return "\n".join([_BEFORE, *map(_table, tables), _AFTER])


def escaped(text: str) -> str:
    """Text that any LaTeX sets as written. A character that its own fonts lack is given by its number."""
    pieces = re.split(r"(?<=[-!?'`,])(?=[-'`,])", unicodedata.normalize("NFKC", printable(text)))  # ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _narrowed(board: Board) -> Table:
    """With only the columns that a paper needs."""
    table = board_table(board)
    wanted = [
        "Level",
        "Policy",
        "Score" if "Score" in table.headings else "Served",
        "Ratio",
        "95% interval",
        "IQM",
    ]
    wanted += ["5% rate", "Jain"] if "Jain" in table.headings else ["Anytime", "Dropped", "Delay"]
    kept = [index for index, heading in enumerate(table.headings) if heading in wanted]
    return table._replace(
        headings=[table.headings[index] for index in kept],
        rows=[[row[index] for index in kept] for row in table.rows],
        text_columns=2,
        notes=[line for line in table.notes if not line.startswith("≈")],
    )


def _table(table: Table) -> str:
    failed = [f"Failed: {', '.join(row.name for row in table.failures)}."] * bool(table.failures)
    caption = escaped(" ".join([f"{table.title}.", *table.notes, *failed]))
    wide = (
        any("±" in cell for row in table.rows for cell in row[2:]) and len(table.headings) > 2 + _MOST_VALUES
    )
    kind = "table*" if wide else "table"
    lines = [
        rf"\begin{{{kind}}}",
        rf"\caption{{{caption}}}\smallskip",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * (len(table.headings) - 2)}@{{}}}}",
        r"\toprule",
        " & ".join(map(escaped, table.headings[1:])) + r" \\",
        *_body(table),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _body(table: Table) -> Iterator[str]:
    """A rule and a heading above each level."""
    above = None
    for level, name, *numbers in table.rows:
        if level != above:
            yield r"\midrule"
            if level:
                yield rf"\multicolumn{{{1 + len(numbers)}}}{{@{{}}l}}{{\emph{{Level {escaped(level)}}}}} \\"
        above = level
        cells = [escaped(cell.replace("-", "\N{EN DASH}").replace("±", "± ")) for cell in numbers]
        yield " & ".join([escaped(name), *cells]) + r" \\"


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if character in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return rf"$\{name.lower() if character.islower() else name.title()}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"
