"""Plays any object with a Stable-Baselines3 style `predict`."""

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete

from hetsnet_env.envs.trial import Repeater, Step
from hetsnet_env.episodes.features import Features
from hetsnet_env.episodes.fields import Sizes, width_of
from hetsnet_env.episodes.flat_state import completed, completion_columns, flatten_state, state_columns
from hetsnet_env.episodes.history import added_columns
from hetsnet_env.episodes.messages import without_bits
from hetsnet_env.episodes.observations import (
    LEVELS,
    BatchObservation,
    flat_feedback,
    flat_size,
    flatten,
)
from hetsnet_env.episodes.per_action import PER_ACTION, ActionRows
from hetsnet_env.plugins.copies import copier
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.trained import inputs_of, is_sb3
from hetsnet_env.support.arrays import Floats32, Ints
from hetsnet_env.support.checks import InputError

_OF_SB3 = ("state", "episode_start", "deterministic")
_IF_NAMED = ("stations", "num_sbs", "num_users")  # never through **kwargs, which may be handed on to SB3


class PredictorPolicy(Policy):
    """Calls `model.predict` on flat observations `[B * N, D]`. Row `b * N + n` is station n of network b.

    `predict` returns an action per row, as an array or a tensor, alone or with its next state. It gets those
    of `state`, `episode_start`, `deterministic`, `stations` (each row's n), `num_sbs` and `num_users` that
    it takes. A model that was trained on `central_env` gets the states `[B, S]` and returns a row for each.
    With b message bits, a row of the result is an action and then b bits. An action alone sends zeros.

    The model may have these attributes:
        observe: its level; by default the one that it was trained at, or else "feedback".
        features: the function that it was trained on, in place of the flat observation. With "per-action"
            it gets `[B * N, A, F]`.
        complete_state: True if it was trained at level "full" with that option.
        history: whether it wants the `History` summary; by default, if its `observation_space` has room.
        deterministic: False by default, because stations that see the same and never sample all collide.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self._inputs = inputs_of(model)
        self.observe = getattr(model, "observe", self._inputs.observe or "feedback")
        # `shown_to` then adds the columns of `complete_state` to the observation, for `_rows` to take.
        self._gets_completion = self._inputs.complete and self.observe == "full" and not self._inputs.features
        self._hetsnet_talks = False  # its bits are part of its actions
        accepted = inspect.signature(model.predict).parameters
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
        self._keywords = [key for key in _OF_SB3 if takes_any or key in accepted]
        self._keywords += [key for key in _IF_NAMED if key in accepted]

    def reset(self) -> None:
        self._bits = self.message_bits if self._inputs.message_bits is None else self._inputs.message_bits
        self._check_actions()
        self._state = None
        if isinstance(space := getattr(self.model, "action_space", None), Discrete) or (space and self._bits):
            space.seed(int(self.rng.integers(2**32)))  # it may sample from it
        self._num_rows = self.num_envs * (1 if self._inputs.central else self.num_sbs)
        self._features = self._features_of(self._inputs.features)
        self._repeat = Repeater(self._steps(), self._inputs.stats, self._num_rows, self.num_users)

    def act(self, observation: BatchObservation) -> np.ndarray:
        rows = self._num_rows
        offered = {
            "state": self._state,
            "episode_start": np.full(rows, observation.slot == 0),
            "deterministic": getattr(self.model, "deterministic", False),
            "stations": np.tile(np.arange(self.num_sbs), self.num_envs),
            "num_sbs": self.num_sbs,
            "num_users": self.num_users,
        }
        # DQN tosses one coin for the whole batch, which ties the episodes together. So each row tosses here.
        is_dqn = is_sb3(self.model) and hasattr(self.model, "exploration_rate")
        if explores := is_dqn and not offered["deterministic"]:
            offered["deterministic"] = True
        keywords = {key: offered[key] for key in self._keywords}
        returned = self.model.predict(self._rows(observation), **keywords)
        if isinstance(returned, tuple):
            returned, self._state = returned
        actions = np.asarray(returned.detach().cpu() if hasattr(returned, "detach") else returned)
        if explores:
            by_chance = self.rng.random(rows) < self.model.exploration_rate
            actions = np.where(by_chance, self.rng.integers(self.model.action_space.n, size=rows), actions)
        self._said = np.zeros((self.num_envs, self.num_sbs), np.int64)
        if self._bits and actions.shape == (rows, 1 + self._bits):
            by_station, rules = actions.reshape(*self._said.shape, -1), self.objective.rules
            actions, self._said = without_bits(
                by_station, self._bits, self._said.shape, rules, self.num_users
            )
        if self._inputs.central:  # it has no actions for the stations that partners play
            return np.pad(actions, [(0, 0), (0, self.num_sbs - actions.shape[-1])])
        if actions.size != rows:
            or_bits = f", or the shape {(rows, 1 + self._bits)} with its bits" if self._bits else ""
            raise InputError(
                f"predict got {rows} observations and returned {actions.size} values, of the shape "
                f"{actions.shape}; return one action for each row{or_bits}"
            )
        if actions.ndim > 1 and actions.shape[0] not in (1, rows, self.num_envs):
            raise InputError(f"predict returned the shape {actions.shape}; keep the order of its {rows} rows")
        return actions.reshape(self.num_envs, self.num_sbs)

    def say(self, observation: BatchObservation) -> Ints:
        return self._said

    def _features_of(self, function: Any) -> Features | ActionRows | None:
        if not function:
            return None
        if function == PER_ACTION:
            return ActionRows(self.observe, self.objective, self.num_users, self.slots)
        if getattr(function, "__self__", None) is not self.model:
            function = copier(function)()  # its memory must not pass from one batch to the next
        return Features(
            function, self.observe, (self.num_envs, self.num_users, self.num_sbs), self.objective, self._bits
        )

    def _rows(self, observation: BatchObservation) -> Floats32:
        """Make what the model would have seen in training."""
        table, progress = self.action_table, observation.slot / self.slots
        feedback = flat_feedback(observation.last_action, observation.last_payoff, table, progress)
        flat = flatten_state if self._inputs.central else partial(flatten, message_bits=self._bits)
        more = vars(observation).pop("_completion", None)
        seen = self._features(observation) if self._features else flat(observation, table, self.slots)
        if more is not None:
            seen = completed(seen, more)
        rows = seen if self._inputs.central else seen.reshape(self._num_rows, *seen.shape[2:])
        return self._repeat(rows, feedback.reshape(self._num_rows, -1))

    def _steps(self) -> Sequence[Step]:
        """Check the width of the model's input. If its training is unknown, add the history if that fits."""
        inputs, played = self._inputs, Sizes(self.num_users, self.num_sbs, self.objective, self._bits)
        added = added_columns(self.num_users, per_action=isinstance(self._features, ActionRows))
        sizes = {level: flat_size(level, *played) for level in LEVELS}
        if inputs.central:
            sizes["full"] = width_of(state_columns(played))
        sizes["full"] += width_of(completion_columns(played)) * inputs.complete
        size = self._features.size if self._features else sizes[self.observe]
        asks = getattr(self.model, "history", None) is True and not is_sb3(self.model)
        if asks or (inputs.observe is None and inputs.width == size + added):
            return [("history", size + added), *inputs.steps]
        if inputs.width in (None, size):
            return inputs.steps
        fix = "play it at the size that it was trained on, and under the same objective"
        for level in () if self._features or inputs.observe else LEVELS:
            if inputs.width in (sizes[level], sizes[level] + added):
                fix = f"if it was trained at that level, set its observe = {level!r}"
        source = "its features have" if self._features else f"level {self.observe} has"
        raise InputError(f"the model takes {inputs.width} values but {source} {size}; {fix}")

    def _check_actions(self) -> None:
        """Each of the model's actions must mean here what it meant in training."""
        users, levels = self._inputs.num_users, self._inputs.power_levels_db
        if users not in (None, self.num_users):
            raise InputError(
                f"the model was trained for {users} users, not {self.num_users}; play it at that size"
            )
        if levels and levels != self.objective.power_levels_db[: len(levels)]:
            listed = ",".join(f"{level:g}" for level in levels)
            raise InputError(f"the model was trained with the power levels {listed}; play it with those")
        bands, same_levels = self._inputs.num_bands, levels == self.objective.power_levels_db
        if bands not in (None, self.num_bands) or (bands not in (None, 1) and not same_levels):
            raise InputError(
                f"the model was trained with num_bands={bands}; play it with those bands and its power levels"
            )
        if self._bits not in (0, self.message_bits):
            raise InputError(
                f"the model was trained with message_bits={self._bits}; play it with that number"
            )
        space = getattr(self.model, "action_space", None)
        if isinstance(space, MultiDiscrete) and self._bits:
            space = space[0]
        if isinstance(space, MultiDiscrete) and len(space) <= self.stations[-1]:
            raise InputError(
                f"the model plays only the first {len(space)} stations; "
                "play it with the stations and the partners that it was trained with"
            )
        if isinstance(space, Discrete | MultiDiscrete):
            count = space.n if isinstance(space, Discrete) else space.nvec.max()
            at_fewer_levels = range(self.num_actions, self.num_users - 1, -self.num_users)
            lacks_rows = self._inputs.features == PER_ACTION and count != self.num_actions
            if count > self.num_actions or lacks_rows or (users is None and count not in at_fewer_levels):
                raise InputError(
                    f"the model has {count} actions, but a station has {self.num_actions} here; "
                    "play it with the users, power levels and game that it was trained on"
                )
