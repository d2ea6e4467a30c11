"""Where calls run on a Dask cluster."""

import asyncio
import logging
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.jobs import Failure
from evaluate.harness.reporting import Report
from evaluate.harness.saved.store import code_digest
from evaluate.harness.workers.calls import Call, OnCallReport, OnDone
from evaluate.harness.workers.local import Workers
from hetsnet_env import InputError, Scenario
from hetsnet_env.scenarios import start_channels
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.checks import TaskError
from hetsnet_env.support.extras import advice
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream

_CONNECT_SECONDS = 10
_FETCH_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_IDLE_SECONDS = 60
_REPORT_SECONDS = 1
_RESUME = "with --out, the same command resumes"

# On a Dask worker, for each run: the processes of its plug-ins, and what ends them if they are left idle.
_guests: dict[str, Workers] = {}
_timers: dict[str, threading.Timer] = {}
_reports: dict[str, dict[Any, Report]] = {}  # also for each run: the latest of each call, by its Dask key


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        self._had_workers = False

    def run(self, calls: Iterable[Call], on_done: OnDone, on_report: OnCallReport = lambda *_: None) -> None:
        """Report each result, in any order. Calls are taken a few at a time."""
        try:
            from distributed import KilledWorker
        except ImportError:
            raise InputError(f"--scheduler needs {advice('cluster')}") from None
        visit = uuid.uuid4().hex
        with _no_logs(), self._connect() as client:
            try:
                self._feed(client, visit, iter(calls), on_done, on_report)
            except KilledWorker:
                raise InputError(f"Dask workers died, most likely for lack of memory; {_RESUME}") from None
            except (CancelledError, asyncio.CancelledError, OSError):
                raise InputError(f"lost the Dask scheduler at {self._address}; {_RESUME}") from None
            except KeyboardInterrupt as stop:
                for place in _leave(client, visit):
                    stop.add_note(place)
                raise
            finally:
                _leave(client, visit)

    def finish(self) -> None:
        """Do nothing, since `run` leaves no process behind."""

    def _feed(
        self, client: Any, visit: str, calls: Iterator[Call], on_done: OnDone, on_report: OnCallReport
    ) -> None:
        from distributed import wait

        running: dict[Any, Call] = {}
        on_worker = _entry(code_digest(), visit)
        self._threads(client)
        asked = time.monotonic()
        for answer in client.run(on_worker, None, on_error="ignore").values():
            self._result(answer)
        while True:
            for call in islice(calls, max(2 * self._threads(client) - len(running), 0)):
                if isinstance(parcel := call.packed(), Failure):
                    on_done(call, parcel)
                else:
                    running[client.submit(on_worker, pickle.dumps(parcel), pure=False)] = call
            if not running:
                return
            with suppress(TimeoutError), client.as_current():
                wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            if time.monotonic() - asked > _REPORT_SECONDS:
                reports, asked = dict(_from_workers(client, _take_reports, visit)), time.monotonic()
                for future in (future for future in running if future.key in reports):
                    on_report(running[future], reports[future.key])
            for future in [future for future in running if future.done()]:
                try:
                    answer = future.result(timeout=_FETCH_SECONDS)
                except TimeoutError:  # its worker has left with it, and another must do it again
                    break
                on_done(running.pop(future), self._result(answer))

    def _result(self, answer: Any) -> Any:
        if isinstance(answer, str):
            raise InputError(
                f"a worker of {self._address}, on {answer}, lacks this release of hetsnet-env; "
                "install it and restart the workers"
            )
        return answer[0]

    def _threads(self, client: Any) -> int:
        """How many calls the cluster can do at once. Waits if it has no workers."""
        since = None
        while not (threads := sum(_nthreads(client).values())):
            if since is None:
                since = time.monotonic()
                left = f"no workers are left; waiting {_SECONDS_WITHOUT_WORKERS} s"
                note(f"{left if self._had_workers else 'waiting'} for a worker to join {self._address}")
            if self._had_workers and time.monotonic() - since > _SECONDS_WITHOUT_WORKERS:
                raise InputError(
                    f"the cluster at {self._address} has no workers left; start some, and {_RESUME}"
                )
            time.sleep(0.5)
        self._had_workers = True
        return threads

    def _connect(self) -> Any:
        from distributed import Client

        try:
            return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {self._address} ({error}); start one, or use --workers"
            ) from None


