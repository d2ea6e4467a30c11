"""Code that calls a policy declares each call here, so that a time limit can be put on one call."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class OpenCall:
    """A call that is under way. An adapter adds 1 to `turn` for each agent, which restarts the limit."""

    def __init__(self, of_partners: bool = False) -> None:
        self.of_partners, self.turn = of_partners, 0


class _PolicyCalls(threading.local):
    """`with policy_call:` declares a call. The calls that a policy itself makes belong to the outer one.

    Attributes:
        open: the calls that this thread is in, the outermost first. None stands for one without a limit.
        on_partners: is told when the code of a user's partners begins to run, and when it has ended.
    """

    def __init__(self) -> None:
        self.open: list[OpenCall | None] = []
        self.on_partners: Callable[[bool], None] = lambda _: None
        self._of_partners = False

    def __enter__(self) -> None:
        self.open.append(OpenCall(self._of_partners))

    def __exit__(self, *_: Any) -> None:
        self.open.pop()

    def innermost(self) -> OpenCall:
        """The latest declared call, or a stand-in that nobody watches."""
        return (self.open[-1] if self.open else None) or OpenCall()

    @contextmanager
    def of_partners(self) -> Iterator[None]:
        """The calls in this block are those of a user's partners, unless a policy's own call is open."""
        if self.open:
            yield
            return
        self._of_partners = True
        self.on_partners(True)
        try:
            yield
        finally:
            self._of_partners = False
            self.on_partners(False)

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """The calls in this block are the task's own, such as those of built-in partners."""
        self.open.append(None)
        try:
            yield
        finally:
            self.open.pop()


policy_call = _PolicyCalls()
