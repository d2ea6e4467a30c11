"""The clock of time limits. It stands still while code is compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0  # they nest, and several threads may hold one
        self._paused_at = 0.0
        self._skipped = 0.0

    def now(self) -> float:
        """Seconds since some fixed moment, less all pauses."""
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._skipped

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for a block, such as the import of a heavy library."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._skipped += time.monotonic() - self._paused_at


clock = _Clock()
