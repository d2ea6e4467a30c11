"""Tables for a paper: booktabs, one column wide if they fit, with every name as text."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, count, groupby

from evaluate.reports.charts import broken
from hetsnet_env.results import Results, Score, SuiteScore
from hetsnet_env.results.sweeps import series_of
from hetsnet_env.results.tables import NO_SCORE, Table, shown
from hetsnet_env.support.notes import printable

_Ranking = Mapping[str, Sequence[Score | SuiteScore | None]]  # by heading, what each row is ranked as there
_Cells = Collection[tuple[int, str]]  # each is a row's number and a heading

# Outside a document LaTeX's \@nodocument raises an error, and inside one it is \relax.
_BEFORE = r"""% \input this file in a paper that uses the package booktabs, or run pdflatex on it as it is.
\expandafter\ifx\csname @nodocument\endcsname\relax \let\hetsnetend\relax \else
  \documentclass{article}\usepackage[paperwidth=25cm,margin=2cm]{geometry}\usepackage{booktabs}
  \begin{document}\def\hetsnetend{\end{document}}\fi
"""
_AFTER = "\\hetsnetend\n"
_LEFT_OUT = ("Rank", "Mean score", "Sum rate", "Equil.", "Collide", "µs")  # a paper does not need them
_BOLD = "Bold marks the best of each level, and those that a paired 95% interval cannot separate from it."

# Sizes are in points, for \footnotesize in IEEEtran. What does not fit goes on in a further table.
_COLUMN_WIDTH, _PAGE_WIDTH, _GAP = 252, 516, 6
_PAGE_LINES = 50  # of rows, which leaves room for the caption, the headings and the notes
_NARROW, _USUAL = "-.,:()[] fijlrt", "0123456789abcdeghknopqsuvxyz_\N{EN DASH}"  # all others count as wide
_NAME_CHARACTERS, _HEADING_CHARACTERS = 28, 12  # in one line of a cell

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
_LIKE_LATIN = "ΑΒΕΖΗΙΚΜΝΟΡΤΧο"  # noqa: RUF001 (they are Greek)
_GREEK = {  # in maths, by their names in Unicode; those that look like Latin letters have no command
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθικμνξπρστυχψω"},
    **{letter: "\\" + unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"ε": r"\varepsilon", "φ": r"\varphi", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda"},
    **{greek: rf"{{\mathrm {latin}}}" for greek, latin in zip(_LIKE_LATIN, "ABEZHIKMNOPTXo", strict=True)},
}
_MATHS_ACCENTS = {"": "", "\u0301": r"\acute ", "\u0308": r"\ddot "}


def as_latex(results: Results, name: str = "leaderboard") -> str:
    """The tables of the results, under a comment that says what made them. Their labels have the `name`."""
    stem = "tab:" + (re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") or "leaderboard")
    labels = (stem + f"-{number}" * (number > 1) for number in count(1))
    tables = [
        _table(part, rows, _best(ranking), next(labels), continued=index > 0)
        for table, ranking in zip(results.tables(), _rankings(results), strict=True)
        for index, (part, rows) in enumerate(_parts(_narrowed(table)))
    ]
    return "\n".join([f"% {printable(results.origin)}", _BEFORE, *tables, _AFTER])


def escaped(text: str) -> str:
    """Text that any LaTeX sets as written. A character that its own fonts lack is given by its number."""
    pieces = re.split(r"(?<=[-!?'`,])(?=[-'`,])", unicodedata.normalize("NFKC", printable(text)))  # ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _narrowed(table: Table) -> Table:
    """With only the columns that a paper needs."""
    table = table.without([*_LEFT_OUT, *["Served"] * ("Score" in table.headings)])
    return table._replace(notes=[line for line in table.notes if not line.startswith("≈")])


def _rankings(results: Results) -> list[_Ranking]:
    """For each of the tables, the columns that it ranks by."""
    if results.suite:
        return [{"Score": results.suite.policies}]
    of_sweeps: list[_Ranking] = [
        dict(zip(map(shown, series.values), zip(*series.entrants().values(), strict=True), strict=False))
        for series in series_of(results.boards)
    ]
    return of_sweeps or [{"Ratio" if board.has_ratios else "Score": board.scores} for board in results.boards]


def _best(ranking: _Ranking) -> _Cells:
    """The cells of the first of each level, and of the rows that are tied with it."""
    cells = set()
    for heading, rows in ranking.items():
        best = {name for row in rows if row and row.rank == 1 for name in (row.name, *row.tied_with)}
        cells |= {(number, heading) for number, row in enumerate(rows) if row and row.name in best}
    return cells


def _parts(table: Table) -> Iterator[tuple[Table, list[int]]]:
    """The table in parts that fit on a page. Each is some of its columns, with the numbers of some rows."""
    ends = list(accumulate(len(broken(row[1], _NAME_CHARACTERS)) for row in table.rows))
    pages = [list(rows) for _, rows in groupby(range(len(ends)), lambda row: ends[row] // _PAGE_LINES)]
    numbers = table.headings[2:]
    fitting = (n for n in range(len(numbers), 1, -1) if _width(table.without(numbers[n:])) <= _PAGE_WIDTH)
    kept = next(fitting, 1)
    for rows in pages or [[]]:
        yield table.without(numbers[kept:]), rows
    if numbers[kept:]:
        yield from _parts(table.without(numbers[:kept]))


def _width(table: Table) -> float:
    """In points. It is an estimate that errs on the wide side, since only TeX can measure."""
    names = [line for row in table.rows for line in broken(row[1], _NAME_CHARACTERS)]
    columns = [["Policy", *names]]
    for heading, *cells in list(zip(table.headings, *table.rows, strict=True))[2:]:
        columns.append([*_heading_lines(heading), *map(_signed, cells)])
    return sum(max(map(_text_width, column)) + _GAP for column in columns) - _GAP


def _text_width(text: str) -> float:
    plain = re.sub(r"[^\0-\u03ff\u2013\u2212]", "[U+0000]", text)  # as `_character` writes them
    return sum(2.5 if each in _NARROW else 4 if each in _USUAL else 7.6 for each in plain)


def _table(table: Table, rows: list[int], best: _Cells, label: str, continued: bool) -> str:
    failed = [f"Failed: {', '.join(row.name for row in table.failures)}."] * bool(table.failures)
    bold = [_BOLD] * any(heading in table.headings for _, heading in best)
    kind = "table*" if _width(table) > _COLUMN_WIDTH else "table"
    headings = [_stacked(_heading_lines(heading), "b", "r") for heading in table.headings[2:]]
    lines = [
        rf"\begin{{{kind}}}",
        rf"\caption{{{_prose(table.title + ' (continued)' * continued)}}}\label{{{label}}}\smallskip",
        rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * len(headings)}@{{}}}}",
        r"\toprule",
        " & ".join(["Policy", *headings]) + r" \\",
        *_body(table, rows, best),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\par\smallskip\raggedright {_prose(' '.join([*table.notes, *bold, *failed]))}\par",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _heading_lines(text: str) -> list[str]:
    """The name of a task breaks at each hyphen, so that twelve tasks fit on a page."""
    return (
        re.split("(?=-)", text) if re.fullmatch(r"[a-z-]+-v\d+", text) else broken(text, _HEADING_CHARACTERS)
    )


def _stacked(lines: Sequence[str], anchor: str, side: str) -> str:
    """One cell, which may have several lines."""
    text = r"\\".join(escaped(line.strip()) for line in lines)
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if len(lines) > 1 else text
    )


def _prose(text: str) -> str:
    """Sentences in which a long name or path may be broken."""
    words = (broken(word, _NAME_CHARACTERS) for word in text.split())
    return " ".join(r"\allowbreak{}".join(map(escaped, pieces)) for pieces in words)


def _body(table: Table, rows: list[int], best: _Cells) -> Iterator[str]:
    """A rule and a heading above each level."""
    above = None
    for number in rows:
        level, name, *values = table.rows[number]
        if level != above:
            yield r"\midrule"
            if level:
                heading = "No score" if level == NO_SCORE else f"Level {escaped(level)}"
                yield rf"\multicolumn{{{1 + len(values)}}}{{@{{}}l}}{{\emph{{{heading}}}}} \\"
        above = level
        cells = [
            rf"\textbf{{{cell}}}" if (number, heading) in best else cell
            for heading, cell in zip(table.headings[2:], (escaped(_signed(v)) for v in values), strict=True)
        ]
        yield " & ".join([_stacked(broken(name, _NAME_CHARACTERS), "t", "l"), *cells]) + r" \\"


def _signed(cell: str) -> str:
    """A hyphen after a digit joins the ends of a range, and any other is a minus sign."""
    ranged = re.sub(r"(?<=\d)-", "\N{EN DASH}", cell)
    return ranged.replace("-", "\N{MINUS SIGN}").replace("±", "± ")


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if parts[0] in _GREEK and parts[1:] in _MATHS_ACCENTS:
        return f"${_MATHS_ACCENTS[parts[1:]]}{_GREEK[parts[0]]}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"
