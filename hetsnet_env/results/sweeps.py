"""The boards of a sweep, seen as one: a row for each entrant, and a column for each value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hetsnet_env.episodes.observations import LEVELS
from hetsnet_env.results.beside import telling_apart
from hetsnet_env.results.board import Board, Failed, Score
from hetsnet_env.results.levels import level_notes, marked
from hetsnet_env.results.tables import (
    TOO_SHORT,
    Table,
    headline_format,
    is_only_a_bound,
    runs_note,
    scenario_notes,
    shown,
    span,
    terms,
)


@dataclass(frozen=True)
class Series:
    """A scenario's boards, one for each value of what is swept."""

    boards: list[Board]

    @property
    def name(self) -> str:
        return self.boards[0].config["sweep"]["name"]

    @property
    def values(self) -> list[Any]:
        return [board.config["sweep"]["value"] for board in self.boards]

    @property
    def title(self) -> str:
        """With the terms that all its boards share."""
        first, *others = map(terms, self.boards)
        shared = [term for term in first if all(term in other for other in others)]
        names = dict.fromkeys(board.config["scenario"] for board in self.boards)
        if len(names) > 1:  # what is swept is part of the name
            names = dict.fromkeys(re.split(r":[\w-]+=| \(", name)[0] for name in names)
        return f"{', '.join(names)} by {self.name}: {', '.join(shared)}"

    def entrants(self) -> dict[tuple[str, str], list[Score | None]]:
        """By level and name, the score on each board; None where it failed. The best on average is first."""
        found: dict[tuple[str, str], list[Score | None]] = {}
        for index, board in enumerate(self.boards):
            for row in board.scores:
                found.setdefault((row.observe, row.name), [None] * len(self.boards))[index] = row
        order = {level: index for index, level in enumerate(map(str, LEVELS))}
        ranked = sorted(
            found, key=lambda key: (order[key[0]], -sum(row.headline[0] for row in found[key] if row))
        )
        return {key: found[key] for key in ranked}

    def table(self) -> Table:
        values, boards = list(map(shown, self.values)), self.boards
        apart = telling_apart(boards)
        rows = [
            [level, marked([row for row in scores if row]) + apart[name], *map(self._cell, scores)]
            for (level, name), scores in self.entrants().items()
        ]
        if any(optima := list(map(_optimum, boards))):
            rows.append(["", "Optimum", *optima])
        if len({board.config["episodes"] for board in boards}) > 1:
            rows.append(["", "Episodes", *(str(board.config["episodes"]) for board in boards)])
        failures = [
            Failed(f"{row.name} at {self.name}={value}", row.error)
            for value, board in zip(values, boards, strict=True)
            for row in board.failures
        ]
        notes = [
            *self._notes(),
            *scenario_notes(boards),
            *runs_note({row.name: len(row.episode_scores) for board in boards for row in board.scores}),
            *level_notes([row for board in boards for row in board.scores]),
        ]
        return Table(self.title, ["Level", "Policy", *values], rows, 2, notes, failures)

    def _cell(self, row: Score | None) -> str:
        if row is None:
            return ""
        if row.ratio_range and row.ratio_range[0] < row.ratio_range[1]:
            return span(row.ratio_range)
        value, low, high = row.headline
        form = next(
            headline_format(board) for board in self.boards if any(row is each for each in board.scores)
        )
        text = f"{value:{form}} ±{max(value - low, high - value):{form}}"
        return f"[{text}]" if row.ratio is None and any(board.has_ratios for board in self.boards) else text

    def _notes(self) -> Iterator[str]:
        with_ratios = [board for board in self.boards if board.has_ratios]
        what = "Ratio to the optimum" if with_ratios else "Score"
        yield f"{what}, with its 95% interval, at each value of {self.name}."
        first, *others = (
            [(row.episode_mean_scores, row.ratio) for row in each.scores] for each in self.boards
        )
        if others and any(scores for scores, _ in first) and all(other == first for other in others):
            yield f"Every value gave the same scores, so {self.name} has no effect on these episodes."
        if 0 < len(with_ratios) < len(self.boards):
            yield "A cell in square brackets is a score, since its board has no ratios."
        if any(len(set(row.ratio_range)) > 1 for board in with_ratios for row in board.scores):
            yield "Where the optimum is not proven, a range runs between the best found and the bound."
        if short := [
            shown(board.config["sweep"]["value"]) for board in self.boards if is_only_a_bound(board)
        ]:
            yield f"At {self.name}={', '.join(short)} the optimum is only a bound. {TOO_SHORT}"
        if not all(board.optimum.bound for board in with_ratios):
            yield "Where the optimum is 0 no link can hold, and ratios say nothing."


def series_of(boards: Sequence[Board]) -> list[Series]:
    """One for each scenario that was swept; none if there was no sweep."""
    found: list[Series] = []
    for board in boards:
        if swept := board.config.get("sweep"):
            if not (found and swept["index"]):
                found.append(Series([]))
            found[-1].boards.append(board)
    return found


def _optimum(board: Board) -> str:
    return "" if board.optimum.bound is None else span([board.optimum.mean, board.optimum.bound])
