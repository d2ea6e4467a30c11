"""The outcome of a run, and its versioned JSON form."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hetsnet_env.readers.files import PathLike, decode, read_bytes
from hetsnet_env.results.beside import pairs_of
from hetsnet_env.results.board import Board, Comparison, Failed, Optimum, Score
from hetsnet_env.results.markdown import as_markdown
from hetsnet_env.results.suite import Suite, SuiteScore
from hetsnet_env.results.summary import episode_rows, suite_rows, summary_rows
from hetsnet_env.results.sweeps import series_of
from hetsnet_env.results.tables import Table, board_table, made_by, scenario_notes, suite_table
from hetsnet_env.support.checks import InputError, check_whole

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "FORMAT",
    "Board",
    "Comparison",
    "Failed",
    "Optimum",
    "Results",
    "Score",
    "Suite",
    "SuiteScore",
    "load_results",
]

FORMAT = 1


@dataclass
class Results:
    """The outcome of `evaluate`. Printing it gives its tables in Markdown.

    `results[name]` is an entrant's `Score` on the first board. For a suite score, use `results.suite[name]`.

    Attributes:
        boards: one for each task, scenario and swept value.
        versions: the version of hetsnet-env, of Python and of the main packages that made the results.
        suite: the suite scores. It is None unless the suite was played.
        command: the command or the call that made the results. It is None in files of earlier releases.
        merged_commands: for merged results, the commands that made the parts.

    Example:
        >>> import hetsnet_env as hn
        >>> results = hn.evaluate("exact", episodes=5, solver="search")
        >>> results["exact"].ratio, results.command
        (1.0, "hn.evaluate('exact', episodes=5, solver='search')")
    """

    boards: list[Board]
    versions: dict[str, str]
    suite: Suite | None = None
    command: str | None = None
    merged_commands: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> Score:
        return self.boards[0][name]

    def difference(self, first: str, second: str, board: int | None = None) -> Comparison:
        """One row minus another on the same episodes, with its 95% interval. Their levels may differ.

        Args:
            first: the name of a row.
            second: the name of the row that is subtracted.
            board: the board, counted from 0. The default is the suite if it was played, or the first board.

        Raises:
            InputError: if a row is unknown or has no score, or if a file of release 0.2 lacks this pair.
                `merge_results` adds the pairs that such a file lacks.
        """
        check_whole("board", board or 0, 0, len(self.boards) - 1)
        among = self.suite if self.suite and board is None else self.boards[board or 0]
        pairs = pairs_of(among, among[first].name)
        if among[second].name not in pairs:
            advice = "; hn.merge_results(results) adds that pair" * (first != second)
            raise InputError(f"these results do not compare {first} with {second}{advice}")
        return pairs[second]

    @property
    def origin(self) -> str:
        """The version and the commands that made the results, as every report gives them."""
        commands = "; ".join(each for each in (*self.merged_commands, self.command) if each)
        return made_by(self.versions.get("hetsnet-env"), commands)

    def tables(self) -> list[Table]:
        """The results as text cells: the suite's table, or one for each sweep, or one for each board."""
        if self.suite:
            table = suite_table(self.suite, self.boards)
            return [table._replace(notes=table.notes + scenario_notes(self.boards))]
        return [series.table() for series in series_of(self.boards)] or list(map(board_table, self.boards))

    def sheets(self) -> dict[str, list[dict[str, Any]]]:
        """The rows of `summary.csv`, and for a suite those of `suite.csv`, under the names of these files."""
        origin = {"version": self.versions.get("hetsnet-env"), "command": self.command}
        sheets = {"summary.csv": summary_rows(self.boards)}
        if self.suite:
            origin["suite"], sheets["suite.csv"] = self.suite.label, suite_rows(self.suite)
        return {name: [row | origin for row in rows] for name, rows in sheets.items()}

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: the first board at the top, and any others under "other_scenarios"."""
        first, *others = (board.to_dict() for board in self.boards)
        more = {
            "suite": self.suite and self.suite.to_dict(),
            "command": self.command,
            "merged_commands": self.merged_commands,
        }
        saved = {"format": FORMAT, **first, "other_scenarios": others, "versions": self.versions}
        return saved | {key: value for key, value in more.items() if value}

    def to_json(self) -> str:
        """The text of `results.json`."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_dataframe(self) -> DataFrame:
        """A row for each board and entrant, with the columns of `summary.csv`."""
        from pandas import DataFrame

        return DataFrame(self.sheets()["summary.csv"])

    def episodes_dataframe(self) -> DataFrame:
        """A row for each board, entrant, training `run` and `episode`. An entrant that failed has none.

        It has the episode's `score`, `optimum` and `bound`, and the same over all slots as `mean_score`,
        `mean_optimum` and `mean_bound`. What is not known is NaN. The columns that describe the board, such
        as the swept `value`, are those of `to_dataframe`.

        Raises:
            InputError: for results of the first release, which kept no episodes.
        """
        from pandas import DataFrame

        return DataFrame(episode_rows(self.boards))

    def __str__(self) -> str:
        return self._repr_markdown_().replace("≈", "~").replace("µs", "us")  # some code pages lack these

    def _repr_markdown_(self) -> str:
        return as_markdown(self.tables(), self.origin)


def load_results(path: PathLike) -> Results:
    """Read results of this or any earlier release. No code that the file names is run.

    Args:
        path: a `results.json`, or the folder that holds it.

    Returns:
        The results as they were saved.

    Raises:
        InputError: if the file cannot be read, is damaged, or has a newer format.

    Example:
        >>> import pathlib, tempfile
        >>> import hetsnet_env as hn
        >>> results = hn.evaluate("random", episodes=5, solver="search")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = pathlib.Path(folder, "results.json").write_text(results.to_json())
        ...     hn.load_results(folder) == results
        True
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the path of a results.json or of its folder, not {path!r:.60}")
    file = Path(path, "results.json") if Path(path).is_dir() else Path(path)
    text = decode(file, read_bytes(file))
    try:
        saved = json.loads(text)
        if saved["format"] == FORMAT:
            boards = list(map(Board.from_dict, [saved, *saved["other_scenarios"]]))
            suite = Suite.from_dict(saved["suite"]) if "suite" in saved else None
            return Results(
                boards, saved["versions"], suite, saved.get("command"), saved.get("merged_commands", [])
            )
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is damaged, or is not a results file ({error!r:.100})") from None
    raise InputError(f"{file.name} has format {saved['format']!r}, and this release reads {FORMAT}; upgrade")
