"""An episode as an animation."""

import io
from dataclasses import replace

from PIL import Image

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.policies.policy import Policy, play_slot
from hetsnet_env.rendering.picture import as_pixels
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND

_MOST_FRAMES = 100
_LAST_FRAME_MS = 2500


def as_gif(policy: Policy, episodes: Episodes, title: str) -> bytes:
    """Play the episodes out with a policy that has begun them, and return the first as a GIF."""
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
