"""Where batches run: in this process, in local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from evaluate.harness.jobs import Failure, Job
from evaluate.harness.recording import Record
from evaluate.harness.store import code_digest
from hetsnet_env import InputError
from hetsnet_env.support.notes import note

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10


class Task(NamedTuple):
    key: str
    job: Job
    batch: int


Done = tuple[str, Record | Failure]


def run_tasks(tasks: Iterable[Task], workers: int, scheduler: str | None) -> Iterator[Done]:
    """Each task's key and result, in any order. Tasks are taken a few at a time."""
    if scheduler is not None:
        return _on_cluster(iter(tasks), scheduler)
    return map(_run, tasks) if workers == 1 else _on_processes(tasks, workers)


def usable_cores() -> int:
    """How many processes can run at once, within any limit that a container sets."""
    from joblib import cpu_count

    return min(cpu_count(), 16)


def _run(task: Task) -> Done:
    return task.key, task.job.run(task.batch)


def _on_processes(tasks: Iterable[Task], workers: int) -> Iterator[Done]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    options = {"return_as": "generator_unordered", "batch_size": 1, "max_nbytes": None}
    parallel = Parallel(workers, "loky", initializer=_follow_parent, initargs=(os.getpid(),), **options)
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".*tasks which were still being processed.*|.*have been successfully.*"
        )
        try:
            yield from parallel(delayed(_run)(task) for task in tasks)
        except TerminatedWorkerError:
            raise InputError(
                "a worker died, from lack of memory or a crash in a policy; try --workers 1"
            ) from None


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(tasks: Iterator[Task], address: str) -> Iterator[Done]:
    try:
        from distributed import KilledWorker, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs the cluster extra: run pip install ".[cluster]" in the checkout'
        ) from None
    with _connect(address) as client:
        running = as_completed(loop=client.loop)

        def top_up() -> None:
            room = 4 * max(sum(client.nthreads().values()), 1) - running.count()
            running.update([client.submit(_Call(task), pure=False) for task in islice(tasks, max(room, 0))])

        top_up()
        for future in running:
            try:
                yield future.result()
            except KilledWorker:
                raise InputError("Dask workers died, from lack of memory or a crash in a policy") from None
            top_up()


class _Call:
    """Keeps a task whole: Dask looks inside tuples and dataclasses, and rebuilds them."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __call__(self) -> Done:
        return _run(self._task)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one, or use --workers"
        ) from None
    if not client.nthreads():
        note(f"waiting for a worker to join {address}")
        client.wait_for_workers(1)
    try:
        same = set(client.run(code_digest).values()) == {code_digest()}
    except ImportError:
        same = False
    if not same:
        client.close()
        raise InputError(
            f"the workers at {address} lack this release of hetsnet-env; install it and restart them"
        )
    return client
