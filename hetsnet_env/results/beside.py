"""Rows beside each other: their paired differences, and what tells rows of the same name apart."""

import re
from collections.abc import Sequence
from typing import Any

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


def fixed_parameters(boards: Sequence[Board]) -> dict[str, dict[str, Any]]:
    """Under the name of each row, its parameters. One that is swept has no single value, and is left out."""
    fixed: dict[str, dict[str, Any]] = {}
    for board in boards:
        for row in board.scores:
            earlier = fixed.get(row.name, row.parameters).items()
            fixed[row.name] = {key: value for key, value in earlier if row.parameters.get(key) == value}
    return fixed


def unnumbered(name: str) -> str:
    """The name that the rows "Decay" and "Decay (2)" share."""
    return re.sub(r"( \(\d+\))+$", "", name)


def telling_apart(boards: Sequence[Board]) -> dict[str, str]:
    """For rows such as "Decay" and "Decay (2)", the parameters that differ, as a text to follow the name."""
    fixed, texts = fixed_parameters(boards), {}
    for name, own in fixed.items():
        alike = [values for other, values in fixed.items() if unnumbered(other) == unnumbered(name)]
        differing = [key for key in own if any(values.get(key, ...) != own[key] for values in alike)]
        texts[name] = " with " * bool(differing) + ", ".join(f"{key}={_short(own[key])}" for key in differing)
    return texts


def _short(value: Any) -> str:
    """Long values, such as paths, often differ only at their ends."""
    text = str(value)
    return text if len(text) <= 40 else f"{text[:17]}...{text[-20:]}"
