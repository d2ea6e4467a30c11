"""Which saved batches still hold.

No hash sees all that a plug-in depends on. So each of its batches is saved with what it read, and before
any is used, all of that must be unchanged and one batch must come out the same when played again.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Failure, Job, Play
from evaluate.harness.recording import Record
from evaluate.harness.saved.reads import first_changed, reads_of
from evaluate.harness.saved.store import Batch, Store
from hetsnet_env.support.notes import listed, note

READS = "reads"  # in the record of a plug-in's batch, as JSON
_UNREPEATABLE = ("seconds", READS)

Done: TypeAlias = dict[str, Record | Failure]
Ask: TypeAlias = Callable[[Sequence[tuple[Job, Callable[[], Any]]]], list[Any]]


def run_batch(job: Job, number: int) -> Record | Failure:
    """A batch as it is saved."""
    result = job.run(number)
    if job.plugin and not isinstance(result, Failure):
        result[READS] = np.array([json.dumps(reads_of(str(job.plugin.owner))).encode()])
    return result


def recall(store: Store, plans: Sequence[Sequence[Batch]], fresh: bool, ask: Ask, source: str) -> Done:
    """The batches that need no more work. `ask` runs calls where the plug-ins play."""
    batches = {batch.key: batch for plan in plans for batch in plan}
    saved = {} if fresh else {key: record for key in batches if (record := store.get(key))}
    doubted: dict[str, tuple[Entrant, list[Batch]]] = {}
    for batch in batches.values():
        if batch.job.plugin and batch.lasting:
            _, found = doubted.setdefault(batch.family, (batch.job.plugin, []))
            found += [batch] * (batch.key in saved)
    for family in [family for family, (_, found) in doubted.items() if not found]:
        store.forget(family)  # batches that this run does not ask for must not outlast those that it replaces
        del doubted[family]

    replayed: Done = {}
    calls = [(found[0].job, _replay_of(found, saved)) for _, found in doubted.values()]
    for (plugin, found), answer in zip(doubted.values(), ask(calls), strict=True):
        first, (again, changed) = found[0], (answer, None) if isinstance(answer, Failure) else answer
        if not isinstance(again, Failure):
            if not changed and _same(again, saved[first.key]):
                continue
            cause = f"{changed} has changed" if changed else "it plays a saved batch differently"
            note(f"{plugin.name} is played anew: {cause}")
            store.forget(first.family)
            store.put(first.key, again)
        replayed[first.key] = again
        for batch in found:
            del saved[batch.key]
    if saved:
        note(f"{len(saved)} of {len(batches)} batches are taken from {source}: {_whose(plans, saved)}")
    return {**saved, **replayed}


def _replay_of(found: Sequence[Batch], saved: Mapping[str, Record]) -> Callable[[], Any]:
    reads = {read for batch in found for read in json.loads(saved[batch.key][READS][0]).items()}
    return partial(_replay, found[0].job, found[0].number, sorted(reads))


def _replay(job: Job, number: int, reads: list[tuple[str, str]]) -> tuple[Record | Failure, str | None]:
    return run_batch(job, number), first_changed(reads)


def _same(first: Record, second: Record) -> bool:
    names = [name for name in first if name not in _UNREPEATABLE]
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in names)


def _whose(plans: Sequence[Sequence[Batch]], saved: Mapping[str, Record]) -> str:
    jobs = [plan[0].job for plan in plans if any(batch.key in saved for batch in plan)]
    names = dict.fromkeys(job.entrant.name if isinstance(job, Play) else "the optima" for job in jobs)
    replay = "one batch of each plug-in was played again, and agreed; " * any(job.plugin for job in jobs)
    return f"{listed(list(names), 30)} ({replay}--fresh uses none)"
