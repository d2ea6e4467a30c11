"""Finished batches on disk, each under a hash of everything that it depends on."""

import hashlib
import json
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from evaluate.harness.jobs import Job
from evaluate.harness.recording import Record
from hetsnet_env.plugins.plugin import hash_files
from hetsnet_env.support.writing import check_writable, replacing

FORMAT = 1


class Store:
    """Work of another configuration, release or policy has another name, so it is never found."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        check_writable(folder / "batch")

    def get(self, key: str) -> Record | None:
        """A saved batch; None if there is none, or if it is damaged."""
        try:
            with (self._folder / f"{key}.npz").open("rb") as file, np.load(file, allow_pickle=False) as saved:
                record = dict(saved)
            return record if record.pop("format") == FORMAT else None
        except (OSError, EOFError, KeyError, RuntimeError, TypeError, ValueError, zipfile.BadZipFile):
            return None

    def put(self, key: str, record: Record) -> None:
        with replacing(self._folder / f"{key}.npz") as file:
            np.savez(file, format=FORMAT, **record)  # type: ignore[arg-type]


def keys_of(job: Job) -> list[str] | None:
    """The name of each batch's result; None if they rest on code whose edits cannot be seen."""
    contest, terms = job.contest, job.terms()
    if terms is None or not type(contest.scenario).__module__.startswith("hetsnet_env."):
        return None
    networks = [contest.scenario.describe(), contest.objective.describe(), contest.purpose, contest.seed]
    shared = json.dumps([code_digest(), np.__version__, networks, terms], sort_keys=True)
    digests = (
        hashlib.sha256(f"{shared} {batch} {contest.count(batch)}".encode()) for batch in contest.batches
    )
    return [f"{type(job).__name__.lower()}-{digest.hexdigest()[:32]}" for digest in digests]


@cache
def code_digest() -> str:
    """A hash of this project's own source and weights."""
    root = Path(__file__).parents[2]
    files = [
        file
        for package in ("hetsnet_env", "agents", "evaluate")
        for file in sorted((root / package).rglob("*"))
    ]
    return hash_files([file for file in files if file.suffix in (".py", ".safetensors")])
