"""Finished batches on disk, each under a hash of what it is known to depend on."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.jobs import Job
from evaluate.harness.recording import Record
from hetsnet_env.objectives import is_users, origin_of
from hetsnet_env.plugins.plugin import hash_files
from hetsnet_env.scenarios import is_built_in
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.writing import check_writable, replacing
from hetsnet_env.tasks.records import IN_MEMORY

FORMAT = 2


class Batch(NamedTuple):
    """One batch of a job.

    Attributes:
        key: the name of its result. Batches of one name are the same work.
        family: the start of that name, which all batches of the job share, whatever their number.
        lasting: whether the name will mean the same in another run.
    """

    job: Job
    number: int
    key: str
    family: str
    lasting: bool


class Store:
    """Work of another configuration, release or policy has another name, so it is never found."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        check_writable(folder / "batch")

    def get(self, key: str) -> Record | None:
        """A saved batch; None if there is none, or if it is damaged."""
        try:
            with (self.folder / f"{key}.npz").open("rb") as file, np.load(file, allow_pickle=False) as saved:
                record = dict(saved)
            return record if record.pop("format") == FORMAT else None
        except (OSError, EOFError, KeyError, RuntimeError, TypeError, ValueError, zipfile.BadZipFile):
            return None

    def put(self, batch: Batch, record: Record) -> None:
        """Save a finished batch, in place of its part."""
        if batch.lasting:
            self._write(batch.key, record)
            (self.folder / f"{batch.key}-part.npz").unlink(missing_ok=True)

    def get_part(self, batch: Batch) -> np.ndarray | None:
        """What was last reported of an unfinished batch, if anything."""
        return (self.get(f"{batch.key}-part") or {}).get("part")

    def put_part(self, batch: Batch, part: np.ndarray) -> None:
        if batch.lasting:
            self._write(f"{batch.key}-part", {"part": part})

    def forget(self, family: str) -> None:
        for file in self.folder.glob(f"{family}-*.npz"):
            file.unlink(missing_ok=True)

    def _write(self, key: str, record: Record) -> None:
        with replacing(self.folder / f"{key}.npz") as file:
            np.savez(file, format=FORMAT, **record)  # type: ignore[arg-type]


def batches_of(jobs: Sequence[Job], to_save: bool) -> list[list[Batch]]:
    """Each job's batches. A user's scenario can read anything, so its networks themselves are hashed."""
    contests = {id(job.contest): job.contest for job in jobs}
    drawn = {
        (place, batch): _networks_digest(contest, batch)
        for place, contest in contests.items()
        if to_save and isinstance(contest.scenario, Plugged)
        for batch in contest.batches
    }
    plans = []
    for job in jobs:
        contest, name = job.contest, _name_of(job)
        family = name or f"unsaved-{id(job)}"
        ends = (f"{n}-{contest.count(n)}{drawn.get((id(contest), n), '')}" for n in contest.batches)
        plans.append([Batch(job, n, f"{family}-{end}", family, bool(name)) for n, end in enumerate(ends)])
    return plans


@cache
def code_digest() -> str:
    """A hash of this project's own source and weights."""
    root = Path(__file__).parents[3]
    files = [
        file
        for package in ("hetsnet_env", "agents", "evaluate")
        for file in sorted((root / package).rglob("*"))
    ]
    return hash_files([file for file in files if file.suffix in (".py", ".safetensors")])


def rests_on_objects(job: Job) -> bool:
    """Whether a job depends on an object in memory, which another process may not see as it is here."""
    return _name_of(job) is None


def _name_of(job: Job) -> str | None:
    """The name of a job's saved work. None if it depends on an object in memory, which may change."""
    contest, terms = job.contest, job.terms()
    scenario_is_named = is_built_in(contest.scenario) or isinstance(contest.scenario, Plugged)
    objective_is_named = not is_users(contest.objective) or origin_of(contest.objective)
    if terms is None or not (objective_is_named and scenario_is_named):
        return None
    if IN_MEMORY in json.dumps(terms):
        return None
    networks: list[object] = [contest.scenario.describe(), contest.purpose, contest.seed]
    if isinstance(contest.scenario, Plugged):
        networks.append(contest.scenario.plugin.identity)
    shared = json.dumps([code_digest(), np.__version__, networks, terms], sort_keys=True)
    return f"{type(job).__name__.lower()}-{hashlib.sha256(shared.encode()).hexdigest()[:32]}"


def _networks_digest(contest: Contest, batch: int) -> str:
    digest = hashlib.sha256()
    for networks in contest.future(batch):
        digest.update(networks.to_hash())
    return f"-{digest.hexdigest()[:16]}"
