"""What one cell of a table says."""

import math
import re
import unicodedata
from functools import lru_cache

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


def clean(cell: str) -> str:
    """A cell without the space and invisible marks around it."""
    return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()


@lru_cache(maxsize=2**16)
def number(cell: str) -> float | None:
    """The number in a clean cell: NaN for a blank or a word such as "NA", and None for other text.

    A single comma or point is the decimal mark.
    """
    if _PLAIN.fullmatch(cell):
        return float(cell)
    text = _DRESSING.sub("", unicodedata.normalize("NFKC", cell).translate(_DASHES).lower())
    if text in _BLANKS and "dbm" not in cell.lower():
        return math.nan
    if not _NUMBER.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return None
        text = text.replace(grouped["mark"], "")
    return float(text.replace(",", "."))


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, rather than text or nothing."""
    value = number(cell)
    return value is not None and not math.isnan(value)
