"""Time limits and Ctrl-C for compiled code, which does not notice either of them by itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.clock import clock

Result = TypeVar("Result")


class Deadline:
    """A moment some seconds from now, or never if `seconds` is None. Time to compile is not counted."""

    def __init__(self, seconds: float | None) -> None:
        self._end = clock.now() + (math.inf if seconds is None else seconds)

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(self._end - clock.now(), 0.0)

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline, after this fraction of the time that remains."""
        return Deadline(self.left * fraction)

    def run(self, work: Callable[[], Result], stop: Callable[[], object]) -> Result:
        """Do `work` on another thread, and call `stop` at the deadline or on Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            try:
                while self.left and not future.done():
                    wait([future], min(self.left, 0.1))
            finally:
                while not future.done():
                    stop()  # again and again, since work that has not begun may miss it
                    wait([future], 0.01)
            return future.result()

    def run_kernel(self, work: Callable[[Ints], Result], steps: int) -> Result:
        """Run a kernel that stops after `budget[0]` steps."""
        budget = np.array([steps])
        return self.run(lambda: work(budget), lambda: budget.fill(0))
