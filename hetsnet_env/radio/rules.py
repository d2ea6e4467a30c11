"""The rules of one slot."""

import math
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from hetsnet_env.radio.actions import ActionTable, action_table
from hetsnet_env.radio.games import Game, check_actions, check_game, describe_actions, num_actions
from hetsnet_env.radio.power import FULL_POWER, checked_levels
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import check_positive

MAX_RATE = 7.4  # bit/s/Hz: about the most that 256-QAM carries


@dataclass(frozen=True)
class Rules:
    """The part of a task that decides which actions exist, who wins, and what a link carries.

    Attributes:
        game: "G", "G1" or "G2".
        power_levels_db: the offsets from its power among which a station chooses. The first is 0.
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit.
        num_bands: the number of bands, K. It belongs to the networks, from which a task takes it.
    """

    game: Game = "G"
    power_levels_db: tuple[float, ...] = FULL_POWER
    max_rate: float | None = MAX_RATE
    num_bands: int = 1

    def __post_init__(self) -> None:
        check_game(self.game, self.num_bands)
        object.__setattr__(self, "power_levels_db", checked_levels(self.power_levels_db))
        if self.max_rate is not None:
            check_positive("max_rate", self.max_rate)
            object.__setattr__(self, "max_rate", float(self.max_rate))

    @property
    def num_levels(self) -> int:
        """How many power levels there are."""
        return len(self.power_levels_db)

    @property
    def rate_cap(self) -> float:
        """`max_rate`, with infinity in place of None."""
        return math.inf if self.max_rate is None else self.max_rate

    def num_actions(self, num_users: int) -> int:
        """How many actions a station has."""
        return num_actions(num_users, self.game, self.num_levels, self.num_bands)

    def action_table(self, num_users: int) -> ActionTable:
        """What each action means."""
        return action_table(num_users, self.num_levels, self.num_bands)

    def check_actions(self, actions: ArrayLike, shape: tuple[int, ...], num_users: int) -> Ints:
        """A checked copy of actions that must have this shape."""
        return check_actions(actions, shape, num_users, self.game, self.num_levels, self.num_bands)

    def describe_actions(self, num_users: int) -> str:
        """The valid actions, for error messages."""
        return describe_actions(num_users, self.game, self.num_levels, self.num_bands)

    @classmethod
    def of(cls, game: Game, power_levels_db: Any, max_rate: float | None, num_bands: int = 1) -> Self:
        """From options as users give them, where None stands for one power level."""
        return cls(game, FULL_POWER if power_levels_db is None else power_levels_db, max_rate, num_bands)


PAPERS_RULES = Rules()
