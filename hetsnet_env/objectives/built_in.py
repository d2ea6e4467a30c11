"""What the built-in objectives share, and what changes when a score covers the whole episode."""

import inspect
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from hetsnet_env.objectives.base import Objective
from hetsnet_env.objectives.checked import is_ours, overrides
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.objectives.scoring import Solve
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.contributions import contributions
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks, row_of_each
from hetsnet_env.solvers import Method
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import MAX_BATCH_VALUES, InputError

# What a built-in objective says about its own score, and about its own optimum.
_OF_THE_SCORE = (
    *("unit", "lowest_score", "needs_earlier_rates", "infos", "is_papers_game", "usual_worth"),
    *("columns", "score_label", "terms", "in_words", "one_user"),
)
_OF_THE_OPTIMUM = (
    *("why_no_optimum", "solve", "solves", "_solve_of", "tidied", "denominators", "unproven_ratio"),
    *("solver_methods", "solver_inputs", "solver_effort", "ignores_order"),
)


class BuiltIn(Objective):
    """Its scores are never negative, and its optimum is the best association unless it says otherwise.

    That need not hold for a user's subclass that scores in another way. So such a class gets back the
    defaults of `Objective`, and has an optimum only if it writes one.
    """

    lowest_score = 0.0
    needs_earlier_rates = False
    ignores_order = True
    solver_inputs: ClassVar[tuple[str, ...]] = ("user_weights",)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        built_in: Any = next(filter(is_ours, cls.__mro__))
        other_slots = cls.whole_episode != built_in.whole_episode
        other_worth = overrides(cls, "worth", "score", "play", "win_range", "in_rates")
        if built_in.whole_episode:  # its score and its optimum rest on its state, and on all slots
            other_worth |= other_slots or overrides(cls, "begin", "advance")
        untrue = ["score"] if other_slots or overrides(cls, "worth") else []
        if other_worth or other_slots:
            untrue += _OF_THE_SCORE
        if (other_worth or overrides(cls, "optimum")) and not overrides(cls, "solve", "best_schedule"):
            untrue += _OF_THE_OPTIMUM
        for name in untrue:
            if not overrides(cls, name):
                setattr(cls, name, inspect.getattr_static(Objective, name))

    def user_weights(self, seen: Any) -> Floats:
        return self.weights(seen.mean_rate)

    def weights(self, mean_rates: Floats) -> Floats:
        """How much a win counts at users who have had these mean rates so far."""
        return np.ones_like(mean_rates)

    def _marginal(self, slot: PlayedSlot) -> Floats:
        """`[B, N]`: the reward "marginal". This default is for a `worth` that adds up the wins' payoffs."""
        weights = np.ones((len(slot._actions), slot._links.num_users))
        return contributions(slot._links, slot._actions, weights, pays_rates(self))

    def why_no_optimum(self) -> None:
        return None

    def solve(self, network: Network, method: Method, time_limit: float | None, **inputs: Any) -> Solution:
        return self.best_association(network, method, time_limit, **inputs)

    def one_user(self, bound: Floats, num_users: int) -> float:
        return 1.0

    def _solve_of(self, networks: Networks, b: int) -> Solve:
        return partial(self.solve, networks.view(b))  # `networks[b]` would take as long as a small solve


class WholeEpisode(BuiltIn):
    """Its score covers the whole episode, so its optimum is that of a planner who knows the future."""

    whole_episode = True
    solver_methods = ("auto", "search")
    solver_inputs: ClassVar[tuple[str, ...]] = ()

    def best_schedule(
        self, slots: Networks, method: Method, time_limit: float | None, **inputs: Any
    ) -> Solution:
        """The optimum of one episode.

        `slots` has the network of each slot, or just one if it never changes.
        """
        raise NotImplementedError

    def foreseen(self, state: Any, slots: int) -> dict[str, np.ndarray]:
        """The `solver_inputs` of B episodes that begin with this state."""
        return {}

    def solve(self, network: Network, method: Method, time_limit: float | None, **inputs: Any) -> Solution:
        return self.best_schedule(Networks.of_one(network), method, time_limit, **inputs)

    def solves(self, future: Iterable[Networks], state: Any, slots: int) -> Iterator[list[Solve]]:
        known: list[Networks] = []
        changes = False
        for networks in future:
            known.append(networks)
            changes |= networks is not known[0]
            if changes and (gains := networks.received.size * networks.num_bands * slots) > MAX_BATCH_VALUES:
                raise InputError(
                    f"planning all slots in advance takes {gains:,} gains, past the limit of "
                    f"{MAX_BATCH_VALUES:,}; lower the slots or the episodes"
                )
        known, inputs = known if changes else known[:1], self.foreseen(state, slots)
        yield [partial(self._solve_episode, known, b, inputs) for b in range(len(known[0]))]

    def _solve_episode(
        self,
        slots: list[Networks],
        b: int,
        inputs: dict[str, np.ndarray],
        method: Method,
        time_limit: float | None,
    ) -> Solution:
        own = {name: values[b] for name, values in inputs.items()}
        return self.best_schedule(row_of_each(slots, b), method, time_limit, **own)
