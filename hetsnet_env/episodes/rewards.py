"""What an environment pays each station: a function from a `PlayedSlot` to `[B, N]`."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import PlayedSlot, is_users
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.returns import checked_return

Reward = Literal["own", "team", "marginal"]
RewardFunction: TypeAlias = Callable[[PlayedSlot], ArrayLike]


def team(slot: PlayedSlot) -> np.ndarray:
    """What the slot is worth: in the paper's game, the users served."""
    return np.broadcast_to(slot.worth[:, None], slot.actions.shape)


def marginal(slot: PlayedSlot) -> np.ndarray:
    """How much more the slot is worth than if the station were silent."""
    objective = slot.objective
    if not is_users(objective) and objective.rules.game != "G1":  # the same result, found much sooner
        return objective._marginal(slot)
    without = [slot.without(sbs).worth for sbs in range(slot.actions.shape[1])]
    return slot.worth[:, None] - np.column_stack(without)


def make_reward(reward: Reward | RewardFunction) -> Callable[[Episodes], np.ndarray]:
    """What pays `[B, N]` for the last slot.

    "own" is the payoff that a station was told; the others are true.
    """
    if callable(reward):
        return partial(_checked, reward)
    check_choice("reward", reward, get_args(Reward))
    return (
        attrgetter("told") if reward == "own" else partial(_of_last, team if reward == "team" else marginal)
    )


def _of_last(function: Callable[[PlayedSlot], np.ndarray], episodes: Episodes) -> np.ndarray:
    return function(episodes.last)


def _checked(function: RewardFunction, episodes: Episodes) -> np.ndarray:
    shape = {"B": episodes.count, "N": episodes.num_sbs}
    return checked_return("reward", function, function(episodes.last.copied()), shape)
