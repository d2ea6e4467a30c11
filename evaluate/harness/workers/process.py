"""A worker process from the outside: its start, its end, and what it died of.

It is a plain subprocess, so it needs no fork, never runs the user's main script again, and can be started
by a Dask worker, which as a daemon may not use `multiprocessing`.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import psutil

from evaluate.harness.reporting import OnReport, Report
from evaluate.harness.workers import child
from evaluate.harness.workers.calls import Parcel
from evaluate.harness.workers.watch import too_slow
from hetsnet_env.plugins.failures import Place, locate

_POLL_SECONDS = 0.1
_SECONDS_TO_END = 2
_MEMORY_SHARE = 0.75  # of its own and all that is free
# Our packages are imported ahead of a user's evaluate.py, and then the path is the parent's.
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; from evaluate.harness.workers import calls, child; "
    "del sys.path[0]; child.serve(sys.argv[1], sys.argv[2] == 'True')"
)
_SIGNALS = {"SIGKILL": "it was killed, most likely for lack of memory (SIGKILL)"}


class Died(Exception):
    """The process is gone. The message has the cause and the line."""


class Exited(Died):
    """The process ended itself with `os._exit`, which leaves no stack unless the process is traced."""


class Process:
    """One worker. Once it has ended, `in_partners` says whether the partners' code was running then."""

    def __init__(self, environment: Mapping[str, str], traced: bool = False) -> None:
        self._log, self._log_path = tempfile.mkstemp(prefix="hetsnet-", suffix=".log")
        path = [str(Path(__file__).parents[3]), *map(str, sys.path)]
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, self._log_path, str(traced), *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent, and what it starts can be ended with it
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests: Any = self._process.stdin
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self._ending = threading.Lock()
        self._last_words: str | None = None
        self.in_partners = False
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def ask(self, parcel: Parcel, on_report: OnReport | None = None) -> Any:
        """A call's result, or the exception that it raised."""
        with suppress(OSError, ValueError):  # it is dead, as is found below
            child.send(self._requests, parcel.pickled)
        while True:
            with suppress(Empty):
                reply = pickle.loads(self._replies.get(timeout=_POLL_SECONDS))
                if not isinstance(reply, Report):
                    return reply
                if on_report:
                    on_report(reply)
            if (code := self._process.poll()) is not None:
                where = self.end()
                timed_out = str(self._last_words).startswith("Timeout")
                if not self._last_words and code >= 0 and code != child.OUT_OF_MEMORY:
                    raise Exited(_cause(code))
                raise Died((too_slow(parcel.limit) if timed_out else _cause(code)) + where)
            if parcel.owner and (held := self._excess_memory()):
                raise Died(f"it held {held / 1e9:.1f} GB when the machine ran low on memory{self.end()}")

    def dismiss(self) -> None:
        """Let an idle process exit normally, so that its files are flushed. `end` must follow."""
        with suppress(OSError, ValueError):
            child.send(self._requests, b"")

    def end(self, patient: bool = False) -> str:
        """End it and all that it started. Returns where it was in a user's code, as `locate` does."""
        with self._ending:
            if self._last_words is None:
                family = self._family()
                if not patient:
                    self._request_last_words()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_SECONDS_TO_END)
                self._kill(family)
                with os.fdopen(self._log, errors="replace") as log:
                    words = log.read()
                self.in_partners = words.startswith(child.IN_PARTNERS)
                self._last_words = words.removeprefix(child.IN_PARTNERS)
                with suppress(OSError):
                    self._requests.close()
                with suppress(OSError):
                    Path(self._log_path).unlink()
        return locate(_main_stack(self._last_words))

    def _listen(self, pipe: Any) -> None:
        with pipe:
            while (line := pipe.readline()) and not line.endswith(child.READY):
                pass  # whatever Python printed as it started
            while reply := child.receive(pipe):
                self._replies.put(reply)

    def _request_last_words(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self._requests.close()
            else:
                self._process.terminate()

    def _kill(self, family: list[psutil.Process]) -> None:
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def _family(self) -> list[psutil.Process]:
        if self._process.poll() is None:
            with suppress(psutil.Error):
                process = psutil.Process(self._process.pid)
                return [process, *process.children(recursive=True)]
        return []

    def _excess_memory(self) -> int:
        """The bytes that it holds, if that is most of what it could get; else 0."""
        memory, held = psutil.virtual_memory(), 0
        if memory.available < (1 - _MEMORY_SHARE) * memory.total:
            for member in self._family():
                with suppress(psutil.Error):
                    held += member.memory_info().rss
        return held if held > _MEMORY_SHARE * (held + memory.available) else 0


def _cause(code: int) -> str:
    if code == child.OUT_OF_MEMORY:
        return "it ran out of memory"
    with suppress(ValueError):
        name = signal.Signals(-code).name
        return _SIGNALS.get(name, f"it crashed with {name}")
    return f"it ended its process, with exit code {code}"


def _main_stack(dump: str) -> list[Place]:
    """The calls of the main thread in faulthandler's text, the outermost first."""
    found = re.findall(r'File "(.*)", line (\d+)', dump.rpartition("most recent call first")[2])
    escape = re.compile(r"\\x[0-9a-f]{2}|\\u[0-9a-f]{4}")
    return [
        (escape.sub(lambda code: chr(int(code[0][2:], 16)), file), int(line))
        for file, line in reversed(found)
        if file != "<string>"
    ]
