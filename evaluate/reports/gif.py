"""An episode as an animation."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.isolation import FAULTS, isolated
from evaluate.harness.jobs import Failure, Play
from evaluate.harness.recording import Record
from evaluate.harness.runner import Harness
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.policies.policy import Policy, begin, play_slot
from hetsnet_env.rendering.picture import as_pixels
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream
from hetsnet_env.support.writing import replacing

_MOST_FRAMES = 100
_LAST_FRAME_MS = 2500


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
                return {"gif": np.frombuffer(_as_gif(policy, episodes, self.entrant.name), np.uint8)}
            except FAULTS as error:
                return Failure(self.entrant.describe_failure(error, policy))


def _as_gif(policy: Policy, episodes: Episodes, title: str) -> bytes:
    every = -(-episodes.slots // _MOST_FRAMES)
    frames = []
    while not episodes.done:
        play_slot(policy, episodes, policy.observe)
        if (episodes.slots - episodes.slot) % every == 0:
            slot = Slot.last_of(episodes)
            frame = Image.fromarray(as_pixels(replace(slot, title=f"{title}, {slot.title}")))
            frames.append(frame.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
    durations = [1000 // FRAMES_PER_SECOND] * (len(frames) - 1) + [_LAST_FRAME_MS]
    frames[0].save(
        file := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
    )
    return file.getvalue()
