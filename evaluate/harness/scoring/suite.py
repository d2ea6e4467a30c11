"""The suite score: the mean of a policy's anytime ratios on the suite's tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from evaluate.harness.budgets import AMPLE_SECONDS
from evaluate.harness.scoring import stats
from evaluate.harness.scoring.ranking import over_runs, rank_within_levels, reference_of
from hetsnet_env.results import Board, Suite, SuiteScore
from hetsnet_env.results.levels import OTHER_EPISODES, gravest, ranked_level
from hetsnet_env.support.notes import listed
from hetsnet_env.tasks.named import SUITE


def score_suite(boards: Sequence[Board]) -> Suite | None:
    """Every entrant's suite score, ranked within its level. It is None unless these are a suite's boards."""
    tasks = {board.config.get("suite_task", ""): board for board in boards}
    if tasks.keys() != SUITE.keys():
        return None
    names = dict.fromkeys(row.name for board in boards for row in board.policies)
    rows = [_row(name, tasks) for name in names]
    scores, *comparisons = rank_within_levels([row for row in rows if not row.error], partial(_lead, boards))
    departures = _departures(tasks)
    return Suite(not departures, departures, [*scores, *(row for row in rows if row.error)], *comparisons)


def _row(name: str, tasks: Mapping[str, Board]) -> SuiteScore:
    played = {task: row for task, board in tasks.items() for row in board.scores if row.name == name}
    found = gravest(row.level_check for row in played.values())
    levels = list(dict.fromkeys(ranked_level(row.observe, found) for row in played.values()))
    ratios = {task: played[task].anytime if task in played else None for task in tasks}
    row = SuiteScore(name, levels[0] if len(levels) == 1 else None, ratios)  # type: ignore[arg-type]
    row.tasks_ci = {task: played[task].anytime_ci if task in played else [] for task in tasks}
    row.level_check = found
    row.uses_other_episodes = any(each.uses_other_episodes for each in played.values())
    if missing := [task for task in tasks if task not in played]:
        return replace(row, error=_why_missing(name, {task: tasks[task] for task in missing}))
    if len(levels) > 1:
        return replace(row, error=f"it has the level {levels[0]} on some tasks, and {levels[1]} on others")
    if len({len(each.episode_scores) for each in played.values()}) > 1:
        counts = [f"{len(each.episode_scores)} on {task}" for task, each in played.items()]
        return replace(row, error=f"it needs the same number of runs on every task, but has {listed(counts)}")
    references = [
        (reference_of(tasks[task], anytime=True), played[task].episode_mean_scores) for task in tasks
    ]
    # As on a board, the interval spans the ratios against the bound and against the best found.
    samples = [
        [stats.Sample(runs, np.zeros_like(bottom), bottom, each.step()) for bottom in each.denominators(runs)]
        for each, runs in references
    ]
    ends = [stats.mean_lead(each).within(0, 1) for each in zip(*samples, strict=True)]
    return replace(
        row,
        score=float(np.mean([each.anytime for each in played.values()])),
        ci=[min(each.low for each in ends), max(each.high for each in ends)],
        **over_runs(np.transpose([each.run_ratios(runs) for each, runs in references])),
    )


def _why_missing(name: str, tasks: Mapping[str, Board]) -> str:
    causes = [row.error for board in tasks.values() for row in board.failures if row.name == name]
    first = f" (on {next(iter(tasks))})" * (len(set(causes)) > 1)
    which = "any task" if len(tasks) == len(SUITE) else ", ".join(tasks)
    return f"it cannot play {which}: {causes[0] if causes else 'it was not entered'}{first}"


def _lead(boards: Sequence[Board], first: SuiteScore, second: SuiteScore) -> stats.Estimate:
    samples = []
    for board in boards:
        reference = reference_of(board, anytime=True)
        mine, theirs = (np.array(board[row.name].episode_mean_scores) for row in (first, second))
        samples.append(stats.Sample(mine, theirs, reference.denominators(mine, theirs)[1], reference.step()))
    return stats.mean_lead(samples).within(-1, 1)


def _departures(tasks: Mapping[str, Board]) -> list[str]:
    """Each way in which the run is not the standard one."""
    found = []
    for task, board in tasks.items():
        config = board.config
        found += [f"episodes={config['episodes']}"] * (config["episodes"] != SUITE[task].episodes)
        found += [f"seed={config['seed']}"] * (config["seed"] != 0)
        found += [f"purpose={config.get('purpose')}"] * ("purpose" in config)
        found += [f"time_limit={config['time_limit']:g}"] * (config["time_limit"] < AMPLE_SECONDS)
        unproven = any(row.anytime > row.anytime_range[0] for row in board.scores)
        found += [f"an unproven optimum on {task}"] * unproven
        found += [f"{row.name} {OTHER_EPISODES}" for row in board.scores if row.uses_other_episodes]
    return list(dict.fromkeys(found))
