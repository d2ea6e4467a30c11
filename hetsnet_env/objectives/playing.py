"""What the episodes and the policies ask of an objective. The defaults are those of a user's own."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from hetsnet_env.objectives import checked
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.rules import PAPERS_RULES
from hetsnet_env.radio.sinr import rates_at
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.association import best_association
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.chance import Keys


class Playing:
    """The part of `Objective` that plays a slot."""

    name = "objective"
    unit = ""
    rules = PAPERS_RULES
    whole_episode = False

    payoff_type: ClassVar[type] = np.int64
    needs_earlier_rates: ClassVar[bool] = True  # whether it may read `slot.earlier_rates`
    infos: ClassVar[tuple[str, ...]] = ("score",)  # the attributes of `Episodes` that join the infos
    training_reward: ClassVar[str] = "own"  # the reward on which the shipped PPO learns

    # What policies may ask.

    @property
    def power_levels_db(self) -> tuple[float, ...]:
        """The task's power levels."""
        return self.rules.power_levels_db

    @property
    def num_levels(self) -> int:
        """How many power levels the task has."""
        return self.rules.num_levels

    @property
    def max_rate(self) -> float | None:
        """The task's rate cap in bit/s/Hz, or None."""
        return self.rules.max_rate

    @property
    def rate_cap(self) -> float:
        """`max_rate`, with infinity in place of None."""
        return self.rules.rate_cap

    @property
    def win_range(self) -> tuple[float, float]:
        """A win pays the rate of its link, cut to this range. So (1, 1) means that every win pays 1."""
        return 1.0, 1.0

    def rates(self, sinrs: np.ndarray) -> np.ndarray:
        """The rates in bit/s/Hz that won links would carry.

        Args:
            sinrs: their linear SINRs.
        """
        return rates_at(sinrs, self.rate_cap)

    def best_association(
        self, network: Network, method: Method, time_limit: float | None, user_weights: Floats | None = None
    ) -> Solution:
        """The association whose wins pay the most in one slot.

        Args:
            network: the network of one slot.
            method: "auto", "search" or "cpsat".
            time_limit: the seconds that the solver may take, or None for no limit.
            user_weights: `[M]`, how much a win counts at each user. By default all are 1.
        """
        return best_association(network, self.rules, self.win_range, method, time_limit, user_weights)

    # One step of the episodes.

    def begin(self, keys: Keys, num_users: int) -> Any:
        """The objective's own state before the first slot.

        Args:
            keys: `[B]`, the key from which each episode draws its chance events.
            num_users: the number of users, M.
        """
        return None

    def play(self, links: Links, actions: Ints, state: Any) -> Outcome:
        """What the actions earn.

        Args:
            links: the links of B networks.
            actions: `[B, N]` valid actions.
            state: the objective's own state before the slot.
        """
        return links.play(actions)

    def score(self, slot: PlayedSlot, state: Any, played: int) -> np.ndarray:
        """`[B]`: the score of episodes that end now.

        Under `whole_episode` this default is not used, and the episodes make the score from all their slots.

        Args:
            slot: their last slot.
            state: the objective's own state after that slot.
            played: how many slots were played.
        """
        return slot.worth

    def _of_worths(self, total: Floats, played: int) -> Floats:
        """That score, from the sum of what the slots were worth."""
        return total / played

    def shown(self, state: Any) -> dict[str, np.ndarray]:
        """What stations see of the state from level "local" up: `[B, M]` under each name.

        Args:
            state: the objective's own state.
        """
        return {}

    @property
    def shown_limits(self) -> dict[str, float]:
        """The highest value under each name of `shown`. The lowest is 0."""
        return {}

    def _not_shown(self, state: Any) -> list[np.ndarray]:
        """What `shown` leaves out of the state: `_num_not_shown` arrays `[B, M]`, with values from 0 to 1."""
        return []

    @property
    def _num_not_shown(self) -> int:
        return 0

    def false_wins(self, slot: PlayedSlot) -> np.ndarray:
        """What each station would have earned with a link exactly at the threshold: `[B, N]` or `[B, 1]`.

        Args:
            slot: the slot that was played.
        """
        rates = checked.rates(self, slot.networks.beta)
        return np.clip(rates, *self.win_range)[:, None].astype(self.payoff_type)

    def in_rates(self, links: Links, actions: Ints, payoffs: np.ndarray) -> Floats:
        """`payoffs`, with the rate of its link in place of each one above 0.

        Args:
            links: the links of B networks.
            actions: `[B, N]` valid actions.
            payoffs: `[B, N]`, the result of `play`.
        """
        return links.with_rates(actions, payoffs)

    def checked_worth(self, slot: PlayedSlot) -> np.ndarray:
        """Call `worth`. If a user wrote it, the result is checked, and a fault names the objective.

        Args:
            slot: the slot that was played.
        """
        return checked.worth(self, slot)

    def checked_user_weights(self, seen: Any) -> Floats:
        """Call `user_weights`. If a user wrote it, the result is checked, and a fault names the objective.

        Args:
            seen: a `BatchObservation` at level "reports" or "full".
        """
        return checked.user_weights(self, seen)

    def usual_worth(self, slots: int) -> float:
        """About how much a win adds to `worth`, for each unit of its payoff. Learners scale rewards by it.

        Args:
            slots: the slots in an episode.
        """
        return 1.0


def pays_rates(objective: Playing) -> bool:
    """Whether a win pays the rate of its link, and not 1."""
    return objective.win_range != (1, 1)
