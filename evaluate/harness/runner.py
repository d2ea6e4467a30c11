"""Runs jobs batch by batch, and keeps what is finished."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evaluate.harness.jobs import Failure, Job
from evaluate.harness.progress import progress_bar
from evaluate.harness.recording import Record
from evaluate.harness.store import Store, keys_of
from evaluate.harness.workers import MAX_WORKERS, Task, run_tasks
from hetsnet_env.support.checks import check_whole
from hetsnet_env.support.notes import note

_UNSAVED = "unsaved"


@dataclass(frozen=True)
class Harness:
    """Results depend on none of its options.

    Attributes:
        workers: local processes.
        scheduler: the address of a Dask scheduler, to use instead.
        out: a folder in which finished batches are kept and looked for.
        fresh: use no saved work.
        policy_timeout: the seconds that one call into a plug-in may take; None for the default, 0 for any.
    """

    workers: int = 1
    scheduler: str | None = None
    out: Path | None = None
    quiet: bool = False
    fresh: bool = False
    policy_timeout: float | None = None

    def __post_init__(self) -> None:
        check_whole("workers", self.workers, 1, MAX_WORKERS)

    def run(self, jobs: Sequence[Job]) -> list[Record | Failure]:
        """Each job's batches joined in order, or its first failure. Work that jobs share is done once."""
        store = Store(self.out / "work") if self.out else None
        plans = [_tasks(job) for job in jobs]
        tasks = {task.key: task for plan in plans for task in plan}
        done: dict[str, Record | Failure] = {}
        if store and not self.fresh:
            done = {key: record for key in tasks if (record := store.get(key))}
            if done:
                note(f"{len(done)} of {len(tasks)} batches are taken from {self.out}")
        failed: set[Job] = set()
        pending = (task for key, task in tasks.items() if key not in done and task.job not in failed)
        with progress_bar("batches", len(tasks), len(done), self.quiet) as advance:
            for key, result in run_tasks(pending, self.workers, self.scheduler):
                done[key] = result
                if isinstance(result, Failure):
                    failed.add(tasks[key].job)
                elif store and not key.startswith(_UNSAVED):
                    store.put(key, result)
                advance()
        return [_join([done[task.key] for task in plan if task.key in done]) for plan in plans]


def _tasks(job: Job) -> list[Task]:
    keys = keys_of(job) or [f"{_UNSAVED}-{id(job)}-{batch}" for batch in job.contest.batches]
    return [Task(key, job, batch) for batch, key in enumerate(keys)]


def _join(results: list[Record | Failure]) -> Record | Failure:
    records = []
    for result in results:
        if isinstance(result, Failure):
            return result
        records.append(result)
    return {name: np.concatenate([record[name] for record in records]) for name in records[0]}
