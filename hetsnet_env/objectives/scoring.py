"""What the harness and the reports ask of an objective. The defaults are those of a user's own."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import Any, ClassVar, TypeAlias

import numpy as np

from hetsnet_env.objectives import checked
from hetsnet_env.objectives.playing import Playing
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import PAPERS_RULES
from hetsnet_env.solvers import METHODS, Method, check_solver
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import InputError, TaskError

# Finds one optimum, given the method and the time limit.
Solve: TypeAlias = Callable[[Method, float | None], Solution]


@lru_cache(maxsize=64)
def option_defaults(kind: Any) -> dict[str, Any]:
    """The options that objectives of this class take, with their defaults."""
    _, *taken = inspect.signature(kind.__init__).parameters.values()
    return {
        each.name: each.default for each in taken if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


class Scoring(Playing):
    """The part of `Objective` that finds optima, and says how scores are compared and shown."""

    lowest_score: ClassVar[float] = -math.inf
    solver_methods: ClassVar[tuple[Method, ...]] = METHODS
    solver_inputs: ClassVar[tuple[str, ...]] = ()  # what `solve` takes beside the network
    draws_chance: ClassVar[bool] = False  # whether two episodes on one network can have different optima
    ignores_order: ClassVar[bool] = False  # whether renumbering stations and users keeps the optimum
    unproven_ratio: ClassVar[str] = "from the bound to the best found"  # how a board explains such a ratio

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    # The optimum.

    def why_no_optimum(self) -> str | None:
        """The reason why `solve` cannot be used under these rules, if there is one."""
        if not checked.overrides(self, "optimum"):
            return f"the objective {self.name} has no optimum method"
        for option in ("power_levels_db", "max_rate", "num_bands"):
            is_set = getattr(self.rules, option) != getattr(PAPERS_RULES, option)
            if is_set and option not in checked.optimum_takes(self):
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

    def _check_run(self, episodes: int, slots: int, num_users: int) -> None:
        """Refuse a batch of episodes whose optima are too large to be searched for."""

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
        return checked.optimum(self, network, method=method, time_limit=time_limit)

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
        label = "score so far" if self.whole_episode else "score"
        return f"{label} ({self.unit})" if self.unit else label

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
        form = ".2e" if 0 < abs(score) < 1e-3 and checked.overrides(self, "worth") else ".3f"
        return f"{self.name} score {score:{form}} {self.unit}".rstrip()

    def scored(self, last: Any, mean: Any) -> Any:
        """Choose the value that covers the same slots as the score.

        Args:
            last: some quantity in the last slot.
            mean: its mean over all slots.
        """
        return mean if self.whole_episode else last

    def anytime(self, final: Any, mean: Any) -> Any:
        """Choose the score that counts every slot.

        Args:
            final: the score at the end of the episode.
            mean: the mean of the scores after each slot.
        """
        return final if self.whole_episode else mean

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

    def _solve_of(self, networks: Networks, b: int) -> Solve:
        return partial(self.solve, networks[b])
