"""What an environment pays each station: a function from a `PlayedSlot` to `[B, N]`."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.objectives import PlayedSlot
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.returns import checked_return

Reward = Literal["own", "team", "marginal"]
RewardFunction: TypeAlias = Callable[[PlayedSlot], ArrayLike]


def own(slot: PlayedSlot) -> np.ndarray:
    """The station's payoff."""
    return slot.outcome.payoffs


def team(slot: PlayedSlot) -> np.ndarray:
    """What the slot is worth: in the paper's game, the users served."""
    return np.broadcast_to(slot.worth[:, None], slot.actions.shape)


def marginal(slot: PlayedSlot) -> np.ndarray:
    """How much more the slot is worth than if the station were silent."""
    without = [slot.without(sbs).worth for sbs in range(slot.actions.shape[1])]
    return slot.worth[:, None] - np.column_stack(without)


REWARDS: dict[str, Callable[[PlayedSlot], np.ndarray]] = {"own": own, "team": team, "marginal": marginal}


def make_reward(reward: Reward | RewardFunction) -> Callable[[PlayedSlot], np.ndarray]:
    """The function of that name; or a user's own, with what it returns checked."""
    if callable(reward):
        return _Checked(reward)
    check_choice("reward", reward, REWARDS)
    return REWARDS[reward]


class _Checked:
    def __init__(self, function: RewardFunction) -> None:
        self._function = function

    def __call__(self, slot: PlayedSlot) -> np.ndarray:
        shape = dict(zip("BN", slot.actions.shape, strict=True))
        return checked_return("reward", self._function, self._function(slot), shape)