def on_same_networks(contest: Contest, call: Callable[[], Any]) -> Callable[[], Any]:
    """`call`, on a worker where a user's scenario draws what it draws here. Its files may differ there."""
    if not isinstance(contest.scenario, Plugged):
        return call
    return partial(_if_draws, contest.scenario, _sample(contest.scenario), call)


def _if_draws(scenario: Scenario, expected: np.ndarray, call: Callable[[], Any]) -> Any:
    if not np.allclose(_sample(scenario), expected, rtol=1e-9, atol=0):
        raise TaskError("the scenario draws other networks on a worker; give it the same files and variables")
    return call()


def _sample(scenario: Scenario) -> np.ndarray:
    networks = start_channels(scenario, stream(0, "validation"), 1).networks
    return np.concatenate([networks.band_received.ravel(), networks.noise, networks.beta])


def _nthreads(client: Any) -> dict[str, int]:
    if client.status != "running":
        raise ConnectionError
    return client.nthreads(callback_timeout=6 * _CONNECT_SECONDS)


def _entry(release: str, visit: str) -> Callable[[bytes | None], Any]:
    """What a worker runs. It is sent by value, so that a worker of any release, however late it joins,
    first checks that it has this one. It answers with a result in a list, or else with its host."""

    def hetsnet(call: bytes | None) -> Any:
        import socket

        try:
            from evaluate.harness.saved import store
            from evaluate.harness.workers import cluster
        except ImportError:
            return socket.gethostname()
        if store.code_digest() != release:
            return socket.gethostname()
        return [call and cluster.perform(visit, call)]

    return hetsnet


def perform(visit: str, pickled: bytes) -> Any:
    """On a worker: do a call, in another process if it runs a user's code."""
    from distributed import get_worker

    parcel = pickle.loads(pickled)
    on_report = partial(_reports.setdefault(visit, {}).__setitem__, get_worker().get_current_task())
    if not parcel.apart:
        return pickle.loads(parcel.pickled).perform(on_report)
    guests = _guests.setdefault(visit, Workers(get_worker().state.nthreads))
    try:
        return guests.perform(parcel, on_report)
    finally:
        tidy = threading.Timer(_IDLE_SECONDS, guests.finish, [True])  # a killed client cannot say goodbye
        tidy.daemon = True
        if earlier := _timers.get(visit):
            earlier.cancel()
        _timers[visit] = tidy
        tidy.start()


def _take_reports(visit: str) -> list[tuple[Any, Report]]:
    reports = _reports.get(visit, {})
    return [(key, reports.pop(key)) for key in list(reports)]


def _stop_guests(visit: str) -> list[str]:
    """Stop a run's processes, and remember that, so that calls that are still queued are refused."""
    _reports.pop(visit, None)
    return _guests.setdefault(visit, Workers(1)).stop()


def _leave(client: Any, visit: str) -> list[str]:
    """End the run's processes on all workers. Returns where each plug-in was."""
    return list(dict.fromkeys(_from_workers(client, _stop_guests, visit)))


def _from_workers(client: Any, function: Callable[[str], list[Any]], visit: str) -> list[Any]:
    """What `function` returns on all workers that can be reached, in one list."""
    if client.status == "running":
        with suppress(Exception):  # whatever became of the cluster, the run's own outcome matters more
            answers = client.run(function, visit, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
            return [item for items in answers.values() for item in items]
    return []


@contextmanager
def _no_logs() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each broken connection. One line is enough."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "comm", "core")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
