"""The scores of the standard suite."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from hetsnet_env.results.board import Comparison, Stored, loaded_pairs, saved_pairs
from hetsnet_env.results.levels import NOT_CHECKED
from hetsnet_env.support.checks import check_choice


@dataclass
class SuiteScore(Stored):
    """One row of the suite's table.

    A policy that cannot play some task has an `error`, and its `score` and `rank` are None.

    Attributes:
        name: the name of the row.
        observe: the policy's level. It is None if the policy has no single level.
        tasks: the anytime ratio under the name of each task, or None for a task that it cannot play.
        score: the suite score, which is the mean of `tasks`.
        ci: the two ends of the 95% interval of `score`.
        rank: the place by `score` among the rows of the same level. The best has rank 1.
        tied_with: the rows of the same level that a paired 95% interval cannot separate from this one.
        runs: the suite score of each training run. It is empty for a single policy.
        iqm: the interquartile mean of the anytime ratios of all training runs on all tasks.
        iqm_ci: the two ends of the 95% stratified bootstrap interval of `iqm`.
        error: why the policy has no suite score, or None if it has one.
        tasks_ci: the two ends of the 95% interval of each ratio in `tasks`.
        level_check: the gravest `Score.level_check` of any task.
        uses_other_episodes: whether the level check found that on any task.
    """

    name: str
    observe: str
    tasks: dict[str, float | None]
    score: float = None  # type: ignore[assignment]
    ci: list[float] = field(default_factory=list)
    rank: int = None  # type: ignore[assignment]
    tied_with: list[str] = field(default_factory=list)
    runs: list[float] = field(default_factory=list)
    iqm: float | None = None
    iqm_ci: list[float] = field(default_factory=list)
    error: str | None = None
    tasks_ci: dict[str, list[float]] = field(default_factory=dict, repr=False)
    level_check: str = NOT_CHECKED
    uses_other_episodes: bool = False


@dataclass
class Suite:
    """The suite's table. `suite[name]` is an entrant's `SuiteScore`.

    Attributes:
        standard: whether these are the standard scores, which can be compared with published ones.
        departures: each way in which the run is not the standard one, such as "seed=1".
        policies: the rows, ordered by level and rank. Those without a suite score come last.
        comparisons: one for each pair of scored rows of the same level.
        across_levels: one for each pair of scored rows of different levels.

    Example:
        >>> import hetsnet_env as hn
        >>> suite = hn.evaluate("strongest", suite=True, episodes=1).suite
        >>> suite.departures, len(suite["strongest"].tasks)
        (['episodes=1'], 12)
    """

    standard: bool
    departures: list[str]
    policies: list[SuiteScore]
    comparisons: list[Comparison] = field(repr=False)
    across_levels: list[Comparison] = field(default_factory=list, repr=False)

    @property
    def label(self) -> str:
        """What every report calls these scores."""
        return (
            "Standard suite score"
            if self.standard
            else f"NOT the standard suite score ({', '.join(self.departures)})"
        )

    def __getitem__(self, name: str) -> SuiteScore:
        rows = {row.name: row for row in self.policies}
        check_choice("entrant", name, rows)
        return rows[name]

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The table that `to_dict` gave.

        Args:
            saved: the result of `to_dict`.
        """
        policies = list(map(SuiteScore.from_dict, saved["policies"]))
        return cls(saved["standard"], saved["departures"], policies, *loaded_pairs(saved))

    def to_dict(self) -> dict[str, Any]:
        """The table as plain JSON values."""
        return {
            "standard": self.standard,
            "departures": list(self.departures),
            "policies": [row.to_dict() for row in self.policies],
            **saved_pairs(self.comparisons, self.across_levels),
        }
