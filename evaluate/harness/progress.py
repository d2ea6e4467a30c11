"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from hetsnet_env.support.notes import note

_SECONDS_BETWEEN_LINES = 15


@contextmanager
def progress_bar(unit: str, total: int, done: int = 0, quiet: bool = False) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each unit of work."""
    console = Console(stderr=True)
    live = console.is_terminal and not quiet
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task, last_line = bar.add_task(unit, total=total, completed=done), time.monotonic()

    def advance() -> None:
        nonlocal last_line
        bar.advance(task)
        if not (live or quiet) and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            note(f"{bar.tasks[0].completed:.0f} of {total} {unit}")

    if live:
        with bar:
            yield advance
    else:
        yield advance
