"""A replayed episode as an animation."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from hetsnet_env import Replay, Schedule, Solution
from hetsnet_env.rendering.picture import as_pixels
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.support.notes import note, printable
from hetsnet_env.support.writing import write

_MOST_FRAMES = 100
_LAST_FRAME_MS = 2500


def write_gif(path: Path, played: Replay) -> None:
    """Each frame has a slot on the left, and its optimum on the right if that is one association."""
    slots, frames = len(played.actions), []
    every = -(-slots // _MOST_FRAMES)
    drawn, beside = None, list[np.ndarray]()  # the optimum that was drawn last, and its picture
    for index in range((slots - 1) % every, slots, every):
        slot, best = played._slot(index), played.optimum(index) if played._optima else None
        title, of_best = _title(played, index), _optimum_title(played, best) if best else "no optimum"
        if best is None or isinstance(best, Schedule) or not len(best.actions):
            title, beside = f"{title}; {of_best}", []
        elif best is not drawn:
            drawn, beside = best, [as_pixels(replace(slot, actions=best.actions, title=of_best, counts={}))]
        frame = Image.fromarray(np.hstack([as_pixels(replace(slot, title=title)), *beside]))
        frames.append(frame.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
    durations = [1000 // FRAMES_PER_SECOND] * (len(frames) - 1) + [_LAST_FRAME_MS]
    frames[0].save(
        file := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
    )
    write(path, file.getvalue())
    note(f"wrote {path}")


def _title(played: Replay, slot: int) -> str:
    step, objective = played._steps[slot], played._objective
    down = f" ({step.down.sum()} down)" * bool(step.down.any())
    score = objective.in_words(step.score, played.network(slot).num_users)
    return f"{printable(played.name):.40}, episode {played.episode}, slot {slot}{down}\n{score}"


def _optimum_title(played: Replay, best: Solution) -> str:
    return f"{'optimum' if best.proven else 'best found'}: {best.value:.4g} {played._objective.unit}"
