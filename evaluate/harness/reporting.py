"""How work that is under way tells the runner how far it has come, wherever it runs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

_SECONDS_BETWEEN_REPORTS = 2


class Report(NamedTuple):
    """`done` of a batch's `steps` are finished. `part` holds their results, if work can go on from there."""

    done: int
    steps: int
    part: np.ndarray | None = None


OnReport: TypeAlias = Callable[[Report], None]


@dataclass
class _Listener:
    on_report: OnReport | None
    due: float = -math.inf


_listener: ContextVar[_Listener] = ContextVar("who gets this thread's reports")


@contextmanager
def reporting_to(on_report: OnReport | None) -> Iterator[None]:
    """Pass on the first report of a block, and then one every few seconds."""
    outer = _listener.set(_Listener(on_report))
    try:
        yield
    finally:
        _listener.reset(outer)


def report(done: int, steps: int, part: Callable[[], np.ndarray] | None = None) -> None:
    """Call this before each step. `part` is called only for the reports that are passed on."""
    listener = _listener.get(None)
    if listener and listener.on_report and time.monotonic() >= listener.due:
        listener.on_report(Report(done, steps, part() if part else None))
        listener.due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
