"""What an objective is, and the slot that it judges."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Networks
from hetsnet_env.radio.power import FULL_POWER, checked_levels, link_of
from hetsnet_env.radio.sinr import rates_at
from hetsnet_env.solvers import METHODS, Method, check_solver
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.checks import InputError, check_positive
from hetsnet_env.support.jit import kernel

MAX_RATE = 7.4  # bit/s/Hz: about the most that 256-QAM carries


@dataclass(frozen=True)
class Objective(ABC):
    """What a slot is worth, and the most that it can be worth.

    Attributes:
        power_levels_db: the offsets from its power among which a station chooses; the first is 0.
        max_rate: the most that a link carries, in bit/s/Hz, or None.
    """

    power_levels_db: tuple[float, ...] = FULL_POWER
    max_rate: float | None = MAX_RATE

    name: ClassVar[str]
    unit: ClassVar[str]  # of its score
    pays_rates: ClassVar[bool]  # whether a win pays its rate, rather than 1
    spans_episode: ClassVar[bool] = False  # whether the score is of a whole episode, rather than one slot
    effort: ClassVar[float] = 1.0  # roughly, the time of its optimum over that of the best sum rate
    methods: ClassVar[tuple[Method, ...]] = METHODS  # the solvers that can take it

    def __post_init__(self) -> None:
        object.__setattr__(self, "power_levels_db", checked_levels(self.power_levels_db))
        if self.max_rate is not None:
            check_positive("max_rate", self.max_rate)
            object.__setattr__(self, "max_rate", float(self.max_rate))

    @abstractmethod
    def play(self, links: Links, actions: Ints) -> Outcome:
        """One slot, with this objective's payoffs."""

    @abstractmethod
    def worth(self, slot: PlayedSlot) -> np.ndarray:
        """`[B]`: the slot's score or, if the score spans the episode, what the slot adds to it."""

    @abstractmethod
    def optimum(
        self, received: Floats, noise: float, beta: float, method: Method, time_limit: float | None
    ) -> Solution:
        """The best score of one network. If that spans the episode, `received` may be `[T, M, N]`."""

    def score(self, slot: PlayedSlot, played: int) -> np.ndarray:
        """`[B]`: the score of episodes that end with `slot`, after `played` slots."""
        return self.worth(slot)

    def weights(self, mean_rates: Floats) -> Floats:
        """How much a win counts at users who have had these mean rates so far."""
        return np.ones_like(mean_rates)

    def rates(self, sinrs: np.ndarray) -> np.ndarray:
        """What won links with these linear SINRs would carry: `sinr.link_rate`, for arrays."""
        return rates_at(sinrs, self.rate_cap)

    @property
    def is_papers(self) -> bool:
        """Whether this is the paper's game: users served, at one power."""
        return not self.pays_rates and self.num_levels == 1

    @property
    def num_levels(self) -> int:
        return len(self.power_levels_db)

    @property
    def rate_cap(self) -> float:
        """`max_rate`, with infinity for None."""
        return math.inf if self.max_rate is None else self.max_rate

    def require_papers(self, what: str) -> None:
        """Refuse `what`, which is defined for the paper's game alone, unless this is that game."""
        if not self.is_papers:
            other = f"the objective {self.name!r}" if self.pays_rates else "power_levels_db"
            raise InputError(f"{what} is defined for the objective 'served' at one power, not for {other}")

    def check_solver(self, method: str, time_limit: float | None) -> None:
        """Check the options of `optimum`."""
        check_solver(method, time_limit)
        if method not in self.methods:
            able = " or ".join(map(repr, self.methods))
            raise InputError(f"the solver {method!r} cannot take the objective {self.name!r}; use {able}")

    def describe(self) -> dict[str, Any]:
        """The options as JSON values, for the record of a run."""
        levels = list(self.power_levels_db)
        return {"objective": self.name, "power_levels_db": levels, "max_rate": self.max_rate}


class PlayedSlot:
    """One slot of B networks, as a reward function gets it. Its properties are copies, or read-only."""

    def __init__(
        self, objective: Objective, links: Links, actions: Ints, outcome: Outcome, earlier: Floats, slots: int
    ) -> None:
        self.objective, self._links, self._actions, self.outcome = objective, links, actions, outcome
        self._earlier, self.slots = earlier, slots

    @property
    def actions(self) -> Ints:
        """`[B, N]`."""
        return self._actions.copy()

    @property
    def payoffs(self) -> np.ndarray:
        """`[B, N]`: whole numbers, unless wins pay their rates."""
        return self.outcome.payoffs.copy()

    @property
    def served(self) -> Ints:
        """`[B]`: how many users."""
        return self.outcome.served.copy()

    @property
    def sinrs(self) -> Floats:
        """`[B, N]`, linear: of each station at the user that it chose; 0 for a silent one."""
        return self._links.sinrs(self._actions)

    @property
    def networks(self) -> Networks:
        """Those that were played, at full power."""
        played = self._links.networks
        return Networks(played.received, played.noise.copy(), played.beta.copy(), deepcopy(played.layout))

    @cached_property
    def rates(self) -> Floats:
        """`[B, N]`: of each station that won, in bit/s/Hz, and 0 for the rest."""
        paid = self.outcome.payoffs
        if not self.objective.pays_rates:
            paid = self._links.with_rates(self._actions, paid, self.objective.rate_cap)
        return np.maximum(paid, 0)

    @property
    def user_rates(self) -> Floats:
        """`[B, M]`: what each user got."""
        return _by_user(self.rates, self._actions, self._earlier.shape[1])

    @property
    def earlier_rates(self) -> Floats:
        """`[B, M]`: the sum of `user_rates` over the slots before. Kept if the score spans the episode."""
        return self._earlier.copy()

    @property
    def worth(self) -> np.ndarray:
        """`[B]`: its score or, if the score spans the episode, what it adds to it."""
        return self.objective.worth(self)

    def without(self, sbs: int) -> PlayedSlot:
        """The same slot, had this station been silent."""
        actions = self.actions
        actions[:, sbs] = self._earlier.shape[1]
        outcome = self.objective.play(self._links, actions)
        return PlayedSlot(self.objective, self._links, actions, outcome, self._earlier, self.slots)


@kernel
def _by_user(rates: Floats, actions: Ints, num_users: int) -> Floats:
    """In G1 two stations may win one user, who then has the better rate."""
    got = np.zeros((len(actions), num_users))
    for b in range(len(actions)):
        for sbs in range(actions.shape[1]):
            if rates[b, sbs] > 0:
                user, _ = link_of(actions[b, sbs], num_users)
                got[b, user] = max(got[b, user], rates[b, sbs])
    return got
