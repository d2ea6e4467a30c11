"""Makes the DQN of Stable-Baselines3 explore row by row.

Its own `predict` tosses one coin for the whole batch. All stations of all episodes then explore in the same
slots, so the episodes are not independent, and the interval of their mean is far too narrow.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from typing import Any

import numpy as np

_CLASSES = {"stable_baselines3": "DQN", "sb3_contrib": "QRDQN"}


@contextmanager
def exploring_by_row(rng: np.random.Generator) -> Iterator[None]:
    """The method is replaced on the class, so this also holds for a subclass and for a wrapped model."""
    with ExitStack() as afterwards:
        for library, name in _CLASSES.items():
            if kind := getattr(sys.modules.get(library), name, None):
                afterwards.callback(setattr, kind, "predict", kind.predict)
                kind.predict = _by_row(kind.predict, rng)
        yield


def _by_row(predict: Callable[..., Any], rng: np.random.Generator) -> Callable[..., Any]:
    @wraps(predict)
    def by_row(
        model: Any,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[np.ndarray, Any]:
        best, state = predict(model, observation, state, episode_start, deterministic=True)
        if deterministic:
            return best, state
        explores = rng.random(best.shape) < model.exploration_rate
        return np.where(explores, rng.integers(model.action_space.n, size=best.shape), best), state

    return by_row
