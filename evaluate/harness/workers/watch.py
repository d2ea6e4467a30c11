"""The limit on one call into a plug-in. A thread looks at the declared calls ten times a second."""

import signal
import sys
import threading
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any, Self

from hetsnet_env.plugins.failures import locate
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.support.clock import clock
from hetsnet_env.support.notes import note

POLICY_TIMEOUT = 300
_POLL_SECONDS = 0.1
_NOTE_SECONDS = 30


class Overdue(BaseException):
    """Ends a call that is past the limit. `except Exception` does not catch it."""


def too_slow(limit: float) -> str:
    return f"one call ran past the --policy-timeout of {limit:g} s"


class Watch:
    """Interrupts the calling thread, as Ctrl-C would, when one call has lasted `limit` seconds.

    Only the main thread can be interrupted, and only between lines of Python. So `on_poll` is told the
    seconds that are left, and can arrange a harder stop.

    `name` is the entrant's, and `partners` is the partners' name. One that is None is built in, and its
    calls have no limit.

    Attributes:
        verdict: the cause and the line, once a call has run out of time.
        blames_partners: whether that call was one of the partners.
    """

    def __init__(
        self, name: str | None, partners: str | None, limit: float, on_poll: Callable[[float], None] | None
    ) -> None:
        self.verdict: str | None = None
        self.blames_partners = False
        self._name, self._partners, self._limit, self._on_poll = name, partners, limit, on_poll
        self._watched, self._calls = threading.get_ident(), policy_call.open
        self._depth = len(list(traceback.walk_stack(sys._getframe(1))))  # no line above is the plug-in's
        self._interrupts = threading.current_thread() is threading.main_thread()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        if self._interrupts:
            self._handler = signal.signal(signal.SIGINT, self._on_signal) or signal.default_int_handler
        self._thread.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._over.set()
        self._thread.join()
        if self._interrupts:
            signal.signal(signal.SIGINT, self._handler)

    def _watch(self) -> None:
        last, since, noted = None, 0.0, False
        while not self._over.is_set():
            call, now = next(iter(self._calls), None), clock.now()
            of_partners = bool(call and call.of_partners)
            name = self._partners if of_partners else self._name
            state = name and call and (call, call.turn, len(sys.modules))  # importing a library is progress
            if not state or state != last:
                last, since = state, now
            if now - since > _NOTE_SECONDS and not noted:
                noted, ending = True, f"--policy-timeout ends it at {self._limit:g} s"
                note(f"{name} is in a long call{self._line()}; {ending}")
            if now - since > self._limit and not self.verdict:
                self.blames_partners, self.verdict = of_partners, too_slow(self._limit) + self._line()
            if self.verdict:
                self._interrupt()
            elif self._on_poll:
                self._on_poll(self._limit - (now - since))
            self._over.wait(_POLL_SECONDS)

    def _line(self) -> str:
        """Where the plug-in is, for a message."""
        frames = traceback.walk_stack(sys._current_frames()[self._watched])
        return locate([(frame.f_code.co_filename, line) for frame, line in frames][::-1][self._depth :])

    def _interrupt(self) -> None:
        if self._interrupts and sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        elif self._interrupts:
            signal.pthread_kill(self._watched, signal.SIGINT)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self.verdict:
            if any(self._calls[:1]):
                raise Overdue
        elif callable(self._handler):
            self._handler(number, frame)
