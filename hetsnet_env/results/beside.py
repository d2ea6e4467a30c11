"""Rows beside each other: their paired differences, and what tells rows of the same name apart."""

import re
from collections.abc import Sequence

from hetsnet_env.results.board import Board, Comparison
from hetsnet_env.results.suite import Suite


def pairs_of(among: Board | Suite, name: str) -> dict[str, Comparison]:
    """Under the name of each other row, this row minus that one."""
    pairs = [*among.comparisons, *among.across_levels]
    return {pair.second: pair for pair in pairs if pair.first == name} | {
        pair.first: Comparison(name, pair.first, -pair.difference, [-pair.ci[1], -pair.ci[0]], pair.separated)
        for pair in pairs
        if pair.second == name
    }


def telling_apart(boards: Sequence[Board]) -> dict[str, str]:
    """For rows such as "Decay" and "Decay (2)", the parameters that differ, as a text to follow the name."""
    alike: dict[str, dict[str, dict[str, object]]] = {}
    for board in boards:
        for row in board.scores:
            rows = alike.setdefault(re.sub(r"( \(\d+\))+$", "", row.name), {})
            earlier = rows.get(row.name, row.parameters).items()  # a swept parameter has no single value
            rows[row.name] = {key: value for key, value in earlier if row.parameters.get(key) == value}
    texts = {}
    for rows in alike.values():
        for name, own in rows.items():
            differing = [
                key for key in own if any(other.get(key, ...) != own[key] for other in rows.values())
            ]
            texts[name] = " with " * bool(differing) + ", ".join(
                f"{key}={own[key]!s:.40}" for key in differing
            )
    return texts
