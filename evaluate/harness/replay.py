"""Plays a scored episode again, and keeps each of its slots.

The episodes of a batch share their random numbers. So the whole batch is played, by the code that scores it.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Failure, Play, Solve
from evaluate.harness.optima import solve_episode
from evaluate.harness.recording import Record, play_out
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Played
from hetsnet_env import InputError, Policy, Replay
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import Level
from hetsnet_env.rendering.replay import Step
from hetsnet_env.support.notes import note

Episode: TypeAlias = int | Literal["worst"]
# Two different plays often end with the same score. So all these are compared, for the whole batch.
_COMPARED = ("score", "mean_score", "user_rates", "collision_rate")


def check_episode(episode: Any, contest: Contest) -> None:
    """Require the number of one of the contest's episodes, or "worst"."""
    is_number = isinstance(episode, int | np.integer) and not isinstance(episode, bool)
    if not (0 <= episode < contest.episodes if is_number else str(episode) == "worst"):
        raise InputError(
            f"the board has {contest.episodes} episodes, so the episode must be 'worst' or a whole number "
            f"from 0 to {contest.episodes - 1}, not {episode!r:.60}"
        )


def replay_scored(played: Played, entrant: Entrant, episode: Episode, harness: Harness) -> Replay | Failure:
    """Replay an episode of a board that has just been played. The user is warned if it does not repeat."""
    if isinstance(scored := played.records[entrant], Failure):
        return scored
    if episode == "worst":  # without an optimum, that is the lowest score
        episode = int(np.argmax(played.optima.get("optimum", 0.0) - scored["score"].astype(float)))
    return replay_episode(played.contest, entrant, episode, harness, scored)


def replay_episode(
    contest: Contest, entrant: Entrant, episode: int, harness: Harness, scored: Record | None = None
) -> Replay | Failure:
    """Replay an episode of an admitted entrant, and compare it with the record that was `scored`, if any."""
    batch, row = contest.place_of(episode)
    job = _Trace(contest, entrant, row=row)
    if entrant.error:
        return Failure(entrant.error)
    record = harness.run_once("batch replayed", job, partial(job.run, batch))
    if isinstance(record, Failure):
        return record
    score = float(record["score"][row])
    rows = slice(episode - row, episode - row + contest.count(batch))
    if scored and not all(np.array_equal(record[name], scored[name][rows]) for name in _COMPARED):
        note(
            f"warning: {entrant.name} played differently this time, so the replay is not the scored "
            f"episode. It scores {score:g}, and the board has {scored['score'][episode]:g}. "
            "Draw all random numbers from self.rng, and keep nothing from one episode to the next"
        )
    optima = harness.run_once("episode solved", Solve(contest), partial(solve_episode, contest, batch, row))
    return Replay(entrant.name, int(episode), contest.task, score, record["steps"], optima)


@dataclass(frozen=True, eq=False)
class _Trace(Play):
    """Its record also has the `steps` of the episode in one `row` of the batch."""

    row: int = 0

    def _play_out(self, policy: Policy, episodes: Episodes, level: Level) -> dict[str, Any]:
        row, steps = self.row, list[Step]()
        down, before = episodes.down, None  # after a slot, `episodes.down` is already that of the next

        def keep(scores: np.ndarray) -> None:
            nonlocal down, before
            slot, shown = episodes.last, episodes.objective.shown(episodes.last.state)
            step = Step(
                networks=steps[-1].networks if episodes.played is before else episodes.played.take([row]),
                down=np.zeros(episodes.num_sbs, bool) if down is None else down[row].copy(),
                actions=slot.actions[row].copy(),
                messages=None if episodes.messages is None else episodes.messages[row].copy(),
                payoffs=slot.payoffs[row].copy(),
                sinrs=slot.sinrs[row].copy(),
                score=scores[row].item(),
                counts={name: values[row].copy() for name, values in shown.items()},
            )
            steps.append(step)
            down, before = episodes.down, episodes.played

        return {**play_out(policy, episodes, level, keep), "steps": steps}
