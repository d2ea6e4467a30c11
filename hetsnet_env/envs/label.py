"""The label on an environment's spaces, which tells what a model was trained on.

A saved Stable-Baselines3 model keeps nothing of its environment but the two spaces. In the file the label
is plain data, so the model still loads where this project is missing.
"""

import gc
import sys
from collections.abc import Iterable
from copy import copy
from typing import Any

from hetsnet_env.envs.base import BatchView
from hetsnet_env.envs.trial import Trial, try_wrappers
from hetsnet_env.support.returns import name_of

FORMAT = 2
_UNKNOWN: Trial = ([], "in training are no longer known")


def attach_label(env: BatchView, spaces: Iterable[Any], central: bool = False) -> dict[str, Any]:
    """Describe `env` on each of its `spaces`, of which the first is an observation space."""
    seen, *others = spaces
    label = {
        "format": FORMAT,
        "task": env.task.to_dict(),
        "num_users": env.num_users,
        "num_bands": env.task.num_bands,
        "observe": env.level,
        "features": name_of(env.features) if callable(env.features) else env.features,
        "central": central,
        "complete_state": env._completes and env.level == "full" and not env.features,
        "low": seen.low,  # before any wrapper
        "trials": _Trials(),
    }
    for space in (seen, *others):
        space.hetsnet_label = label
    return label


def label_of(holder: Any) -> dict[str, Any]:
    """Return the label on the spaces of a model or an environment, or an empty dict."""
    spaces: list[Any] = [getattr(holder, name, None) for name in ("action_space", "observation_space")]
    return next((space.hetsnet_label for space in spaces if hasattr(space, "hetsnet_label")), {})


def keep_trials(label: dict[str, Any]) -> None:
    """Make a label that was pickled carry trials again. An environment calls this when it resets."""
    if not isinstance(label["trials"], _Trials):
        label["trials"] = _Trials()


def trial_of(model: Any) -> Trial | None:
    """Return the trial of the wrappers under which a model was trained, or None if they had none."""
    trials = label_of(model).get("trials", {})
    if not hasattr(model, "start_time"):  # a bare policy may be that of any model on its label
        first, *others = copy(trials).values() or [_UNKNOWN if "trials" in label_of(model) else None]
        return first if all(other == first for other in others) else _UNKNOWN
    if isinstance(trials, _Trials):
        trials.add(model)
    still_attached = model._last_obs is not None or not model.start_time
    return trials.get(model.start_time) or (try_wrappers(model) if still_attached else None)


class _Trials(dict[int, Trial | None]):
    """The trial of each model that was trained on one environment, by the model's `start_time`.

    `model.save` pickles the spaces, but tells them nothing of the model or its wrappers. So when this object
    is pickled, it looks for its models among Python's live objects, and becomes a plain dict.
    """

    def add(self, model: Any) -> None:
        if model.start_time and model.start_time not in self and model.env:
            self[model.start_time] = _UNKNOWN  # this stays if `set_env` has replaced its environment
            if model._last_obs is not None:
                self[model.start_time] = try_wrappers(model)

    def __reduce__(self) -> tuple[Any, ...]:
        if sb3 := sys.modules.get("stable_baselines3.common.base_class"):
            for each in gc.get_objects():
                if sb3.BaseAlgorithm in type(each).__mro__ and label_of(each).get("trials") is self:
                    self.add(each)
        return dict, ({began: trial for began, trial in self.items() if trial},)

    def __deepcopy__(self, memo: Any) -> dict[int, Trial | None]:
        return self  # a copy of a space still leads to its model's trial
