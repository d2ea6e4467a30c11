"""Tables whose header and rows need no guessing: pandas DataFrames, Parquet files and JSON records."""

import io
import json
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from hetsnet_env.readers.archives import Source
from hetsnet_env.readers.files import check_depth, parsing
from hetsnet_env.readers.tables.grid import check_extent
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, meaning
from hetsnet_env.support.checks import InputError

Keys: TypeAlias = tuple[str, ...]  # from a record down to one of its values

PARQUET = b"PAR1\x15"
_RECEIVERS = {"rx", "receivers", "receptions", "witnesses", "heard"}  # other names for a list of stations
_NUMBER: Keys = ("", "sample")


def read_frame(source: Source) -> Table:
    """An index that has a name, or holds text or times, becomes the first columns."""
    file, frame = source.file.name, _read_parquet(source) if source.frame is None else source.frame
    check_extent(file, len(frame), frame.size)
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    header = None if list(frame) == list(range(len(names))) else names
    return Table.of_rows(file, "pandas", header, frame.astype(object).where(frame.notna(), None).to_numpy())


def _read_parquet(source: Source) -> Any:
    import pandas as pd

    with parsing(source.file, "Parquet file"):
        with suppress(ImportError):  # pandas may have another engine
            from pyarrow.parquet import read_metadata

            size = read_metadata(io.BytesIO(source.content))
            check_extent(source.file.name, size.num_rows, size.num_rows * size.num_columns)
        try:
            return pd.read_parquet(io.BytesIO(source.content))
        except ImportError:
            raise InputError(f"{source.file.name} is a Parquet file; run `pip install pyarrow`") from None


def read_records(file: Path, text: str) -> Table:
    """From a JSON list, or a record on each line. A list of readings in a record gives a row for each."""
    with parsing(file, "JSON file"):
        listed = text if text.lstrip()[0] == "[" else "[" + re.sub(r"}\s*[\r\n]\s*{", "},{", text) + "]"
        records = [_rows(file, record, ()) for record in map(dict, json.loads(listed))]
    numbered = len(records) > 1 and max(map(len, records)) > 1  # so that one record can make one user
    rows = [row | ({_NUMBER: at} if numbered else {}) for at, rows in enumerate(records, 1) for row in rows]
    columns = list(dict.fromkeys(keys for row in rows for keys in row))
    check_extent(file.name, len(rows), len(rows) * len(columns))
    repeats = Counter(keys[-1] for keys in columns)
    header = [_name(keys, repeats[keys[-1]] > 1) for keys in columns]
    return Table.of_rows(file.name, "JSON", header, (map(row.get, columns) for row in rows))


def _rows(file: Path, value: Any, keys: Keys) -> list[dict[Keys, Any]]:
    """The rows that a value gives. Lists that hold no power are left out."""
    check_depth(file, len(keys))
    if isinstance(value, list):
        rows = [row for item in value if isinstance(item, dict) for row in _rows(file, item, keys)]
        return rows if any(map(_has_power, rows)) else [{}]
    if not isinstance(value, dict):
        return [{keys: value}]
    rows = [{}]
    for key, item in value.items():
        inner = _rows(file, item, (*keys, key))
        several = len(rows) > 1 or len(inner) > 1
        if several and _has_power(rows[0]) and _has_power(inner[0]) and not meaning(key).has(Role.NEIGHBOUR):
            raise InputError(f"{file.name} has powers both in {key!r:.40} and beside it; keep one of them")
        check_extent(file.name, len(rows) * len(inner), 0)
        rows = [row | more for row in rows for more in inner]
    return rows


def _has_power(row: dict[Keys, Any]) -> bool:
    return any(meaning(keys[-1]).role is Role.POWER for keys in row)


def _name(keys: Keys, is_repeated: bool) -> str:
    """The last key, with the key above it if needed. A gateway's own place and time are named as such."""
    said, above = meaning(keys[-1]), meaning(" ".join(keys[:-1]))
    if said.role in (*COORDINATES, Role.TIME) and (above.has(Role.STATION) or _RECEIVERS & {*above.words}):
        return f"gateway {keys[-1]}"
    is_vague = is_repeated or said.numbers or said.role in (Role.LABEL, Role.QUALIFIER, Role.UNKNOWN)
    return " ".join(keys[-2:]) if is_vague or above.has(Role.NEIGHBOUR) else keys[-1]
