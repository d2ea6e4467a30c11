"""One episode of an entrant, recorded as a GIF."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.isolation import FAULTS, isolated
from evaluate.harness.jobs import Failure, Play
from evaluate.harness.recording import Record
from evaluate.harness.runner import Harness
from evaluate.reports.gif import as_gif
from hetsnet_env.policies.policy import begin
from hetsnet_env.support.checks import TaskError
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream
from hetsnet_env.support.writing import replacing


def write_gif(path: Path, contest: Contest, entrant: Entrant, harness: Harness) -> bool:
    """Record one episode of an entrant that the harness has admitted. Returns whether that worked."""
    (film,) = (
        [Failure(entrant.error)]
        if entrant.error
        else harness.run([_Film(replace(contest, episodes=1), entrant)])
    )
    if isinstance(film, Failure):
        note(f"{path} is not written, because {entrant.name} failed: {film.message}")
        return False
    with replacing(path) as file:
        file.write(film["gif"].tobytes())
    note(f"wrote {path}")
    return True


class _Film(Play):
    """It is a job so that a user's code is kept apart and timed, as it is when it is scored."""

    def terms(self) -> None:
        return None

    def run(self, batch: int) -> Record | Failure:
        policy, episodes, rng = None, self.contest.begin(batch), stream(self.contest.seed, "policy")
        with isolated(self.contest.seed):
            try:
                policy = self.entrant.build()
                begin(policy, episodes, rng)
                return {"gif": np.frombuffer(as_gif(policy, episodes, self.entrant.name), np.uint8)}
            except TaskError:
                raise
            except FAULTS as error:
                return Failure(self.entrant.describe_failure(error, policy))
