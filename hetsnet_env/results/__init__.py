"""The outcome of a run, and its versioned JSON form."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hetsnet_env.readers.files import PathLike, decode, read_bytes
from hetsnet_env.results.board import Board, Comparison, Failed, Optimum, Score
from hetsnet_env.results.markdown import as_markdown
from hetsnet_env.results.summary import summary_rows
from hetsnet_env.results.sweeps import tables_of
from hetsnet_env.support.checks import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["FORMAT", "Board", "Comparison", "Failed", "Optimum", "Results", "Score", "load_results"]

FORMAT = 1


@dataclass
class Results:
    """A board per scenario and swept value. `results[name]` is an entrant's `Score` on the first."""

    boards: list[Board]
    versions: dict[str, str]

    def __getitem__(self, name: str) -> Score:
        return self.boards[0][name]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: the first board at the top, and any others under "other_scenarios"."""
        first, *others = (board.to_dict() for board in self.boards)
        return {"format": FORMAT, **first, "other_scenarios": others, "versions": self.versions}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_dataframe(self) -> DataFrame:
        """A row for each board and entrant, with the columns of `summary.csv`."""
        from pandas import DataFrame

        return DataFrame(summary_rows(self.boards))

    def __str__(self) -> str:
        return as_markdown(tables_of(self.boards))

    def _repr_markdown_(self) -> str:
        return str(self)


def load_results(path: PathLike) -> Results:
    """Read a `results.json` of this or any earlier format, given the file or its folder."""
    file = Path(path, "results.json") if Path(path).is_dir() else Path(path)
    text = decode(file, read_bytes(file))
    try:
        saved = json.loads(text)
        if saved["format"] == FORMAT:
            return Results(list(map(Board.from_dict, [saved, *saved["other_scenarios"]])), saved["versions"])
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is damaged, or is not a results file ({error!r:.100})") from None
    raise InputError(f"{file.name} has format {saved['format']!r}, and this release reads {FORMAT}; upgrade")
