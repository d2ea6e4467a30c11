"""What `render` returns, in each mode."""

from typing import Any

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.rendering.text import as_text

FRAMES_PER_SECOND = 10


class Viewer:
    """Shows the last slot of one network. Only "human" uses a display."""

    def __init__(self, mode: str) -> None:
        self._mode = mode
        self._window: Any = None

    def show(self, episodes: Episodes, b: int = 0) -> np.ndarray | str | None:
        slot = Slot.last_of(episodes, b)
        if self._mode == "ansi":
            return as_text(slot)
        from hetsnet_env.rendering import picture

        if self._mode == "rgb_array":
            return picture.as_pixels(slot)
        from matplotlib import pyplot

        if self._window is None:
            self._window = pyplot.figure(figsize=picture.SIZE_INCHES)
        self._window.clear()
        picture.draw(self._window, slot)
        if self._window.canvas.required_interactive_framework:
            pyplot.pause(1 / FRAMES_PER_SECOND)
        return None

    def close(self) -> None:
        if self._window is not None:
            from matplotlib import pyplot

            pyplot.close(self._window)
