"""A board: the scores of all entrants on one task."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any, Self

from hetsnet_env.objectives import Objective, recorded_objective
from hetsnet_env.results.levels import NOT_CHECKED
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.tasks.records import of_earlier_board
from hetsnet_env.tasks.task import Task, stored_task

LARGEST = 1e100  # stands for the end of an endless interval, since JSON cannot hold infinity
_IN_EVERY_CONFIG = (
    "scenario",
    "num_sbs",
    "num_users",
    "episodes",
    "slots",
    "seed",
    "solver",
    "game",
    "options",
)
_BUILT_INTO_0_2 = (
    *("settle", "mwsls", "q-learning", "exp3", "random", "strongest", "recall", "best-reply", "exact", "brd"),
    *("brd-q1", "greedy", "itlinq", "fplinq", "matching", "full-reuse"),
    *("team-feedback", "team-local", "team-reports", "gnn", "ppo-feedback", "ppo-local"),
)


@dataclass
class Stored:
    """A part of a results file. Keys that the file lacked stay out when it is saved again."""

    _lacking: tuple[str, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """Build it from its part of a results file.

        Args:
            saved: the result of `to_dict`.
        """
        return cls(**saved, _lacking=tuple(each.name for each in fields(cls) if each.name not in saved))

    def to_dict(self) -> dict[str, Any]:
        """Its fields as plain JSON values."""
        names = [each.name for each in fields(self) if each.name not in {"_lacking", *self._lacking}]
        return {name: deepcopy(getattr(self, name)) for name in names}


@dataclass
class Optimum(Stored):
    """What is known about the best possible score on a board's episodes.

    Attributes:
        mean: the mean optimum over episodes. Like the score, it is that of the last slot, or under "fair" and
            "packets" that of the whole episode. Unless `proven` is 1, it is only the best that the solver
            found, and the optimum lies between it and `bound`. It is None if the objective has no optimum.
        bound: a mean score that no policy can exceed. It is None if the objective has no optimum.
        proven: the share of the optima that are proven, from 0 to 1.
        curve: the mean optimum in each slot.
        episode_values: the best score found in each episode. Their mean is `mean`.
        episode_bounds: the bound in each episode. Their mean is `bound`.
        episode_mean_values: like `episode_values`, but over all slots. The anytime ratio uses them.
        episode_mean_bounds: like `episode_bounds`, but over all slots.

    Example:
        >>> import hetsnet_env as hn
        >>> optimum = hn.evaluate("random", episodes=5, solver="search").boards[0].optimum
        >>> optimum.proven, optimum.mean == optimum.bound
        (1.0, True)
    """

    mean: float
    bound: float
    proven: float
    curve: list[float] = field(repr=False)
    episode_values: list[float] = field(default_factory=list, repr=False)
    episode_bounds: list[float] = field(default_factory=list, repr=False)
    episode_mean_values: list[float] = field(default_factory=list, repr=False)
    episode_mean_bounds: list[float] = field(default_factory=list, repr=False)


@dataclass
class Score(Stored):
    """One row of a board: a policy, or several training runs of one method.

    Every figure is a mean over the episodes, and over the training runs if there are several. A field that
    an earlier release did not record is None or empty. On a board without ratios (see `Board.has_ratios`),
    `ratio`, `anytime` and `iqm` are None, and their intervals and ranges are empty.

    Attributes:
        name: the name of the row.
        observe: the policy's level, which says what it may see: "feedback", "local", "reports" or "full".
        associated: the users served in the last slot.
        ratio: `score` divided by the mean optimum. 1 is the best possible.
        ci: the two ends of the 95% interval of `ratio`.
        ratio_range: the score divided by the bound, and the score divided by the best found. The two are
            equal if the optimum is proven.
        anytime: the ratio over all slots: `mean_score` divided by the mean of
            `Optimum.episode_mean_values`. That is `Optimum.mean` unless the network changes from slot to
            slot. It rewards a policy that learns quickly. Under "fair" and "packets" it equals `ratio`, since
            their scores cover the whole episode already. The suite score is the mean of this figure.
        anytime_range: like `ratio_range`, for `anytime`.
        equilibrium_rate: the share of episodes that end in a pure Nash equilibrium. It is None outside the
            paper's game.
        settle_slots: the last slot, counted from 0, in which some station changed its action.
        collision_rate: the share of decisions that choose the same user as another station.
        seconds_per_decision: the time in `act` and `learn` for one station and slot. It is the only figure
            that differs when a run is repeated.
        curve: the score in each slot.
        curve_half_width: half the width of the 95% interval of each value of `curve`.
        rank: the place by `score` among the rows of the same level. The best has rank 1.
        tied_with: the rows of the same level that a paired 95% interval cannot separate from this one.
        score: the objective's score, in its own unit. It is that of the last slot, or under "fair" and
            "packets" that of the whole episode.
        sum_rate: the sum of the users' rates in bit/s/Hz, in the slots that `score` covers.
        rate_p5: the 5th percentile of users' mean rates, over all users and episodes of one training run.
        jain: Jain's fairness index of users' mean rates. It is 1 if all users have the same rate.
        rate_percentiles: like `rate_p5`, for each percentile from 0 to 100.
        runs: the ratio of each training run. It is empty for a single policy.
        iqm: the interquartile mean of `runs`: their mean without the lowest and the highest quarter.
        file: the file or module that the policy came from, as the user named it.
        parameters: the parameters that the policy was given. For an object, the arguments of its constructor.
        sha256: a hash of `file`, and of the local files that it uses.
        run_sources: the `file`, `parameters` and `sha256` of each training run.
        episode_scores: for each training run, a list with the score of each episode.
        score_ci: the two ends of the 95% interval of `score`.
        mean_score: the score over all slots, in the objective's unit.
        measures: the objective's own figures, such as "dropped" and "delay" under "packets".
        iqm_ci: the two ends of the 95% bootstrap interval of `iqm`.
        episode_mean_scores: like `episode_scores`, for `mean_score`.
        anytime_ci: the two ends of the 95% interval of `anytime`.
        level_check: "passed", "not checked", "uses other stations" or "uses other episodes". With "uses other
            stations", `observe` is "full". A policy that declares "full" is not checked.
        uses_other_episodes: whether the check found that, alone or together with "uses other stations".
        built_in: the built-in policy that played, whatever the row's name. It is None for any other entrant.
            Files of release 0.2 and earlier lack it, so there the row's name decides.

    Example:
        >>> import hetsnet_env as hn
        >>> row = hn.evaluate("mwsls", episodes=20, solver="search")["mwsls"]
        >>> row.observe, row.anytime < row.ratio
        ('feedback', True)
    """

    name: str
    observe: str
    associated: float
    ratio: float
    ci: list[float]
    ratio_range: list[float]
    anytime: float
    anytime_range: list[float]
    equilibrium_rate: float | None
    settle_slots: float
    collision_rate: float
    seconds_per_decision: float
    curve: list[float] = field(repr=False)
    curve_half_width: list[float] = field(repr=False)
    rank: int = 1
    tied_with: list[str] = field(default_factory=list)
    score: float = math.nan
    sum_rate: float | None = None
    rate_p5: float | None = None
    jain: float | None = None
    rate_percentiles: list[float] = field(default_factory=list, repr=False)
    runs: list[float] = field(default_factory=list)
    iqm: float | None = None
    file: str | None = field(default=None, repr=False)
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    sha256: str | None = field(default=None, repr=False)
    run_sources: list[dict[str, Any]] = field(default_factory=list, repr=False)
    episode_scores: list[list[float]] = field(default_factory=list, repr=False)
    score_ci: list[float] = field(default_factory=list)
    mean_score: float | None = None
    measures: dict[str, float | None] = field(default_factory=dict)
    iqm_ci: list[float] = field(default_factory=list)
    episode_mean_scores: list[list[float]] = field(default_factory=list, repr=False)
    anytime_ci: list[float] = field(default_factory=list)
    level_check: str = NOT_CHECKED
    uses_other_episodes: bool = False
    built_in: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if math.isnan(self.score):
            self.score = self.associated
        if "built_in" in self._lacking and not (self.file or self.run_sources):
            named = re.split(r":| \(", self.name)[0]
            self.built_in = self.built_in or (named if named in _BUILT_INTO_0_2 else None)

    @property
    def headline(self) -> tuple[float, float, float]:
        """The ratio and the two ends of its interval. If there is no ratio, the score and its interval."""
        value, (low, high) = (self.score, self.score_ci) if self.ratio is None else (self.ratio, self.ci)
        return value, low if low > -LARGEST else -math.inf, high if high < LARGEST else math.inf


@dataclass
class Failed(Stored):
    """An entrant that has no score.

    Attributes:
        name: the name of the row.
        error: why it failed.
    """

    name: str
    error: str


@dataclass
class Comparison(Stored):
    """Two rows, compared on the same episodes.

    Attributes:
        first: the name of one row. In the lists of a board or a suite, it has the higher score.
        second: the name of the other row.
        difference: the ratio of `first` minus that of `second`. On a board without ratios it is the
            difference in score, and in a suite it is the difference in suite score.
        ci: the two ends of the 95% interval of `difference`.
        separated: whether that interval leaves out 0.
    """

    first: str
    second: str
    difference: float
    ci: list[float]
    separated: bool


def saved_pairs(within: list[Comparison], across: list[Comparison]) -> dict[str, Any]:
    """The comparisons of a board or a suite, under their keys in a results file."""
    saved = {"comparisons": within} | ({"across_levels": across} if across else {})
    return {key: [pair.to_dict() for pair in pairs] for key, pairs in saved.items()}


def loaded_pairs(saved: Mapping[str, Any]) -> list[list[Comparison]]:
    """The two lists that `saved_pairs` was given."""
    lists = saved["comparisons"], saved.get("across_levels", [])
    return [list(map(Comparison.from_dict, pairs)) for pairs in lists]


@dataclass
class Board:
    """The scores of all entrants on one task. `board[name]` is an entrant's `Score`.

    Attributes:
        config: what was played, as plain JSON values: the `task`, the `episodes`, the `seed`, the `solver`,
            the scenario's `options` and a hash of the networks. In a sweep, `sweep` has the swept value. In
            a suite, `suite_task` has the name of the task. `scenario_notes` has any sentences on what the
            scenario assumes.
        optimum: the best possible score.
        policies: the rows, ordered by level and rank. Those that failed come last.
        comparisons: one for each pair of rows of the same level.
        across_levels: one for each pair of rows of different levels. It is empty in files of release 0.2.

    Example:
        >>> import hetsnet_env as hn
        >>> (board,) = hn.evaluate(["random", "mwsls"], episodes=20, solver="search").boards
        >>> [row.name for row in board.scores], board.task.slots
        (['mwsls', 'random'], 100)
    """

    config: dict[str, Any]
    optimum: Optimum
    policies: list[Score | Failed]
    comparisons: list[Comparison] = field(repr=False)
    across_levels: list[Comparison] = field(default_factory=list, repr=False)

    @property
    def scores(self) -> list[Score]:
        """The rows that have a score."""
        return [row for row in self.policies if isinstance(row, Score)]

    @property
    def failures(self) -> list[Failed]:
        """The rows that have no score."""
        return [row for row in self.policies if isinstance(row, Failed)]

    @property
    def objective(self) -> Objective:
        """What was scored. For a user's own objective it is a stand-in with its name and unit."""
        return recorded_objective(self.config)

    @property
    def task(self) -> Task:
        """What was played."""
        config = self.config
        saved = config["task"] if "task" in config else Task().to_dict() | of_earlier_board(config)
        return stored_task(saved, config["num_users"], config["num_sbs"], config.get("num_bands", 1))

    @property
    def terms(self) -> dict[str, Any]:
        """The options of the task that are not the scenario's."""
        return self.task.terms()

    @property
    def has_ratios(self) -> bool:
        """Whether there is an optimum to divide by. A ratio to one of 0 or less would rank the wrong way."""
        bound = self.optimum.bound
        return bound is not None and (bound > 0 or self.objective.lowest_score >= 0)

    def __getitem__(self, name: str) -> Score:
        rows = {row.name: row for row in self.policies}
        check_choice("entrant", name, rows)
        if isinstance(row := rows[name], Failed):
            raise InputError(f"{name} has no score: {row.error}")
        return row

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The board that `to_dict` gave.

        Args:
            saved: the result of `to_dict`.
        """
        policies = [(Failed if "error" in row else Score).from_dict(row) for row in saved["policies"]]
        board = cls(saved["config"], Optimum.from_dict(saved["optimum"]), policies, *loaded_pairs(saved))
        if missing := [name for name in _IN_EVERY_CONFIG if name not in board.config]:
            raise KeyError(missing[0])
        samples = [run for row in board.scores for run in row.episode_scores + row.episode_mean_scores]
        optimum = board.optimum
        if samples and optimum.bound is not None:
            samples += [optimum.episode_values, optimum.episode_bounds]
        if optimum.episode_mean_values:
            samples += [optimum.episode_mean_values, optimum.episode_mean_bounds]
        if any(len(each) != board.config["episodes"] for each in samples):
            raise ValueError("some episodes are missing")
        return board

    def to_dict(self) -> dict[str, Any]:
        """The board as plain JSON values."""
        return {
            "config": deepcopy(self.config),
            "optimum": self.optimum.to_dict(),
            "policies": [row.to_dict() for row in self.policies],
            **saved_pairs(self.comparisons, self.across_levels),
        }
