"""The terms on which every entrant is scored."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hetsnet_env import Scenario, make_scenario
from hetsnet_env.checks import MAX_EPISODES, MAX_SLOTS, check_whole
from hetsnet_env.games import Game
from hetsnet_env.notes import note
from hetsnet_env.scenarios import ScenarioLike, scenario_name
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.solvers import Method, check_solver
from hetsnet_env.streams import Purpose, stream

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

    def __post_init__(self) -> None:
        check_whole("episodes", self.episodes, 1, MAX_EPISODES)
        check_whole("slots", self.slots, 1, MAX_SLOTS)
        check_whole("seed", self.seed)
        check_solver(self.solver, self.time_limit)

    @property
    def batches(self) -> range:
        return range(-(-self.episodes // self._batch_size))

    def count(self, batch: int) -> int:
        """The number of episodes in a batch."""
        return min(self._batch_size, self.episodes - batch * self._batch_size)

    def channels(self, batch: int) -> Channels:
        """The networks of a batch, the same each time."""
        return self.scenario.start(stream(self.seed, self.purpose, batch), self.count(batch))

    def describe(self) -> dict[str, Any]:
        """The configuration, for the record."""
        scenario = self.scenario
        terms = {
            name: getattr(self, name)
            for name in ("episodes", "slots", "seed", "solver", "time_limit", "game")
        }
        sizes = {"num_sbs": scenario.num_sbs, "num_users": scenario.num_users}
        return {"scenario": self.name, **sizes, **terms, "options": scenario.describe()}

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
    **options: Any,
) -> Contest:
    """A contest in which whatever is not given suits the size of the network, so that it ends in minutes."""
    made = make_scenario(scenario, **options)
    check_whole("slots", slots, 1, MAX_SLOTS)
    links, depth = made.num_users * made.num_sbs, min(made.num_users, made.num_sbs)
    hard = depth > 60  # the optimum is unlikely to be proven
    shrunk = []
    if episodes is None:
        episodes = min(usual_episodes, usual_episodes * _FULL_RUN_LINKS // links)
        if not made.fixed:
            solves = (
                200_000
                if depth <= 14
                else 20_000
                if depth <= 24
                else 1000
                if depth <= 36
                else 5
                if hard
                else 20
            )
            episodes = min(episodes, solves // (slots if made.changes else 1))
        episodes = max(episodes, 2)
        shrunk += [f"{episodes} episodes (--episodes)"] * (episodes < usual_episodes)
    if solver is None:
        large = links > _FULL_RUN_LINKS
        solver = "auto" if large else "search" if made.changes else usual_solver
        shrunk += ["the solver 'auto' (--solver)"] * (large and usual_solver != "auto")
    if time_limit is None:
        time_limit = 60.0 if depth <= 36 else 30.0 if made.fixed else 20 / slots if made.changes else 10.0
        shrunk += [f"{time_limit:g} s for each optimum (--time-limit)"] * (depth > 36)
    if shrunk:
        note(
            f"{made.num_users} users x {made.num_sbs} stations is a large run, so it uses {', '.join(shrunk)}"
        )
    return Contest(scenario_name(scenario, options), made, episodes, slots, seed, solver, time_limit)
