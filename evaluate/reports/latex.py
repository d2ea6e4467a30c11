"""Tables for a paper: booktabs, one column wide if they fit, with every name as text."""

import re
import unicodedata
from collections.abc import Iterator

from hetsnet_env.results import Results
from hetsnet_env.results.tables import NO_SCORE, Table
from hetsnet_env.support.notes import printable

# Outside a document LaTeX's \@nodocument raises an error, and inside one it is \relax.
_BEFORE = r"""% \input this file in a paper that uses the package booktabs, or run pdflatex on it as it is.
\expandafter\ifx\csname @nodocument\endcsname\relax \let\hetsnetend\relax \else
  \documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{booktabs}
  \begin{document}\def\hetsnetend{\end{document}}\fi
"""
_AFTER = "\\hetsnetend\n"
_LEFT_OUT = ("Rank", "Mean score", "Sum rate", "Equil.", "Collide", "µs")  # a paper does not need them
_TASK = re.compile(r"(\w+)(-v\d+)")
_COLUMN_CHARACTERS = 60  # about how many fit in one of a paper's two columns, with the gaps between cells
_PAGE_CHARACTERS = 110  # and on the whole width, at the usual size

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
    "\N{MINUS SIGN}": "$-$",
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


def as_latex(results: Results) -> str:
    """The tables of the results, under a comment that says what made them."""
    tables = [_table(_narrowed(table)) for table in results.tables()]
    return "\n".join([f"% {printable(results.origin)}", _BEFORE, *tables, _AFTER])


def escaped(text: str) -> str:
    """Text that any LaTeX sets as written. A character that its own fonts lack is given by its number."""
    pieces = re.split(r"(?<=[-!?'`,])(?=[-'`,])", unicodedata.normalize("NFKC", printable(text)))  # ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _narrowed(table: Table) -> Table:
    """With only the columns that a paper needs."""
    table = table.without([*_LEFT_OUT, *["Served"] * ("Score" in table.headings)])
    return table._replace(notes=[line for line in table.notes if not line.startswith("≈")])


def _table(table: Table) -> str:
    failed = [f"Failed: {', '.join(row.name for row in table.failures)}."] * bool(table.failures)
    caption = escaped(" ".join([f"{table.title}.", *table.notes, *failed]))
    first_lines = [_TASK.sub(r"\1", heading) for heading in table.headings]
    width = sum(max(map(len, cells)) + 2 for cells in list(zip(first_lines, *table.rows, strict=True))[1:])
    kind = "table*" if width > _COLUMN_CHARACTERS else "table"
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    if width > _PAGE_CHARACTERS:
        size = r"\scriptsize\setlength{\tabcolsep}{2pt}"
    lines = [
        rf"\begin{{{kind}}}",
        rf"\caption{{{caption}}}\smallskip",
        rf"\centering{size}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * (len(table.headings) - 2)}@{{}}}}",
        r"\toprule",
        " & ".join(map(_heading, table.headings[1:])) + r" \\",
        *_body(table),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _heading(text: str) -> str:
    """The version of a task goes in a second line, so that twelve tasks fit on a page."""
    if named := _TASK.fullmatch(text):
        return rf"\shortstack[r]{{\strut {escaped(named[1])}\\{named[2]}}}"
    return escaped(text)


def _body(table: Table) -> Iterator[str]:
    """A rule and a heading above each level."""
    above = None
    for level, name, *numbers in table.rows:
        if level != above:
            yield r"\midrule"
            if level:
                heading = "No score" if level == NO_SCORE else f"Level {escaped(level)}"
                yield rf"\multicolumn{{{1 + len(numbers)}}}{{@{{}}l}}{{\emph{{{heading}}}}} \\"
        above = level
        yield " & ".join([escaped(name), *map(_number, numbers)]) + r" \\"


def _number(cell: str) -> str:
    """A hyphen after a digit joins the ends of a range, and any other is a minus sign."""
    ranged = re.sub(r"(?<=\d)-", "\N{EN DASH}", cell)
    return escaped(ranged.replace("-", "\N{MINUS SIGN}").replace("±", "± "))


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
