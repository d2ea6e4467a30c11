"""What the check of a policy's level can find, and how reports say it."""

from collections.abc import Iterable, Sequence
from typing import Protocol

PASSED = "passed"
NOT_CHECKED = "not checked"
OTHER_EPISODES = "uses other episodes"
OTHER_STATIONS = "uses other stations"
MARK = " *"  # after the name of a row that has a finding

_BY_GRAVITY = (PASSED, NOT_CHECKED, OTHER_EPISODES, OTHER_STATIONS)


class Checked(Protocol):
    """A row of a board or of the suite."""

    name: str
    observe: str
    level_check: str
    uses_other_episodes: bool


def gravest(checks: Iterable[str]) -> str:
    """The `level_check` of several training runs or tasks together."""
    return max(checks, key=_BY_GRAVITY.index, default=NOT_CHECKED)


def ranked_level(declared: str, found: str) -> str:
    """The level at which a row with this `level_check` is ranked."""
    return "full" if found == OTHER_STATIONS else declared


def marked(rows: Sequence[Checked]) -> str:
    """The name that these rows share, with a mark if the check found something in one of them."""
    return rows[0].name + MARK * any(row.level_check in (OTHER_EPISODES, OTHER_STATIONS) for row in rows)


def level_notes(rows: Sequence[Checked]) -> list[str]:
    """What the check found, for the notes under a table. Rows that declare "full" are never checked."""
    rows = [row for row in rows if row.observe != "full" or row.level_check == OTHER_STATIONS]
    found = {
        f"{OTHER_STATIONS}, so it is ranked at level full": (
            row.name for row in rows if row.level_check == OTHER_STATIONS
        ),
        f"{OTHER_EPISODES}, so its scores cannot be compared with the others": (
            row.name for row in rows if row.uses_other_episodes
        ),
    }
    notes = [f"* {name} {finding}." for finding, names in found.items() for name in dict.fromkeys(names)]
    if unchecked := dict.fromkeys(row.name for row in rows if row.level_check == NOT_CHECKED):
        notes.append(f"The level is as declared, and was {NOT_CHECKED}, for {', '.join(unchecked)}.")
    if any(row.level_check == PASSED for row in rows):
        notes.append(f"Every {'other ' * bool(notes)}policy below level full {PASSED} the level check.")
    return notes
