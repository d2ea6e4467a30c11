"""Which saved batches may be used.

No hash sees all that a user's code depends on. So work that rests on such code is kept only until its run
has written the reports. Before an interrupted run goes on, one saved batch of each such job must repeat
exactly.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from evaluate.harness.jobs import Failure
from evaluate.harness.recording import Record
from evaluate.harness.saved.store import Batch, Store
from hetsnet_env.support.notes import listed, note

Done = dict[str, Record | Failure]


def recall(store: Store, batches: Sequence[Batch], replay: Callable[[list[Batch]], Done]) -> Done:
    """The batches that need no more work. `replay` does some batches again."""
    done: Done = {batch.key: record for batch in batches if (record := store.get(batch.key))}
    doubted = {batch.family: batch for batch in batches[::-1] if batch.job.doubted and batch.key in done}
    again = replay(list(doubted.values()))
    confirmed = {family for family, batch in doubted.items() if _same(again[batch.key], done[batch.key])}
    for family in doubted.keys() - confirmed:
        note(f"the saved work of {doubted[family].job.name} is not used: one batch came out differently")
    refused = [batch for batch in batches if batch.job.doubted and batch.family not in confirmed]
    forget_doubted(store, refused)  # also the batches of a longer run, which this one has not checked
    for batch in refused:
        done.pop(batch.key, None)
    if done:
        names = dict.fromkeys(batch.job.name for batch in batches if batch.key in done)
        checked = "one batch of each plug-in was played again, and agreed; " * bool(confirmed)
        whose = f"{listed(list(names), 30)} ({checked}--fresh uses none)"
        note(f"{len(done)} of {len(batches)} batches are taken from {store.folder.parent}: {whose}")
    return done


def forget_doubted(store: Store, batches: Iterable[Batch]) -> None:
    """Delete all saved work of those jobs that rest on a user's code."""
    for family in {batch.family for batch in batches if batch.job.doubted}:
        store.forget(family)


def _same(again: Record | Failure, saved: Record | Failure) -> bool:
    if isinstance(again, Failure) or isinstance(saved, Failure):
        return False
    return all(
        np.array_equal(again[name], saved[name], equal_nan=True) for name in again.keys() - {"seconds"}
    )
