"""What an objective is. The rest of the project asks these methods, and never which objective it has."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from numbers import Real
from typing import Any, ClassVar, Self, TypeAlias, cast

import numpy as np

from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import PAPERS_RULES, Rules
from hetsnet_env.radio.sinr import rates_at
from hetsnet_env.solvers import METHODS, Method, check_solver
from hetsnet_env.solvers.association import best_association
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.chance import Keys
from hetsnet_env.support.checks import InputError, TaskError
from hetsnet_env.support.returns import checked_return

# Finds one optimum, given the method and the time limit.
Solve: TypeAlias = Callable[[Method, float | None], Solution]


@lru_cache(maxsize=64)
def option_defaults(kind: Any) -> dict[str, Any]:
    """The options that objectives of this class take, with their defaults."""
    _, *taken = inspect.signature(kind.__init__).parameters.values()
    return {
        each.name: each.default for each in taken if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


class Objective:
    """What a slot is worth, and the most that it can be worth.

    For an objective of your own, subclass this and write `worth`. Stations then earn the payoffs of the game
    G, and the score is what the last slot is worth. Write `optimum` too, and the leaderboard shows ratios.
    Pass the class, an instance or "file.py:Class" as `objective=`.

    `worth` may be called several times for one slot, so it must not change the objective. To remember
    something, return it from `advance(slot)`. The next slot has it in `slot.state`, which is None at first.

    Attributes:
        name: what reports call it. By default it is the name of the class.
        unit: the unit of its score, for reports.
        rules: the task's game, power levels and rate cap. The task sets them on its own copy of the
            objective.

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

    name = "objective"
    unit = ""
    rules = PAPERS_RULES

    # Facts that the environments, the harness and the reports read. docs/architecture.md explains them.
    payoff_type: ClassVar[type] = np.int64
    lowest_score: ClassVar[float] = -math.inf
    needs_earlier_rates: ClassVar[bool] = True
    infos: ClassVar[tuple[str, ...]] = ("score",)  # the attributes of `Episodes` that join the infos
    solver_methods: ClassVar[tuple[Method, ...]] = METHODS
    solver_inputs: ClassVar[tuple[str, ...]] = ()  # what `solve` takes beside the network
    draws_chance: ClassVar[bool] = False  # whether two episodes on one network can have different optima
    ignores_order: ClassVar[bool] = (
        False  # whether renumbering stations and users leaves the optimum as it is
    )
    training_reward: ClassVar[str] = "own"
    unproven_ratio: ClassVar[str] = "from the bound to the best found"

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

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

        If the task has power levels or another rate cap, the method must also take `power_levels_db` or
        `max_rate` by that name, and allow for it. Otherwise it is not used, and boards show no ratio.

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

    def advance(self, slot: PlayedSlot) -> Any:
        """What to remember after a slot. The next slot has it in `slot.state`. By default it is None.

        Args:
            slot: the slot that was played. Do not change `slot.state`, which is the state before that slot.
        """
        return None

    def score(self, slot: PlayedSlot, state: Any, played: int) -> np.ndarray:
        """`[B]`: the score of episodes that end now.

        Args:
            slot: their last slot.
            state: the objective's own state after that slot.
            played: how many slots were played.
        """
        return slot.worth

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

    def false_wins(self, slot: PlayedSlot) -> np.ndarray:
        """What each station would have earned with a link exactly at the threshold: `[B, N]` or `[B, 1]`.

        Args:
            slot: the slot that was played.
        """
        return np.clip(self.rates(slot.networks.beta), *self.win_range)[:, None].astype(self.payoff_type)

    def in_rates(self, links: Links, actions: Ints, payoffs: np.ndarray) -> Floats:
        """`payoffs`, with the rate of its link in place of each one above 0.

        Args:
            links: the links of B networks.
            actions: `[B, N]` valid actions.
            payoffs: `[B, N]`, the result of `play`.
        """
        return links.with_rates(actions, payoffs)

    def checked_worth(self, slot: PlayedSlot) -> np.ndarray:
        """Call `worth` and check its result. A fault raises an error that names the objective.

        Args:
            slot: the slot that was played.
        """
        try:
            return checked_return(
                "worth", self.worth, self.worth(slot.copied()), {"B": len(slot.outcome.served)}
            )
        except Exception as error:
            raise TaskError(f"the objective {self.name} failed: {describe_failure(error)}") from error

    def checked_user_weights(self, seen: Any) -> Floats:
        """Call `user_weights` and check its result.

        Args:
            seen: a `BatchObservation` at level "reports" or "full".
        """
        shape = dict(zip("BNM", seen.mean_rate.shape, strict=True))
        weights = checked_return("user_weights", self.user_weights, self.user_weights(seen), shape)
        if (weights != weights[:, :1]).any():
            raise InputError(f"the user_weights of {self.name} must be the same for all stations")
        return np.maximum(weights, 0, dtype=float)

    # The optimum.

    def why_no_optimum(self) -> str | None:
        """The reason why `solve` cannot be used under these rules, if there is one."""
        if type(self).optimum is Objective.optimum:
            return f"the objective {self.name} has no optimum method"
        for option in ("power_levels_db", "max_rate"):
            if getattr(self.rules, option) != getattr(PAPERS_RULES, option) and not self._takes(option):
                return f"the task sets {option}, but {self.name}.optimum takes no argument of that name"
        return None

    def solver_effort(self, num_users: int) -> float:
        """Roughly, the time of its optimum over that of the best sum rate.

        Default episode counts follow it.

        Args:
            num_users: the number of users, M.
        """
        return 1.0

    def check_solver(self, method: str, time_limit: float | None) -> None:
        """Check the options of `solve`.

        Args:
            method: "auto", "search" or "cpsat".
            time_limit: the seconds that the solver may take, or None for no limit.
        """
        check_solver(method, time_limit)
        if method not in self.solver_methods:
            able = " or ".join(map(repr, self.solver_methods))
            raise InputError(f"the solver {method!r} cannot take the objective {self.name!r}; use {able}")

    def solve(self, network: Network, method: Method, time_limit: float | None, **inputs: Any) -> Solution:
        """The optimum of one network: what `optimum` returns, checked.

        Args:
            network: the network of one slot.
            method: "auto", "search" or "cpsat".
            time_limit: the seconds that the solver may take, or None for no limit.
            **inputs: the values that `solver_inputs` names.
        """
        if reason := self.why_no_optimum():
            raise TaskError(reason)
        offered = {**vars(self.rules), "method": method, "time_limit": time_limit}
        try:
            found = self.optimum(network, **{name: offered[name] for name in filter(self._takes, offered)})
        except Exception as error:
            raise TaskError(f"the objective {self.name} failed: {describe_failure(error)}") from error
        value, bound = cast(
            Any, (found.value, found.bound) if isinstance(found, Solution) else (found, found)
        )
        if not (
            all(isinstance(each, Real) for each in (value, bound)) and -math.inf < value <= bound < math.inf
        ):
            raise TaskError(
                f"{self.name}.optimum returned {found!r:.60}; "
                "return a finite number, or a Solution whose value is at most its bound"
            )
        return found if isinstance(found, Solution) else Solution(value, bound, np.empty(0, np.int64))

    def solves(self, future: Iterable[Networks], state: Any, slots: int) -> Iterator[list[Solve]]:
        """For each optimum that episodes are scored against, a list with one `Solve` for each episode.

        Args:
            future: the networks of every slot. Where a network stays the same, so does its `Solve`.
            state: the objective's state before the first slot.
            slots: how many slots an episode has.
        """
        before: Networks | None = None
        solves: list[Any] = []
        for networks in future:
            if networks is not before:
                same = np.zeros(len(networks), bool) if before is None else networks.same_as(before)
                solves = [solves[b] if same[b] else self._solve_of(networks, b) for b in range(len(same))]
            before = networks
            yield solves

    def tidied(self, network: Network, solution: Solution) -> Solution:
        """A solution that is just as good, and is the better one to show as a plan.

        Args:
            network: the network of one slot.
            solution: the result of `solve`.
        """
        return solution

    # Scores and reports.

    @property
    def is_papers_game(self) -> bool:
        """Whether this is the paper's objective at one power, for which alone equilibria are defined."""
        return False

    @property
    def columns(self) -> tuple[str, ...]:
        """The fields of `Score` that tables show for this objective, beside those of every objective."""
        return ("sum_rate", "rate_p5", "jain")

    @property
    def score_label(self) -> str:
        """The label of an axis that shows the score in each slot."""
        return f"score ({self.unit})" if self.unit else "score"

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that it was made with, by name, with the defaults of the others."""
        arguments, keywords = self._arguments
        kind: type = type(self)
        defaults = option_defaults(kind)
        return defaults | dict(zip(defaults, arguments, strict=False)) | keywords

    def terms(self) -> dict[str, Any]:
        """What the title of a board says about the objective."""
        return {"objective": self.name, **self.options}

    def in_words(self, score: float, num_users: int) -> str:
        """A score, as a caption gives it.

        Args:
            score: the score.
            num_users: the number of users, M.
        """
        return f"{self.name} score {score:.3f} {self.unit}".rstrip()

    def scored(self, last: Any, mean: Any) -> Any:
        """Choose the value that covers the same slots as the score.

        Args:
            last: some quantity in the last slot.
            mean: its mean over all slots.
        """
        return last

    def anytime(self, final: Any, mean: Any) -> Any:
        """Choose the score that counts every slot.

        Args:
            final: the score at the end of the episode.
            mean: the mean of the scores after each slot.
        """
        return mean

    def measures(self, state: Any) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Further columns of a board. Each is the sum of the first `[B]` array over that of the second.

        The names that your own objective gives are shown with "own_" before them.

        Args:
            state: the objective's own state at the end of the episodes.
        """
        return {}

    def denominators(self, best: Floats, bound: Floats) -> tuple[Floats, Floats, Floats]:
        """What scores are divided by: for the low end of a ratio, for the ratio, and for its high end.

        Args:
            best: the best score found in each episode.
            bound: the bound in each episode.
        """
        return bound, np.where(best == 0, bound, best), best

    def one_user(self, bound: Floats, num_users: int) -> float:
        """About what the loss of one user costs the score. Intervals allow for such a rare loss.

        Args:
            bound: the bound in each episode.
            num_users: the number of users, M.
        """
        return float(abs(bound).max()) / num_users

    def usual_worth(self, slots: int) -> float:
        """About how much a win adds to `worth`, for each unit of its payoff. Learners scale rewards by it.

        Args:
            slots: the slots in an episode.
        """
        return 1.0

    def under(self, rules: Rules) -> Self:
        """A copy of the objective for a task with these rules.

        Args:
            rules: the task's game, power levels and rate cap.
        """
        bound = object.__new__(type(self))
        vars(bound).update(vars(self), rules=rules)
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

    def _solve_of(self, networks: Networks, b: int) -> Solve:
        return partial(self.solve, networks[b])

    def _takes(self, option: str) -> bool:
        return option in inspect.signature(self.optimum).parameters
