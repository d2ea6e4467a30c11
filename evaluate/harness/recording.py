"""What is kept of a batch of episodes."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from evaluate.harness.reporting import report
from hetsnet_env import Policy
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import Level
from hetsnet_env.objectives import checked
from hetsnet_env.policies.policy import play_slot
from hetsnet_env.radio.games import in_equilibrium

# Arrays by name. Those named "curve..." have a row per batch and a column per slot, and "seconds" and
# "wrote_shared_data" have a value per batch; all others have a value per episode.
Record: TypeAlias = dict[str, np.ndarray]
MEASURE = "measure_"  # before the name of each measure of the objective, which has two values per episode


def play_out(
    policy: Policy, episodes: Episodes, level: Level, after_slot: Callable[[np.ndarray], None] | None = None
) -> Record:
    """Play every slot with a policy that has begun. `after_slot` is called with the scores after each.

    `score` is the objective's, and `sum_rate` covers the same slots: the last, or all. `user_rates` is
    `[B, M]`, each user's mean over the episode. `equilibrium` is there for the paper's game alone.
    """
    served, colliding, settled = np.zeros((3, episodes.count), np.int64)
    scores, curve, seconds = np.zeros(episodes.count), np.zeros((2, episodes.slots)), 0.0
    for slot in range(episodes.slots):
        report(slot, episodes.slots)
        before = episodes.actions
        seconds += play_slot(policy, episodes, level)
        score = episodes.score
        if after_slot:
            after_slot(score)
        scores += score
        served += episodes.outcome.served
        colliding += episodes.outcome.colliding
        settled[(episodes.actions != before).any(axis=1)] = slot
        curve[:, slot] = score.sum(), np.square(score).sum()
    decisions, objective = episodes.slots * episodes.num_sbs, episodes.objective
    record = {
        "score": score,
        "mean_score": objective.anytime(score, scores / episodes.slots),
        "served": episodes.outcome.served,
        "mean_served": served / episodes.slots,
        "sum_rate": objective.scored(episodes.last.user_rates, episodes.mean_rates).sum(axis=1),
        "user_rates": episodes.mean_rates.astype(np.float32),
        "settle_slots": settled,
        "collision_rate": colliding / decisions,
        "curve": curve[:1],
        "curve_squares": curve[1:],
        "seconds": np.array([seconds / (decisions * episodes.count)]),
    }
    if objective.is_papers_game:
        record["equilibrium"] = in_equilibrium(episodes.available, episodes.game, episodes.actions)
    for name, parts in checked.measures(objective, episodes.objective_state, episodes.count).items():
        record[MEASURE + name] = np.column_stack(parts)
    return record
