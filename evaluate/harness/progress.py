"""Progress and the time left, on standard error: a bar in a terminal, and a line now and then in a log."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from evaluate.harness.reporting import Report
from hetsnet_env.support.clock import clock
from hetsnet_env.support.notes import note

_FIRST_LINE_SECONDS = 7
_SECONDS_BETWEEN_LINES = 12
_POLL_SECONDS = 0.25


@dataclass
class _Running:
    since: float
    first: Report | None = None
    last: Report = Report(0, 1)  # noqa: RUF009 (a tuple)


class Tally:
    """Counts pieces of work, and estimates the time left. Pieces of one kind are taken to be equally quick.

    Args:
        unit: what the pieces are called.
        waiting: the kind and the size of each piece that is still to do, by its key.
        done: how many were finished earlier.
    """

    def __init__(self, unit: str, waiting: Mapping[Any, tuple[Hashable, int]], done: int = 0) -> None:
        self._unit, self._pieces, self._done, self._total = unit, waiting, done, done + len(waiting)
        self._left = Counter[Hashable]()  # the size of each kind's unfinished pieces
        for kind, size in waiting.values():
            self._left[kind] += size
        self._pace: dict[Hashable, float] = {}  # seconds for a size of 1, in each kind's latest piece
        self._running: dict[Hashable, _Running] = {}

    def start(self, key: Hashable) -> None:
        self._running[key] = _Running(clock.now())

    def update(self, key: Hashable, report: Report) -> None:
        """The first report restarts the clock, since a worker may have had to start before it."""
        piece = self._running[key]
        since, first = (piece.since, piece.first) if piece.first else (clock.now(), report)
        self._running[key] = _Running(since, first, report)

    def finish(self, key: Hashable) -> None:
        kind, size = self._pieces[key]
        if piece := self._running.pop(key, None):
            skipped = piece.first.done / piece.first.steps if piece.first else 0
            self._pace[kind] = (clock.now() - piece.since) / (size * (1 - skipped))
        self._left[kind] -= size
        self._done += 1

    def status(self) -> tuple[float, str]:
        """The share that is done, and a line such as "2.4 of 9 batches; about 3 min left"."""
        done, left, pace = float(self._done), dict[Hashable, float](self._left), dict(self._pace)
        measured, running = set(pace), dict(self._running)
        for key, piece in running.items():
            (kind, size), (steps_done, steps, _) = self._pieces[key], piece.last
            done, left[kind] = done + steps_done / steps, left[kind] - size * steps_done / steps
            timed = steps_done - piece.first.done if piece.first else 0
            if timed or kind not in measured:  # a step that has not ended takes at least as long as so far
                pace[kind] = (clock.now() - piece.since) / max(timed, 1) * steps / size
            if timed:
                measured.add(kind)
        seconds = sum(size * pace.get(kind, 0) for kind, size in left.items()) / max(len(running), 1)
        sure = all(kind in measured for kind, size in left.items() if size)
        count = f"{int(done * 100) / 100:.10g} of {self._total} {self._unit}"
        estimate = f"{'about' if sure else 'probably more than'} {_span(seconds)} left"
        return done / max(self._total, 1), f"{count}; {estimate}"


class Display:
    """Shows progress from a thread of its own, so that a long piece of work does not hold it up."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet, self._due = quiet, time.monotonic() + _FIRST_LINE_SECONDS

    @contextmanager
    def showing(self, tally: Tally) -> Iterator[None]:
        console, over = Console(stderr=True), threading.Event()
        columns = (BarColumn(), TextColumn("{task.description}"))
        bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        row, live = bar.add_task("", total=1), console.is_interactive and not self._quiet

        self._due = max(self._due, time.monotonic() + _FIRST_LINE_SECONDS / 3)  # time to measure a speed

        def show() -> None:
            while not (over.wait(_POLL_SECONDS) or self._quiet):
                share, line = tally.status()
                bar.update(row, completed=share, description=line)
                if not live and time.monotonic() >= self._due:
                    self._due = time.monotonic() + _SECONDS_BETWEEN_LINES
                    note(line)

        thread = threading.Thread(target=show, daemon=True)
        with bar if live else nullcontext():
            thread.start()
            try:
                yield
            finally:
                over.set()
                thread.join()


@contextmanager
def progress_bar(unit: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of several similar pieces of work, which are done in turn."""
    tally, numbers = Tally(unit, dict.fromkeys(range(done, total), (unit, 1)), done), iter(range(done, total))

    def advance() -> None:
        tally.finish(number := next(numbers))
        if number + 1 < total:
            tally.start(number + 1)

    if done < total:
        tally.start(done)
    with Display().showing(tally):
        yield advance


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
