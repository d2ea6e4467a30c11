"""One played slot, as objectives and reward functions see it."""

from __future__ import annotations

from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from hetsnet_env.objectives import checked
from hetsnet_env.radio.actions import link_of
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import Networks
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.jit import kernel


class PlayedSlot:
    """One slot that was played in each of B networks, with N stations and M users.

    `Objective.worth` and a reward function get it. You never need to build one. It holds what really
    happened, whatever the stations were told. Writing into its arrays changes nothing in the episode.

    Attributes:
        objective: the objective that the slot was played under.
        outcome: `payoffs` and `served`, and how many stations were `colliding`.
        state: the objective's own state before this slot, such as the queues. None if it has none.
        slots: how many slots the episode has.

    Args:
        arena: the networks and the rules of the slot.
        actions: `[B, N]` valid actions.
        earlier: the value of `earlier_rates`, or None if those are not kept.

    Example:
        >>> import hetsnet_env as hn
        >>> def thrifty(slot: hn.PlayedSlot):
        ...     return slot.payoffs - 0.25 * slot.transmitting
        >>> env = hn.parallel_env(network=hn.Network([[1.0]]), reward=thrifty)
        >>> observations, infos = env.reset()
        >>> env.step({"sbs_0": 0})[1]
        {'sbs_0': 0.75}
    """

    def __init__(
        self,
        objective: Any,
        arena: Links,  # the released name of this argument
        actions: Ints,
        outcome: Any,
        earlier: Floats | None = None,
        slots: int = 1,
        state: Any = None,
    ) -> None:
        self.objective, self.outcome, self.slots, self.state = objective, outcome, slots, state
        self._links, self._actions, self._earlier = arena, actions, earlier

    @property
    def actions(self) -> Ints:
        """`[B, N]`: what each station played."""
        return self._actions.copy()

    @property
    def transmitting(self) -> Bools:
        """`[B, N]`: whether each station transmitted."""
        return self._actions != self._links.num_users

    @property
    def powers(self) -> Floats:
        """`[B, N]`: the share of its full power that each station sent, and 0 for a silent one."""
        return self._links.shares_of_power(self._actions)

    @property
    def payoffs(self) -> np.ndarray:
        """`[B, N]`: what each station earned. They are whole numbers, unless a win pays its rate."""
        return self.outcome.payoffs.copy()

    @property
    def served(self) -> Ints:
        """`[B]`: how many users were served."""
        return self.outcome.served.copy()

    @property
    def sinrs(self) -> Floats:
        """`[B, N]`: each station's linear SINR at the user that it chose, and 0 for a silent one."""
        return self._links.sinrs(self._actions)

    @property
    def networks(self) -> Networks:
        """The networks that were played, at full power. `networks.power * powers` is what was sent."""
        return self._links.networks.copy()

    @property
    def rates(self) -> Floats:
        """`[B, N]`: the rate in bit/s/Hz of each station that earned more than 0, and 0 for the others."""
        return np.maximum(self._paid_in_rates, 0)

    @property
    def user_rates(self) -> Floats:
        """`[B, M]`: the rate that each user got, in bit/s/Hz."""
        return _by_user(self._paid_in_rates, self._actions, self._links.num_users)

    @property
    def earlier_rates(self) -> Floats:
        """`[B, M]`: the sum of `user_rates` over the earlier slots of the episode."""
        if self._earlier is None:
            raise InputError(
                "earlier_rates were not kept in this episode; set your reward function before reset()"
            )
        return self._earlier.copy()

    @property
    def worth(self) -> np.ndarray:
        """`[B]`: what the slot is worth under the objective."""
        return self.objective.checked_worth(self)

    def without(self, sbs: int) -> PlayedSlot:
        """The same slot, had one station been silent.

        Args:
            sbs: the index of that station.
        """
        actions = self.actions
        actions[:, sbs] = self._links.num_users
        outcome = checked.play(self.objective, self._links, actions, self.state)
        return PlayedSlot(
            self.objective, self._links, actions, outcome, self._earlier, self.slots, self.state
        )

    def copied(self) -> PlayedSlot:
        """The same slot for a user's code, which may write into it."""
        outcome = self.outcome._make(values.copy() for values in self.outcome)
        state = deepcopy(self.state)
        return PlayedSlot(
            self.objective, self._links, self._actions, outcome, self._earlier, self.slots, state
        )

    @cached_property
    def _paid_in_rates(self) -> Floats:
        return checked.call(self.objective, "in_rates", self._links, self._actions, self.outcome.payoffs)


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
