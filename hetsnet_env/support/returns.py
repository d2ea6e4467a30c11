"""Checks the array that a user's function returned, and names the function if it is wrong."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hetsnet_env.support.checks import InputError

_LARGEST = float(np.finfo(np.float32).max)


def checked_return(
    role: str,
    function: Callable[..., Any],
    returned: Any,
    shape: Mapping[str, int | None],
    finite: bool = True,
) -> np.ndarray:
    """`returned` as real numbers. `shape` gives each axis a name, and its length or None for any."""
    try:
        array = np.asarray(returned)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    fits = array.ndim == len(shape) and array.size
    if array.dtype.kind not in "biuf":
        fault = f"{returned!r:.60}, not an array of real numbers"
    elif not (
        fits and all(size in (None, got) for size, got in zip(shape.values(), array.shape, strict=True))
    ):
        sizes = ", ".join(str(size or axis) for axis, size in shape.items())
        fault = f"the shape {array.shape}, not [{', '.join(shape)}] = ({sizes})"
    elif finite and not (valid := abs(array.astype(float, copy=False)) <= _LARGEST).all():
        where = np.argwhere(~valid)[0].tolist()
        value = array[tuple(where)]
        fault = f"{'NaN' if np.isnan(value) else value} at {where}; every value must be finite in float32"
    else:
        return array
    raise InputError(f"the {role} function {name_of(function)} returned {fault}")


def name_of(function: Callable[..., Any]) -> str:
    """The function's name with its file and line, since the name alone may be just <lambda>."""
    function = getattr(function, "func", function)  # of a partial
    code = getattr(function, "__code__", None)
    place = f" ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code else ""
    return getattr(function, "__name__", type(function).__name__) + place
