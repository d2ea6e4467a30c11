"""An episode as an animation."""

from dataclasses import replace
from typing import BinaryIO

from PIL import Image

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.policies.policy import Policy, play_slot
from hetsnet_env.rendering.picture import as_pixels
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.rendering.viewer import FRAMES_PER_SECOND

_MOST_FRAMES = 100
_LAST_FRAME_MS = 2500


def record(file: BinaryIO, policy: Policy, episodes: Episodes, title: str) -> None:
    """Play the episodes out with a policy that has begun them, and write the first as a GIF."""
    every = -(-episodes.slots // _MOST_FRAMES)
    frames = []
    while not episodes.done:
        play_slot(policy, episodes, policy.observe)
        if (episodes.slots - episodes.slot) % every == 0:
            slot = Slot.last_of(episodes)
            frame = Image.fromarray(as_pixels(replace(slot, title=f"{title}, {slot.title}")))
            frames.append(frame.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
    durations = [1000 // FRAMES_PER_SECOND] * (len(frames) - 1) + [_LAST_FRAME_MS]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
