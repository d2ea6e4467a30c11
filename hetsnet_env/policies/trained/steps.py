"""What wrappers do to observations `[rows, D]` in training, done again for scoring."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.history import NUM_SUMMARIES, History
from hetsnet_env.episodes.observations import flat_feedback
from hetsnet_env.support.arrays import Floats32


class Step(ABC):
    """One wrapper's work. An object serves one batch of episodes."""

    @abstractmethod
    def __call__(self, seen: Floats32, feedback: Floats32) -> Floats32:
        """Change one slot's observations. `feedback` is the same rows at that level, untouched."""

    def low(self, before: Floats32) -> Floats32:
        """The lower bounds of the wrapper's observation space, from those beneath it."""
        return before

    def newest(self, seen: Floats32) -> Floats32:
        """The columns that it was last given."""
        return seen


class AppendHistory(Step):
    """As `WithHistory` and `VecHistory`."""

    def __init__(self, num_users: int) -> None:
        self._num_users, self._width = num_users, NUM_SUMMARIES * num_users
        self._history: History | None = None

    def __call__(self, seen: Floats32, feedback: Floats32) -> Floats32:
        self._history = self._history or History(len(seen), self._num_users)
        return np.concatenate([seen, self._history.extend(feedback)[:, -self._width :]], axis=1)

    def low(self, before: Floats32) -> Floats32:
        return np.concatenate([before, np.full(self._width, -1, np.float32)])

    def newest(self, seen: Floats32) -> Floats32:
        return seen[:, : -self._width]


class StackFrames(Step):
    """As `VecFrameStack`: the oldest frame comes first, and those before the episode are zeros."""

    def __init__(self, frames: int) -> None:
        self._frames = frames
        self._stack: Floats32 | None = None

    def __call__(self, seen: Floats32, feedback: Floats32) -> Floats32:
        if self._stack is None:
            self._stack = np.tile(np.zeros_like(seen), self._frames)
        self._stack = np.concatenate([self._stack[:, seen.shape[1] :], seen], axis=1)
        return self._stack.copy()

    def low(self, before: Floats32) -> Floats32:
        return np.repeat(before, self._frames)

    def newest(self, seen: Floats32) -> Floats32:
        return seen[:, -seen.shape[1] // self._frames :]


class Normalize(Step):
    """As a `VecNormalize` whose statistics stay as they are."""

    def __init__(self, wrapper: Any) -> None:
        self.mean, self.count = wrapper.obs_rms.mean.copy(), wrapper.obs_rms.count
        self._deviation, self._clip = np.sqrt(wrapper.obs_rms.var + wrapper.epsilon), wrapper.clip_obs

    def __call__(self, seen: Floats32, feedback: Floats32) -> Floats32:
        return np.clip((seen - self.mean) / self._deviation, -self._clip, self._clip).astype(np.float32)


def feedback_rows(episodes: Episodes) -> Floats32:
    """The `feedback` that steps take, for a wrapper around these episodes."""
    progress = episodes.slot / episodes.slots
    flat = flat_feedback(episodes.actions, episodes.told, episodes.num_users, progress)
    return flat[:, : episodes.num_agents].reshape(-1, flat.shape[2])


def width_after(steps: tuple[Step, ...], width: int) -> int:
    """How many values a row has after `steps`, if it had `width` before."""
    return len(low_after(steps, np.zeros(width, np.float32)))


def low_after(steps: tuple[Step, ...], low: Floats32) -> Floats32:
    """The lower bounds of the observation space after `steps`."""
    for step in steps:
        low = step.low(low)
    return low
