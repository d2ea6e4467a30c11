"""The parameters that may follow the name of a policy or a scenario: `name:key=value,key=value`."""

import ast
import glob
import os
import re
from typing import Any

from hetsnet_env.support.checks import InputError

_WORDS = {"true": True, "false": False, "none": None}
_START = re.compile(r"[:,]\s*(?=[\w-]+\s*=)")
_SUFFIX = re.compile(r"\.(py|toml|zip|safetensors)(?=$|[:,])")


def split_parameters(spec: str) -> tuple[str, dict[str, Any]]:
    """What is named, and its parameters. Values are Python literals, or else text; a `name` is text.

    A path may itself look like parameters, since Hydra names folders as in `lr=0.1,seed=2/model.zip`.
    """
    if start := _START.search(spec):
        start = _START.search(spec, _end_of_path(spec, spec[: start.start()]))
    if not start:
        return spec.strip(), {}
    parameters = {}
    for pair in _pairs(spec[start.end() :]):
        key, _, value = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if key in parameters:
            raise InputError(f"{key} is given twice in {spec!r}")
        literal = _value(value)
        parameters[key] = value if key == "name" and not isinstance(literal, str) else literal
    return spec[: start.start()].strip(), parameters


def _end_of_path(spec: str, head: str) -> int:
    """Where the path at the start of `spec` ends, or 0. `head` is all before what looks like a parameter."""
    ends = [suffix.end() for suffix in _SUFFIX.finditer(spec)]
    if on_disk := [end for end in ends if _is_on_disk(spec[:end])]:
        return on_disk[-1]
    return ends[0] if ends and re.search(r"[/\\=]", head) else 0


def _pairs(text: str) -> list[str]:
    """Each `key=value`. A value runs on over commas if it then names a file or a folder."""
    ends = [comma.start() for comma in re.finditer(r",(?=\s*[\w-]+\s*=)", text)] + [len(text)]
    whole = (end for end in reversed(ends[1:]) if _is_on_disk(text[:end].partition("=")[2].strip(" '\"")))
    end = next(whole, ends[0])
    return [text[:end], *(_pairs(text[end + 1 :]) if end < len(text) else [])]


def _is_on_disk(path: str) -> bool:
    """Whether it is a path that exists, or a pattern that matches one."""
    path = os.path.expanduser(path)  # noqa: PTH111 (Path raises for an unknown user)
    return os.path.exists(path) or any(glob.iglob(path))  # noqa: PTH110, PTH207


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return _WORDS.get(text.lower(), text)
