"""Code that calls a policy declares each call here, so that a time limit can be put on one call."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _PolicyCalls(threading.local):
    """`with policy_call:` declares a call. The calls that a policy itself makes belong to the outer one.

    Attributes:
        open: a new object for each call that this thread is in, the outermost first; None if it is untimed.
    """

    def __init__(self) -> None:
        self.open: list[object] = []

    def __enter__(self) -> None:
        self.open.append(object())

    def __exit__(self, *_: Any) -> None:
        self.open.pop()

    def restart(self) -> None:
        """Count what follows as a new call. An adapter does so for each agent that it calls."""
        if self.open and self.open[-1]:
            self.open[-1] = object()

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """The calls in this block are the task's own, such as those of its partners."""
        self.open.append(None)
        try:
            yield
        finally:
            self.open.pop()


policy_call = _PolicyCalls()
