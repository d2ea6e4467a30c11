"""Runs calls on this machine. A plug-in has processes of its own, so its crash affects no other work."""

import os
import threading
import weakref
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Any

from evaluate.harness.jobs import Failure
from evaluate.harness.reporting import OnReport
from evaluate.harness.workers.calls import Call, OnCallReport, OnDone, Parcel, partners_failed
from evaluate.harness.workers.process import Died, Exited, Process
from hetsnet_env import InputError
from hetsnet_env.support.checks import TaskError

MAX_WORKERS = 1024
_SPARE = 3  # idle processes beyond the workers, so that a plug-in seldom starts twice
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_Idle = list[tuple[str | None, Process]]


def usable_cores() -> int:
    """How many processes can run at once, up to 16."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(allowed or 1, 16)


class Workers:
    """Does up to `count` calls at a time. Its processes last until it is dropped."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._lock = threading.Lock()
        self._idle: _Idle = []  # each with its owner, the longest idle first
        self._busy: dict[Process, Parcel] = {}
        self._stopped = False
        weakref.finalize(self, _dismiss, self._idle)

    def run(self, calls: Iterable[Call], on_done: OnDone, on_report: OnCallReport = lambda *_: None) -> None:
        """Report each result, in any order. Calls are taken only as there is room."""
        self._stopped, waiting = False, iter(calls)
        running: dict[Future[Any], Call] = {}
        with ThreadPoolExecutor(self._count) as threads:
            try:
                for call in waiting if self._count == 1 else ():
                    perform = partial(self.perform, call.packed()) if _needs_process(call) else call.perform
                    on_done(call, perform(partial(on_report, call)))
                while True:
                    for call in islice(waiting, self._count - len(running)):
                        running[threads.submit(self.perform, call.packed(), partial(on_report, call))] = call
                    if not running:
                        return
                    for future in wait(running, 1, FIRST_COMPLETED).done:
                        on_done(running.pop(future), future.result())
            except BaseException as error:
                for place in self.stop():
                    if isinstance(error, KeyboardInterrupt):
                        error.add_note(place)
                raise

    def perform(self, parcel: Parcel | Failure, on_report: OnReport | None = None) -> Any:
        """Do a call in another process. Several threads may call this at once."""
        if isinstance(parcel, Failure):
            return parcel
        process = self._take(parcel)
        try:
            result = process.ask(parcel, on_report)
        except Died as death:
            result = self._blame(parcel, death, process.in_partners)
        self._release(parcel.owner, process, keep=not isinstance(result, Failure | Exception))
        if not isinstance(result, Exception):
            return result
        if parcel.name and not isinstance(result, TaskError):
            return Failure(str(result))
        raise result

    def finish(self, everyone: bool = False) -> None:
        """End the idle processes of plug-ins, or of everyone, and whatever those started."""
        with self._lock:
            leaving = [each for each in self._idle if each[0] or everyone]
            self._idle[:] = [each for each in self._idle if each not in leaving]
        _dismiss(leaving)

    def stop(self) -> list[str]:
        """End all work at once. Returns where each plug-in was."""
        with self._lock:
            self._stopped, busy, self._busy = True, self._busy, {}
        places = []
        for process, parcel in busy.items():
            place = process.end()
            if name := parcel.partners if process.in_partners else parcel.name:
                places.append(f"in {name}{place}")
        self.finish(everyone=True)
        return list(dict.fromkeys(places))

    def _blame(self, parcel: Parcel, death: Died, in_partners: bool) -> InputError:
        """The error for a process that died: the partners', the entrant's, or that of neither."""
        if parcel.partners and in_partners:
            return partners_failed(parcel.partners, str(death))
        if not parcel.name:
            return InputError(f"a worker died: {death}; try fewer --workers")
        return InputError(self._with_line(parcel, str(death)) if isinstance(death, Exited) else str(death))

    def _with_line(self, parcel: Parcel, cause: str) -> str:
        """Repeat a call that ended its process. This time the process is traced, to name the line."""
        process = self._take(parcel, traced=True)
        try:
            process.ask(parcel)
        except Died as death:
            return str(death) if str(death).startswith(cause) else cause
        finally:
            self._release(parcel.owner, process, keep=False)
        return cause

    def _take(self, parcel: Parcel, traced: bool = False) -> Process:
        with self._lock:
            if self._stopped:
                raise InputError("the run was stopped")
            own = next((index for index, each in enumerate(self._idle) if each[0] == parcel.owner), None)
            process = (
                Process(self._environment(), traced) if traced or own is None else self._idle.pop(own)[1]
            )
            self._busy[process] = parcel
            surplus = max(len(self._idle) + len(self._busy) - self._count - _SPARE, 0)
            leaving, self._idle[:] = self._idle[:surplus], self._idle[surplus:]
        _dismiss(leaving)
        return process

    def _release(self, owner: str | None, process: Process, keep: bool) -> None:
        with self._lock:
            if self._busy.pop(process, None) and keep:
                return self._idle.append((owner, process))
        _dismiss([(owner, process)])

    def _environment(self) -> dict[str, str]:
        """A worker's environment variables. They divide the cores, and fix the order of sets of text."""
        limits = _THREAD_LIMITS if self._count > 1 else ()
        threads = {name: str(max((os.cpu_count() or 1) // self._count, 1)) for name in limits}
        return {"PYTHONHASHSEED": "0", **threads, **os.environ}


def _needs_process(call: Call) -> bool:
    """Whether a call needs another process. With one worker, objects and calls with no limit do not."""
    users_code = (call.plugin, None if call.stays else call.partners)
    return bool(call.limit) and any(each and each.file for each in users_code)


def _dismiss(idle: _Idle) -> None:
    for _, process in idle:
        process.dismiss()
    for _, process in idle:
        process.end(patient=True)
