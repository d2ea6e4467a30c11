"""The parameters that may follow the name of a policy or a scenario: `name:key=value,key=value`."""

import ast
import re
from typing import Any

from hetsnet_env.support.checks import InputError

_WORDS = {"true": True, "false": False, "none": None}


def split_parameters(spec: str) -> tuple[str, dict[str, Any]]:
    """What is named, and its parameters. Values are Python literals, or else text; a `name` is text."""
    start = re.search(r"[:,]\s*(?=[\w-]+\s*=)", spec)
    if not start:
        return spec.strip(), {}
    parameters = {}
    for pair in re.split(r",\s*(?=[\w-]+\s*=)", spec[start.end() :]):
        key, _, value = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if key in parameters:
            raise InputError(f"{key} is given twice in {spec!r}")
        literal = _value(value)
        parameters[key] = value if key == "name" and not isinstance(literal, str) else literal
    return spec[: start.start()].strip(), parameters


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return _WORDS.get(text.lower(), text)
