"""Plays any object with a Stable-Baselines3 style `predict`."""

import inspect
from typing import Any

import numpy as np
from gymnasium.spaces import Space

from hetsnet_env.observations import LEVELS, BatchObservation, Level, flat_size, flatten
from hetsnet_env.policies.history import NUM_SUMMARIES, History
from hetsnet_env.policies.policy import Policy
from hetsnet_env.support.checks import InputError


class PredictorPolicy(Policy):
    """Calls `model.predict` on flat observations `[B * N, D]`, a row per station.

    The model may have these attributes:
        observe: its level; "feedback" by default.
        history: whether it wants the `History` summary; by default, if its `observation_space` has room.
        deterministic: False by default, because stations that see the same and never sample all collide.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.observe = getattr(model, "observe", "feedback")
        accepted = inspect.signature(model.predict).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
        self._keywords = [
            key for key in ("state", "episode_start", "deterministic") if takes_any or key in accepted
        ]

    def reset(self) -> None:
        self._state = None
        if isinstance(space := getattr(self.model, "action_space", None), Space):  # DQN explores with it
            space.seed(int(self.rng.integers(2**32)))
        self._history = (
            History(self.num_envs * self.num_sbs, self.num_users) if self._wants_history() else None
        )

    def act(self, observation: BatchObservation) -> np.ndarray:
        rows = self.num_envs * self.num_sbs
        flat = flatten(observation, self.num_users, self.slots).reshape(rows, -1)
        offered = {
            "state": self._state,
            "episode_start": np.full(rows, observation.slot == 0),
            "deterministic": getattr(self.model, "deterministic", False),
        }
        seen = self._history.extend(flat) if self._history else flat
        actions = self.model.predict(seen, **{key: offered[key] for key in self._keywords})
        if isinstance(actions, tuple):
            actions, self._state = actions
        if np.size(actions) != rows:
            raise InputError(f"predict got {rows} observations and returned {np.size(actions)} actions")
        return np.reshape(actions, (self.num_envs, self.num_sbs))

    def _wants_history(self) -> bool:
        declared = getattr(self.model, "history", None)
        shape = getattr(getattr(self.model, "observation_space", None), "shape", None)
        if isinstance(declared, bool) or not shape:
            return declared is True
        sizes = self._sizes(self.observe)
        if shape[-1] not in sizes:
            fitting = [level for level in LEVELS if shape[-1] in self._sizes(level)]
            fix = (
                f"set its observe = {fitting[0]!r}"
                if fitting
                else "play it at the size that it was trained on"
            )
            raise InputError(
                f"the model takes {shape[-1]} values but level {self.observe} has {sizes[0]}; {fix}"
            )
        return shape[-1] == sizes[1]

    def _sizes(self, level: Level) -> tuple[int, int]:
        plain = flat_size(level, self.num_users, self.num_sbs)
        return plain, plain + NUM_SUMMARIES * self.num_users
