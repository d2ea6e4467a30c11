"""The terms on which every entrant is scored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluate.harness.budgets import AMPLE_SECONDS, solver_budget
from hetsnet_env import InputError, Scenario, make_scenario
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import MAX_RATE, PAPERS, Objective, make_objective
from hetsnet_env.radio.games import Game
from hetsnet_env.scenarios import ScenarioLike, scenario_name
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.solvers import Method
from hetsnet_env.support.checks import MAX_BATCH_VALUES, MAX_EPISODES, MAX_SLOTS, check_whole
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import Purpose, stream

# Changing these two changes which networks a seed gives, and so every published number.
_BATCH_LINKS = 25_000
_BATCH_EPISODES = 250

_FULL_RUN_LINKS = 800  # up to here, a run has its usual number of episodes


@dataclass(frozen=True)
class Contest:
    """Episodes come in batches, each drawn from a stream of its own, so any worker can play any batch."""

    name: str
    scenario: Scenario
    episodes: int
    slots: int = 100
    seed: int = 0
    solver: Method = "auto"
    time_limit: float | None = None
    game: Game = "G"
    purpose: Purpose = "evaluation"
    objective: Objective = PAPERS

    def __post_init__(self) -> None:
        check_whole("episodes", self.episodes, 1, MAX_EPISODES)
        check_whole("slots", self.slots, 1, MAX_SLOTS)
        check_whole("seed", self.seed)
        self.objective.check_solver(self.solver, self.time_limit)
        if self.game != "G":
            self.objective.require_papers(f"the game {self.game}")
        links = self.scenario.num_users * self.scenario.num_sbs * self.count(0)
        if self.objective.spans_episode and self.scenario.changes and links * self.slots > MAX_BATCH_VALUES:
            raise InputError(
                f"planning all slots in advance takes {links * self.slots:,} gains, past the limit of "
                f"{MAX_BATCH_VALUES:,}; lower the slots or the episodes"
            )
        object.__setattr__(self, "scenario", self.scenario.for_purpose(self.purpose))
        _check_repeats(self.scenario)

    @property
    def batches(self) -> range:
        return range(-(-self.episodes // self._batch_size))

    def count(self, batch: int) -> int:
        """The number of episodes in a batch."""
        return min(self._batch_size, self.episodes - batch * self._batch_size)

    def channels(self, batch: int) -> Channels:
        """The networks of a batch, the same each time."""
        return self.scenario.start(stream(self.seed, self.purpose, batch), self.count(batch))

    def begin(self, batch: int) -> Episodes:
        """The episodes of a batch, ready to play."""
        return Episodes(self.channels(batch), self.slots, self.game, self.objective, keep_rates=True)

    def describe(self) -> dict[str, Any]:
        """The configuration, for the record."""
        scenario = self.scenario
        terms = {
            name: getattr(self, name)
            for name in ("episodes", "slots", "seed", "solver", "time_limit", "game")
        }
        sizes = {"num_sbs": scenario.num_sbs, "num_users": scenario.num_users}
        return {
            "scenario": self.name,
            **sizes,
            **terms,
            **self.objective.describe(),
            "options": scenario.describe(),
        }

    @property
    def _batch_size(self) -> int:
        return max(1, min(_BATCH_LINKS // (self.scenario.num_users * self.scenario.num_sbs), _BATCH_EPISODES))


def make_contest(
    scenario: ScenarioLike | None = None,
    *,
    usual_episodes: int = 1000,
    usual_solver: Method = "cpsat",
    episodes: int | None = None,
    slots: int = 100,
    seed: int = 0,
    solver: Method | None = None,
    time_limit: float | None = None,
    objective: str = "served",
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = MAX_RATE,
    **options: Any,
) -> Contest:
    """A contest in which whatever is not given suits the size of the network, so that it ends in minutes."""
    goal = make_objective(objective, power_levels_db, max_rate)
    made = make_scenario(scenario, **options).for_purpose("evaluation")
    check_whole("slots", slots, 1, MAX_SLOTS)
    links, (solves, seconds) = made.num_users * made.num_sbs, solver_budget(made, goal)
    solves_per_episode = slots if made.changes else 1
    shrunk = []
    if episodes is None:
        affordable = usual_episodes if made.fixed else solves // solves_per_episode
        episodes = max(2, min(usual_episodes, usual_episodes * _FULL_RUN_LINKS // links, affordable))
        if episodes < usual_episodes:
            shrunk.append(f"{episodes} episodes (--episodes)")
    if solver is None:
        solver = usual_solver if goal.is_papers and not made.changes else "search"
        if links > _FULL_RUN_LINKS and solver != "auto":
            solver = "auto"
            shrunk.append("the solver 'auto' (--solver)")
    if time_limit is None:
        time_limit = AMPLE_SECONDS
        if seconds < AMPLE_SECONDS:
            time_limit = (
                3 * seconds if made.fixed else seconds / (1 if goal.spans_episode else solves_per_episode)
            )
            shrunk.append(f"{time_limit:g} s for each optimum (--time-limit)")
    if shrunk:
        size = f"{made.num_users} users x {made.num_sbs} stations"
        note(f"{size} is a large run, so it uses {', '.join(shrunk)}")
    return Contest(
        scenario_name(scenario, options), made, episodes, slots, seed, solver, time_limit, objective=goal
    )


def _check_repeats(scenario: Scenario) -> None:
    """The solver and each entrant draw the networks anew, so a scenario must give the same each time."""
    first, second = (scenario.start(stream(0, "validation"), 1).advance().received for _ in range(2))
    if not np.array_equal(first, second):
        raise InputError("the scenario drew two networks from one seed; take all its randomness from rng")
