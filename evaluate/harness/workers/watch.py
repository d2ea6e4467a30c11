"""The limit on one call into a plug-in. A thread watches the stack, so the calls themselves cost nothing."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, Self

from hetsnet_env.plugins.failures import is_machinery, locate
from hetsnet_env.support.notes import note

_POLL_SECONDS = 0.1
_NOTE_SECONDS = 30
_CALLERS = ("policies", "plugins")  # our folders that call into a policy
_OWN_TIME = ("core.py", "contest.py", "jit.py")  # what these call is a scenario or the compiler
_DEBUGGERS = ("bdb.py", "pydevd.py")


class Overdue(BaseException):
    """Ends a call that is past the limit. `except Exception` does not catch it."""


def too_slow(limit: float) -> str:
    return f"one call ran past the --policy-timeout of {limit:g} s"


class Watch:
    """Interrupts the calling thread, as Ctrl-C would, when one call has lasted `limit` seconds.

    Only the main thread can be interrupted, and only between lines of Python. So `on_poll` is told the
    seconds that are left, and can arrange a harder stop.

    Attributes:
        verdict: the cause and the line, once a call has run out of time.
    """

    def __init__(self, name: str, limit: float, on_poll: Callable[[float], None] | None = None) -> None:
        self.verdict: str | None = None
        self._name, self._limit, self._on_poll = name, limit, on_poll
        self._watched = threading.get_ident()
        self._interrupts = threading.current_thread() is threading.main_thread()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        if self._limit:
            if self._interrupts:
                self._handler = signal.signal(signal.SIGINT, self._on_signal) or signal.default_int_handler
            self._thread.start()
        return self

    def __exit__(self, *_: Any) -> None:
        if self._limit:
            self._over.set()
            self._thread.join()
            if self._interrupts:
                signal.signal(signal.SIGINT, self._handler)

    def _watch(self) -> None:
        last, since, noted = None, 0.0, False
        while not self._over.is_set():
            stack = _call_in(sys._current_frames()[self._watched])
            state = (stack[0], len(sys.modules)) if stack else None  # importing a library is progress
            if state is None or state != last:
                last, since = state, time.monotonic()
            spent = time.monotonic() - since
            where = locate((frame.f_code.co_filename, frame.f_lineno) for frame in stack)
            if spent > _NOTE_SECONDS and not noted:
                noted = True
                note(f"{self._name} is in a long call{where}; --policy-timeout ends it at {self._limit:g} s")
            if spent > self._limit and not self.verdict:
                self.verdict = too_slow(self._limit) + where
            if self.verdict:
                self._interrupt()
            elif self._on_poll:
                self._on_poll(self._limit - spent)
            self._over.wait(_POLL_SECONDS)

    def _interrupt(self) -> None:
        if self._interrupts and sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        elif self._interrupts:
            signal.pthread_kill(self._watched, signal.SIGINT)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self.verdict:
            if _call_in(frame):
                raise Overdue
        elif callable(self._handler):
            self._handler(number, frame)


def _call_in(innermost: FrameType | None) -> list[FrameType]:
    """The frames of the call into a policy that is under way, the outermost first; none if it is paused."""
    stack = [frame for frame, _ in traceback.walk_stack(innermost)][::-1]
    paths = [_path(frame.f_code.co_filename) for frame in stack]
    calling = False
    for depth, path in enumerate(paths):
        if is_machinery(stack[depth].f_code.co_filename):
            if calling and path.name in _OWN_TIME:
                break
            calling = calling or path.parent.name in _CALLERS
        elif calling:
            return [] if any(inner.name in _DEBUGGERS for inner in paths[depth:]) else stack[depth:]
    return []


_path = cache(Path)
