"""Several training runs of one method, which share a row."""

import glob
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evaluate.harness.entrants import Entrant, line_up
from hetsnet_env import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.specs import split_parameters


class TooFewRunsError(InputError):
    """A row of training runs has fewer than two."""


def parse_runs(texts: Sequence[str]) -> dict[str, list[str]]:
    """The policies or patterns under each name, from `name=policy`."""
    runs: dict[str, list[str]] = {}
    for text in texts:
        name, _, policy = (part.strip() for part in text.partition("="))
        if not (name and policy) or set(name) & set(":*/"):
            example = "'ours=runs/*/weights.safetensors'"
            raise InputError(f"write --runs as a name and a policy or pattern, as in {example}, not {text!r}")
        runs.setdefault(name, []).append(policy)
    return runs


def line_up_runs(runs: Mapping[str, Any]) -> dict[Entrant, str]:
    """An entrant for each run, with the name of its row. A row has a pattern, or a list of policies."""
    rows: dict[Entrant, str] = {}
    for name, given in runs.items():
        listed = given if isinstance(given, list | tuple) else [given]
        policies = [policy for each in listed for policy in _matches(each)]
        if len(policies) < 2:
            raise TooFewRunsError(
                f"{name} needs at least 2 runs, not {len(policies)}; enter a single one as a policy"
            )
        entrants = [line_up([(f"{name} run {i + 1}", policy)], False)[0] for i, policy in enumerate(policies)]
        _note_copies(name, entrants)
        rows |= dict.fromkeys(entrants, str(name))
    return rows


def _matches(policy: Any) -> list[Any]:
    """The policy once for each file that its pattern matches, whether in its own path or in a parameter."""
    if not isinstance(policy, str | os.PathLike):
        return [policy]
    text = os.fspath(policy)
    named, parameters = split_parameters(text)
    paths = [named.rpartition(".py:")[0] + ".py" if ".py:" in named else named]
    paths += [value for value in parameters.values() if isinstance(value, str)]
    patterns = [path for path in paths if re.search(r"[*?]|\[.+\]", path) and not os.path.exists(path)]  # noqa: PTH110
    if not patterns:
        return [text]
    if len(patterns) > 1:
        raise InputError(f"{text} has two patterns; give one, or name each run by itself")
    files = glob.glob(str(Path(patterns[0]).expanduser()), recursive=True)  # noqa: PTH207 (it may be absolute)
    if not files:
        raise TooFewRunsError(f"no file matches {patterns[0]}")
    return [text.replace(patterns[0], file, 1) for file in sorted(files, key=_by_number)]


def _by_number(path: str) -> str:
    """Sorts seed2 before seed10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path)


def _note_copies(name: str, entrants: Sequence[Entrant]) -> None:
    """A file in a parameter is compared by its content, so a copy under another name is found too."""
    copies = Counter(
        (
            each.sha256 or each.identity or id(each.source),
            repr(sorted({**each.parameters, **each.parameter_files()}.items())),
        )
        for each in entrants
        if not each.error
    )
    if (most := max(copies.values(), default=0)) > 1:
        note(f"warning: {most} runs of {name} seem to be the same policy; if so, its interval is too narrow")
