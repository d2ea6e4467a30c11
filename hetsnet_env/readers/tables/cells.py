"""What one cell of a table says."""

import math
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from itertools import compress

import numpy as np

from hetsnet_env.support.arrays import Floats

_BLANKS = {
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "null",
    "none",
    "-",
    "--",
    "?",
    "-inf",
    "-infinity",
}
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f"))
_PLAIN = re.compile(r"-?\d+\.?\d*", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?", re.ASCII
)
_DRESSING = re.compile(r"^'|^=\"|\"$|\s*(dbm|°)$|(?<=^-) ")
# Degrees, minutes and perhaps seconds. They need a degree sign, or else all three parts and a hemisphere.
_ANGLE = re.compile(
    r"(?=.*[°º]|(?:[\d.,]+[ :-]+){2}[\d.,]+ ?[NSEW]$)(?P<before>[-+NSEW]?) ?"
    r"(?P<parts>(?:\d{1,3}[ :°º'\u2019\u2032-]+){0,2}\d{1,3}(?:[.,]\d+)?)[ °º'\"\u2019\u201d\u2032\u2033]*"
    r"(?P<after>[NSEW]?)"
)
_COORDINATE = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
POINT = re.compile(  # a position in well-known text (WKT), as GIS programs and databases write it
    r"(?i:(?:SRID=(?P<srid>\d+);)?(?:MULTI)?POINT ?Z?M? ?)"
    rf"\(+ *(?P<east>{_COORDINATE}) +(?P<north>{_COORDINATE})(?: +{_COORDINATE})* *\)+"
)


def clean(cell: str) -> str:
    """A cell without the space and invisible marks around it."""
    return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()


@lru_cache(maxsize=2**16)
def number(cell: str) -> float | None:
    """The number in a clean cell: NaN for a blank or a word such as "NA", and None for other text.

    A single comma or point is the decimal mark.
    """
    text = _DRESSING.sub("", unicodedata.normalize("NFKC", cell).translate(_DASHES).lower())
    if text in _BLANKS and "dbm" not in cell.lower():
        return math.nan
    if not _NUMBER.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return _degrees(cell)
        text = text.replace(grouped["mark"], "")
    return float(text.replace(",", "."))


def _degrees(cell: str) -> float | None:
    """An angle such as 47°12'10"N in decimal degrees. South and west are negative."""
    if not (angle := _ANGLE.fullmatch(cell.translate(_DASHES))):
        return None
    parts = [float(part) for part in re.findall(r"[\d.]+", angle["parts"].replace(",", "."))]
    sign = -1 if {angle["before"], angle["after"]} & {"-", "S", "W"} else 1
    return sign * sum(part / 60**at for at, part in enumerate(parts)) if max([0, *parts[1:]]) <= 60 else None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, rather than text or nothing."""
    value = number(cell)
    return value is not None and not math.isnan(value)


def parse_all(cells: Collection[str]) -> tuple[list[str], Floats]:
    """`clean` and `number` for many cells, with infinity for text. Plain numbers and times go quickly."""
    words = list(map(str.strip if all(map(str.isascii, cells)) else clean, cells))
    plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, words)), bool, len(words))
    numbers = np.empty(len(words))
    numbers[plain] = list(map(float, compress(words, plain.tolist())))
    others = (
        None if (":" in word and word[-1] not in "NSEW") or "_" in word else number(word)
        for word in compress(words, (~plain).tolist())
    )
    numbers[~plain] = [math.inf if value is None else value for value in others]
    return words, numbers
