"""Runs jobs batch by batch, and keeps what is finished."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from evaluate.harness.entrants import Entrant, named_apart
from evaluate.harness.jobs import Failure, Job, Play
from evaluate.harness.lock import owning
from evaluate.harness.partner_trials import try_playing
from evaluate.harness.progress import Display, Tally
from evaluate.harness.recording import Record
from evaluate.harness.reporting import Report
from evaluate.harness.saved.reuse import Done, forget_doubted, recall
from evaluate.harness.saved.store import Batch, Store, batches_of, rests_on_objects
from evaluate.harness.trials import examine, introduce, level_checks, level_record
from evaluate.harness.workers.calls import Call
from evaluate.harness.workers.cluster import Cluster, on_same_networks
from evaluate.harness.workers.local import MAX_WORKERS, Workers
from evaluate.harness.workers.watch import POLICY_TIMEOUT
from hetsnet_env.results.levels import NOT_CHECKED, PASSED
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.checks import check_real, check_whole
from hetsnet_env.support.notes import note

_LONGEST_TIMEOUT = 1e6
_TIMED_FIRST = 2  # batches of each job that come before all others, so that the time left is soon known
_PASSED: dict[str, Record] = {}  # the level checks of built-in policies, which a loop over seeds would repeat


@dataclass(frozen=True)
class Harness:
    """Runs jobs. None of its options changes a score.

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
    _warned: set[str] = field(default_factory=set, init=False, repr=False, compare=False)
    _finished: list[Batch] = field(default_factory=list, init=False, repr=False, compare=False)
    _display: Display = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_whole("workers", self.workers, 1, MAX_WORKERS)
        if self.workers > 1 and self.scheduler is not None:
            note("warning: workers has no effect beside a scheduler, whose cluster has its own workers")
        if self.policy_timeout is not None:
            check_real("policy_timeout", self.policy_timeout, 0, _LONGEST_TIMEOUT)
        object.__setattr__(self, "_display", Display(self.quiet))  # its first line is timed from now
        if self.out:  # whatever code of the user's later changes the working folder
            object.__setattr__(self, "out", self.out.absolute())

    def admit(self, entrants: Sequence[Entrant]) -> list[Entrant]:
        """The entrants, each with its level and its final name, or with why it cannot be built."""
        unknown = [entrant for entrant in entrants if not (entrant.observe or entrant.error)]
        calls = [
            Call(partial(introduce, each), each if each.owner else None, self._limit) for each in unknown
        ]
        admitted = {}
        for entrant, met in zip(unknown, self._answers("policies loaded", calls), strict=True):
            if isinstance(met, Failure):
                admitted[entrant] = replace(entrant, error=met.message)
                continue
            admitted[entrant] = replace(entrant, name=met.name, observe=met.observe, talks=met.talks)
            for mistake in met.mistakes:
                self._warn(met.name, mistake)
        return named_apart(admitted.get(entrant, entrant) for entrant in entrants)

    @contextmanager
    def owning_folder(self) -> Iterator[None]:
        """Keep other runs out of `out`, for a block that runs jobs and writes their reports.

        Saved work that rests on a user's code is deleted at the end, unless the block fails.
        """
        with owning(self.out) if self.out else nullcontext():
            yield
            if self.out:
                forget_doubted(Store(self.out / "work"), self._finished)

    def run(self, jobs: Sequence[Job]) -> list[Record | Failure]:
        """Each job's batches joined in order, or its first failure. Work that jobs share is done once."""
        store = Store(self.out / "work") if self.out else None
        plans = batches_of(jobs, to_save=bool(store))
        batches = list({batch.key: batch for plan in plans for batch in plan}.values())
        try:
            if store and self.fresh:
                forget_doubted(store, batches)
            done = recall(store, batches, self._replay) if store and not self.fresh else {}
            self._complete("batches", batches, done, store)
            results = [_join([done[batch.key] for batch in plan]) for plan in plans]
            pairs = zip(jobs, results, strict=True)
            self._examine({job: result for job, result in pairs if not isinstance(result, Failure)}, store)
        finally:
            self._place.finish()
        if store:
            self._finished.extend(batches)
        return results

    def run_once(self, unit: str, job: Job, work: Callable[[], Any]) -> Any:
        """Do some work in the same place and with the same guards as a batch of a job. Nothing is saved."""
        try:
            return self._answers(unit, [self._call(job, work)])[0]
        finally:
            self._place.finish()

    def _replay(self, batches: list[Batch]) -> Done:
        done: Done = {}
        self._complete("saved batches checked", batches, done, None)
        return done

    @cached_property
    def _place(self) -> Workers | Cluster:
        return Workers(self.workers) if self.scheduler is None else Cluster(self.scheduler)

    @property
    def _limit(self) -> float:
        return POLICY_TIMEOUT if self.policy_timeout is None else self.policy_timeout

    def _complete(self, unit: str, batches: Sequence[Batch], done: Done, store: Store | None) -> None:
        """Add the missing batches to `done`. Once one has failed, the rest of its family fail unplayed."""
        missing = [batch for batch in batches if batch.key not in done]
        missing.sort(key=lambda batch: batch.number >= _TIMED_FIRST)
        sizes = {batch.key: (batch.family, batch.job.contest.count(batch.number)) for batch in missing}
        tally = Tally(unit, sizes, len(done))
        failed: dict[str, Failure] = {}
        started: dict[Call, Batch] = {}

        def calls() -> Iterator[Call]:
            for batch in missing:
                if batch.family in failed:
                    keep(batch, failed[batch.family])
                    continue
                part = store.get_part(batch) if store and not self.fresh else None
                call = self._call(batch.job, partial(batch.job.resume, batch.number, part))
                started[call] = batch
                tally.start(batch.key)
                yield call

        def keep_part(call: Call, report: Report) -> None:
            tally.update(started[call].key, report)
            if store and report.part is not None and len(report.part):
                store.put_part(started[call], report.part)

        def keep(batch: Batch, result: Record | Failure) -> None:
            done[batch.key] = result
            if isinstance(result, Failure):
                failed[batch.family] = result
            elif store:
                store.put(batch, result)
            tally.finish(batch.key)

        if missing:
            with self._display.showing(tally):
                self._place.run(calls(), lambda call, result: keep(started.pop(call), result), keep_part)

    def _examine(self, records: dict[Job, Record], store: Store | None) -> None:
        """Check levels, shared state and randomness. It comes last, so that it cannot change a score."""
        self._check_levels(records, store)
        played = {job.plugin: job for job in records if job.plugin}
        calls = [self._call(job, partial(examine, plugin, job.contest)) for plugin, job in played.items()]
        answers = self._answers("plug-ins checked", calls)
        for plugin, found in zip(played, answers, strict=True):
            if isinstance(found, Failure):
                self._warn(plugin.name, f"it failed when a few episodes were played again: {found.message}")
            elif found:
                self._warn(plugin.name, found)

    def _check_levels(self, records: dict[Job, Record], store: Store | None) -> None:
        """Add the finding to the record of each entrant below level "full", and tell the user of it."""
        checks = level_checks(records)
        batches = [batch for (batch,) in batches_of(list(checks.values()), to_save=bool(store))]
        saved = {each.key: _PASSED.get(each.key) or (store and store.get(each.key)) for each in batches}
        done: Done = {key: record for key, record in saved.items() if record and not self.fresh}
        self._complete("levels checked", list({batch.key: batch for batch in batches}.values()), done, store)
        for job, batch in zip(checks, batches, strict=True):
            records[job] |= (found := level_record(done[batch.key]))
            if batch.lasting and found["level_check"] == PASSED:
                _PASSED[batch.key] = found
            if text := str(found["text"]):
                self._warn(job.name, text, "note" if found["level_check"] == NOT_CHECKED else "warning")

    def _answers(self, unit: str, calls: Sequence[Call]) -> list[Any]:
        """The answer to each call, or its `Failure`."""
        answers: dict[Call, Any] = {}
        tally = Tally(unit, dict.fromkeys(calls, (unit, 1)))

        def each_call() -> Iterator[Call]:
            for call in calls:
                tally.start(call)
                yield call

        def keep(call: Call, answer: Any) -> None:
            answers[call] = answer
            tally.finish(call)

        if calls:
            with self._display.showing(tally):
                self._place.run(each_call(), keep)
        return [answers[call] for call in calls]

    def _call(self, job: Job, work: Callable[[], Any]) -> Call:
        work = on_same_networks(job.contest, work) if self.scheduler else work
        call = Call(work, job.plugin, self._limit, job.doubted or isinstance(job.contest.scenario, Plugged))
        if not (isinstance(job, Play) and job.contest.own_partners):
            return call
        if stays := rests_on_objects(job):
            try_playing(job.contest, self._limit)
        return replace(call, partners=job.contest.own_partners, stays=stays)

    def _warn(self, name: str, text: str, kind: str = "warning") -> None:
        if (line := f"{kind}: {name}: {text}") not in self._warned:
            self._warned.add(line)
            note(line)


def _join(results: list[Record | Failure]) -> Record | Failure:
    records = []
    for result in results:
        if isinstance(result, Failure):
            return result
        records.append(result)
    return {name: np.concatenate([record[name] for record in records]) for name in records[0]}
