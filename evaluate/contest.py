"""`Contest` with the arguments that it had in the first release. New code uses `evaluate.harness.contest`."""

from evaluate.harness import contest
from hetsnet_env import Scenario, Task
from hetsnet_env.objectives import PAPERS, Objective
from hetsnet_env.radio.games import Game
from hetsnet_env.solvers import Method
from hetsnet_env.support.streams import Purpose


class Contest(contest.Contest):
    def __init__(
        self,
        name: str,
        scenario: Scenario,
        episodes: int,
        slots: int = 100,
        seed: int = 0,
        solver: Method = "auto",
        time_limit: float | None = None,
        game: Game = "G",
        purpose: Purpose = "evaluation",
        objective: Objective = PAPERS,
    ) -> None:
        rules = {"game": game, "power_levels_db": objective.power_levels_db, "max_rate": objective.max_rate}
        task = Task(scenario, objective=objective, slots=slots, **rules)  # type: ignore[arg-type]
        super().__init__(task.named(name), episodes, seed, solver, time_limit, purpose)
