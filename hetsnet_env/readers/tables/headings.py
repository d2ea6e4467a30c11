"""The names of a table's columns, from the one or more rows above its data."""

import re
from itertools import zip_longest

from hetsnet_env.readers.tables.grid import Row
from hetsnet_env.readers.vocabulary import COORDINATES, Role, meaning

UNIT = re.compile(r"[\[(]?(db[mw]?|[mck]?m|deg|degrees|°|[mn]?s|m?w|[mg]hz|km/h|%|-|units?)?[\])]?", re.I)

_FILLER = re.compile(r"Unnamed: \d+(_level_\d)?")  # what pandas writes for a merged cell


def under(row: Row, columns: list[int]) -> list[str]:
    """The cells of a row in those of these columns that it reaches."""
    return [row.cells[column] for column in columns if column < len(row.cells)]


def find_header(above: list[Row], numeric: list[int]) -> tuple[Row | None, list[Row]]:
    """A name for each column, and the rows that gave the names.

    The header is the last row that names most columns of numbers. Rows next to it join in where they
    name more columns, or tell more apart, as merged cells do.
    """
    bare = [_bare(row, numeric) for row in above]
    main = next((at for at in reversed(range(len(bare))) if _names_most(bare[at], numeric, len(bare))), None)
    if main is None:
        if len(bare) > 1 and _names_most(joined := _joined(bare[-2:]), numeric, 1):
            return joined, above[-2:]
        return None, []
    used, header = [main], bare[main]
    others = [at for at in range(len(bare)) if at != main and _can_join(above[at], header)]
    for at in [at for at in others if at == main + 1] + [at for at in reversed(others) if at < main][:2]:
        joined = _joined([bare[each] for each in sorted([*used, at])])
        if _told_apart(joined, numeric) > _told_apart(header, numeric) or _groups_metrics(bare[at]):
            used, header = [*used, at], joined
        elif at < main:
            break
    return header, [above[at] for at in used]


def _bare(row: Row, numeric: list[int]) -> Row:
    """The row without the comment sign that may begin a header."""
    cells = row.cells[1:] if row.cells[0] in ("#", "%") and len(row.cells) > numeric[-1] + 1 else row.cells
    return Row(row.line, [re.sub(r"^[#%]\s*", "", cells[0]) or cells[0], *cells[1:]])


def _names_most(row: Row, numeric: list[int], rows_above: int) -> bool:
    named = [name for name in under(row, numeric) if name]
    units = all(map(UNIT.fullmatch, named)) and rows_above > 1
    unnamed_index = not row.cells[0] and 0 in numeric
    return not units and 2 * len(named) > len(numeric) - unnamed_index


def _can_join(row: Row, header: Row) -> bool:
    """Whether a row can be part of the header. A title or a comment has one cell, or another length."""
    return len(row.cells) == len(header.cells) and any(row.cells[1:]) and row.cells[0][:1] not in ("#", "%")


def _told_apart(row: Row, numeric: list[int]) -> int:
    """The number of distinct names. The first column needs none, since it may be an index."""
    names = under(row, [column for column in numeric if column or row.cells[0] in row.cells[1:]])
    return len({name for name in names if name and not _FILLER.fullmatch(name)})


def _groups_metrics(row: Row) -> bool:
    """Whether a row sets a power beside another metric, as in "RSRP,,,RSRQ,,"."""
    return "" in row.cells and {Role.POWER, Role.METRIC} <= {meaning(cell).role for cell in row.cells}


def _joined(rows: list[Row]) -> Row:
    """A name in an upper row reaches over the empty cells to its right, up to a place or a time."""
    levels = [["" if _FILLER.fullmatch(cell) else cell for cell in row.cells] for row in rows]
    names = levels[-1]
    for upper in reversed(levels[:-1]):
        joined, group = [], ""
        for top, name in zip_longest(upper, names, fillvalue=""):
            apart = meaning(group).role is Role.POWER and meaning(name).role in (*COORDINATES, Role.TIME)
            group = top or ("" if apart or not name else group)
            joined.append(name if group == name else f"{group} {name}".strip())
            group = group if name else ""
        names = joined
    return Row(rows[-1].line, names)
