"""Makes the measurements of the experiments, through the leaderboard's harness."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant, built_in
from evaluate.harness.jobs import Analyse, Failure, Job, Play, Solve
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import stats
from evaluate.paper.experiments import Measurement
from hetsnet_env import InputError, Scenario, Task


@dataclass
class Lab:
    """One scenario. Measurements at one size are made on the same networks, so they can be paired."""

    name: str
    scenario: Scenario
    harness: Harness
    terms: dict[str, Any]  # of each `Contest`
    samples: dict[Measurement, np.ndarray] = field(default_factory=dict)
    failures: dict[Measurement, str] = field(default_factory=dict)  # of users' entrants

    def measure(self, wanted: Iterable[Measurement]) -> None:
        """Fill `samples` with a value per draw. A user's entrant that fails gets its cause in `failures`."""
        missing = [each for each in dict.fromkeys(wanted) if each not in self.samples]
        for each, record in zip(
            missing, self.harness.run([self._job(each) for each in missing]), strict=True
        ):
            if isinstance(record, Failure):
                if not isinstance(each.policy, Entrant):
                    raise InputError(f"{each.policy} failed: {record.message}")
                self.failures[each] = record.message
                continue
            if not np.all(record.get("proven", 1) == 1):
                raise InputError("an optimum was not proven in time; raise --time-limit")
            self.samples[each] = record[each.quantity].astype(float)

    def __getitem__(self, measurement: Measurement) -> stats.Estimate:
        """The mean and its interval. Draws with no equilibrium have no PoA or PoS, and are left out."""
        if measurement in self.failures:
            return stats.Estimate(np.nan, np.nan, np.nan)
        values = self.samples[measurement]
        if measurement.quantity == "equilibrium":
            return stats.share(values)
        most = (
            1 if measurement.quantity in ("poa", "pos") else min(measurement.num_sbs, measurement.num_users)
        )
        return stats.mean(values[~np.isnan(values)]).within(0, most)

    def lead(self, first: Measurement, second: Measurement) -> stats.Estimate:
        """By how much `first` exceeds `second`, draw by draw."""
        return stats.mean(self.samples[first] - self.samples[second])

    def ratio(self, measurement: Measurement) -> float:
        """Users served, over the optimum of the same networks."""
        best = Measurement("optimum", measurement.num_sbs, measurement.num_users)
        return stats.ratio(self.samples[measurement], self.samples[best]).value

    def _job(self, each: Measurement) -> Job:
        scenario = self.scenario.with_options({"num_sbs": each.num_sbs, "num_users": each.num_users})
        contest = Contest(Task(scenario, slots=each.slots, game=each.game), **self.terms)
        contest.check_repeats()
        if isinstance(each.policy, Entrant):
            return Play(contest, each.policy)
        if each.policy:
            return Play(contest, built_in(each.policy, **dict(each.parameters)))
        return Solve(contest) if each.quantity == "optimum" else Analyse(contest)
