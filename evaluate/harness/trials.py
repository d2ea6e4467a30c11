"""The checks of an entrant besides its episodes: what it declares, whether that is true, and its faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant, label_of
from evaluate.harness.isolation import FAULTS, isolated
from evaluate.harness.jobs import Failure, Job, Play
from evaluate.harness.recording import Record
from hetsnet_env.policies import check
from hetsnet_env.policies.adapt import authored
from hetsnet_env.policies.agent import AgentPolicy
from hetsnet_env.policies.level import LevelFinding, check_level, undecided
from hetsnet_env.policies.mistakes import find_mistakes
from hetsnet_env.policies.policy import talks

_EPISODES_PER_CHECKED = 20
_CHECKED_SLOTS = 100


class Introduction(NamedTuple):
    name: str
    observe: str
    mistakes: list[str]
    talks: bool


def introduce(entrant: Entrant) -> Introduction | Failure:
    """Build it once, to learn its level and its own name, or why it fails."""
    try:
        with isolated(0):
            policy = entrant.build()
        name, written = entrant.name, authored(policy)
        if entrant.suffix is not None:
            if isinstance(own := getattr(written, "name", None), str) and own:
                name = own + entrant.suffix
            elif isinstance(policy, AgentPolicy):
                bare = not (entrant.file or entrant.suffix or entrant.parameters)  # as a lambda is
                name = written.__name__ + (label_of(policy.factory.given) if bare else entrant.suffix)
        return Introduction(
            name, policy.observe, find_mistakes(policy) if entrant.owner else [], talks(policy)
        )
    except FAULTS as error:
        return Failure(entrant.describe_failure(error, None))


def examine(entrant: Entrant, contest: Contest) -> str | None:
    """What `check_policy` would find, in a few episodes that add little to the run."""
    episodes = min(check.EPISODES, math.ceil(contest.episodes / _EPISODES_PER_CHECKED))
    short = replace(
        contest, episodes=episodes, task=contest.task.replace(slots=min(contest.slots, _CHECKED_SLOTS))
    )
    with isolated(0):
        found = check.examine(entrant.load, entrant.parameters, partial(short.begin, 0))
    return found.text if found else None


@dataclass(frozen=True, eq=False)
class CheckLevel(Play):
    """The level check of an entrant on a task. It has one batch, whatever the run's episodes and seed.

    Attributes:
        scored: the episodes in a scored batch of a user's entrant; 0 for a built-in one.
        wrote: whether the entrant's scored play, on any task, changed data that its stations share.
    """

    scored: int = 0
    wrote: bool = False

    def terms(self) -> list[Any] | None:
        return None if self.doubted else super().terms()

    def run(self, batch: int) -> Record:
        task, scenario = self.contest.task, self.contest.scenario
        with isolated(0):
            return _as_record(check_level(self.entrant.build, task, scenario, self.scored, self.wrote))


def level_checks(records: Mapping[Job, Record]) -> dict[Job, CheckLevel]:
    """The check that follows each job that gives a row to an entrant below level "full"."""
    wrote = [job for job, record in records.items() if np.any(record.get("wrote_shared_data", False))]
    writers = {job.plugin.owner for job in wrote if job.plugin}
    return {
        job: CheckLevel(
            replace(job.contest, episodes=1, seed=0),
            job.entrant,
            scored=job.contest.count(0) if job.plugin else 0,
            wrote=job.entrant.owner in writers,
        )
        for job in records
        if isinstance(job, Play) and job.ranked and job.entrant.observe != "full"
    }


def level_record(result: Record | Failure) -> Record:
    """What a `CheckLevel` found. If it ran out of time or crashed, the level is not checked."""
    if isinstance(result, Failure):
        return _as_record(undecided(f"the check did not finish: {result.message}"))
    return result


def _as_record(finding: LevelFinding) -> Record:
    return {name: np.array(value) for name, value in finding._asdict().items()}
