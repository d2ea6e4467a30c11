"""A replayed episode as an animation."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from hetsnet_env import Replay, Schedule, Solution
from hetsnet_env.rendering.picture import as_pixels
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND
from hetsnet_env.support.notes import printable
from hetsnet_env.support.writing import write

_MOST_FRAMES = 100
_LAST_FRAME_MS = 2500


def write_gif(path: Path, played: Replay) -> None:
    """Each frame has a slot on the left, and its optimum on the right. Or else its title has the optimum."""
    slots, optima, objective = len(played.actions), played._optima, played._objective
    every, two_pictures = -(-slots // _MOST_FRAMES), all(_is_association(best, played) for best in optima)
    frames, drawn, beside = [], None, list[np.ndarray]()  # the last optimum that was drawn, and its picture
    for index in range((slots - 1) % every, slots, every):
        slot, step = played._slot(index), played._steps[index]
        down = f" ({step.down.sum()} down)" * bool(step.down.any())
        title = f"{printable(played.name):.40}, episode {played.episode}, slot {index}{down}\n"
        title += objective.in_words(step.score, slot.network.num_users)
        if optima and (best := optima[index]) is not drawn:
            words = f"{'optimum' if best.proven else 'best found'}: {best.value:.4g} {objective.unit}"
            if two_pictures:
                actions = np.array(best.actions, np.int64)
                drawn, beside = best, [as_pixels(replace(slot, actions=actions, title=words, counts={}))]
            else:
                title += f"; {words}"
        frame = Image.fromarray(np.hstack([as_pixels(replace(slot, title=title)), *beside]))
        frames.append(frame.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
    durations = [1000 // FRAMES_PER_SECOND] * (len(frames) - 1) + [_LAST_FRAME_MS]
    frames[0].save(
        file := io.BytesIO(), "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
    )
    write(path, file.getvalue())


def _is_association(best: Solution, played: Replay) -> bool:
    """Whether it can be drawn. A user's objective may give any actions, and kernels do not check them."""
    fits = not isinstance(best, Schedule) and np.shape(best.actions) == played.actions.shape[1:]
    return fits and bool(np.isin(best.actions, range(len(played.task.action_table.user))).all())
