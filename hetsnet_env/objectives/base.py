"""What an objective is, and the methods that users write. playing.py and scoring.py hold the rest."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from hetsnet_env.objectives.scoring import Scoring
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.plugins.attributes import own_copy
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.rules import Rules
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, TaskError

SHARED = ("rules", "_origin", "_reload")  # the attributes that copies of an objective share


class Objective(Scoring):
    """What a slot is worth, and the most that it can be worth.

    For an objective of your own, subclass this and write `worth`. Stations then earn the payoffs of the game
    G, and the score is what the last slot is worth. Write `optimum` too, and the leaderboard shows ratios.
    Pass the class, an instance or "file.py:Class" as `objective=`.

    `worth` may be called several times for one slot, so no method may change the objective. To remember
    something, return it from `advance(slot)`. The next slot has it in `slot.state`, which is None at first.
    A task keeps its own copy of an instance, so a later change to yours does not reach it.

    Attributes:
        name: what reports call it. By default it is the name of the class.
        unit: the unit of its score, for reports.
        whole_episode: set it to True to make the score the mean worth of all slots. A policy could
            otherwise avoid a cost, such as that of a handover, in the one slot that counts.
        rules: the task's game, power levels, rate cap and number of bands. The task sets them on its own
            copy of the objective.

    Example:
        >>> import hetsnet_env as hn
        >>> class Thrifty(hn.Objective):
        ...     def worth(self, slot):
        ...         return slot.served - 0.5 * slot.transmitting.sum(axis=1)
        ...
        ...     def optimum(self, network):
        ...         return 0.5 * hn.solve(network).value
        >>> hn.evaluate("exact", objective=Thrifty, episodes=5)["exact"].ratio
        1.0
    """

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        made = super().__new__(cls)
        vars(made)["_arguments"] = arguments, keywords
        return made

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)

    def worth(self, slot: PlayedSlot) -> np.ndarray:
        """What a slot is worth. More is better, and it may be negative.

        Args:
            slot: the slot that was played in each of B networks.

        Returns:
            `[B]` finite numbers.
        """
        raise TaskError(f"the objective {self.name} must define worth(self, slot)")

    def optimum(self, network: Network) -> float | Solution | None:
        """The most that a slot can be worth on one network. Without this method, boards show no ratio.

        If the task has power levels, another rate cap or bands, the method must also take `power_levels_db`,
        `max_rate` or `num_bands` by that name, and allow for it. Otherwise it is not used, and boards show
        no ratio. It may also take `power`, which is `[N]`: the network's row of `Networks.power`.

        Args:
            network: the network of one slot. A station that is down has gains of zero.

        Returns:
            The exact optimum as a number, or a `Solution` with the best `value` found and a `bound`.
        """
        return None

    def user_weights(self, seen: Any) -> Floats:
        """How much a win counts at each user in the coming slot.

        The built-in policies at the levels "reports" and "full" follow these weights. So use only what every
        station knows at level "reports", such as `mean_rate`.

        Args:
            seen: a `BatchObservation` at level "reports" or "full".

        Returns:
            `[B, N, M]` numbers of at least 0, which are the same for all stations. By default all are 1.
        """
        return np.ones_like(seen.mean_rate)

    def advance(self, slot: PlayedSlot) -> Any:
        """What to remember after a slot. The next slot has it in `slot.state`. By default it is None.

        Args:
            slot: the slot that was played. `slot.state` is the state before that slot.
        """
        return None

    def measures(self, state: Any) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Further columns of a board. Each is the sum of the first `[B]` array over that of the second.

        The names that your own objective gives are shown with "own_" before them.

        Args:
            state: the objective's own state at the end of the episodes.
        """
        return {}

    def under(self, rules: Rules) -> Self:
        """A copy of the objective and of its attributes, for a task with these rules.

        Args:
            rules: the task's game, power levels, rate cap and number of bands.
        """
        bound = own_copy(self, SHARED)
        vars(bound).update(rules=rules)
        if rules.game != "G" and not bound.is_papers_game:
            raise InputError(
                f"the game {rules.game} is defined for the objective 'served' at one power, not for "
                + ("power_levels_db" if rules.num_levels > 1 else f"the objective {self.name!r}")
            )
        return bound

    def __reduce_ex__(self, protocol: Any) -> Any:
        """An objective from a file travels as that file, since another process cannot import its class."""
        reload = vars(self).get("_reload")
        return (reload, (self.rules,)) if reload else super().__reduce_ex__(protocol)
