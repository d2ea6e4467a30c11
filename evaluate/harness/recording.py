"""What is kept of a batch of episodes."""

from typing import TypeAlias

import numpy as np

from hetsnet_env import Policy
from hetsnet_env.core import Episodes
from hetsnet_env.games import in_equilibrium
from hetsnet_env.observations import Level
from hetsnet_env.policies.policy import play_slot

# Arrays by name. Those named "curve..." have a row per batch and a column per slot, and "seconds" has a
# value per batch; all others have a value per episode.
Record: TypeAlias = dict[str, np.ndarray]


def play_out(policy: Policy, episodes: Episodes, level: Level) -> Record:
    """Play every slot with a policy that has begun."""
    served, colliding, settled = np.zeros((3, episodes.count), np.int64)
    curve = np.zeros((2, episodes.slots), np.int64)
    seconds = 0.0
    for slot in range(episodes.slots):
        before = episodes.actions
        seconds += play_slot(policy, episodes, level)
        outcome = episodes.outcome
        served += outcome.served
        colliding += outcome.colliding
        settled[(episodes.actions != before).any(axis=1)] = slot
        curve[:, slot] = outcome.served.sum(), outcome.served @ outcome.served
    decisions = episodes.slots * episodes.num_sbs
    return {
        "served": episodes.outcome.served,
        "mean_served": served / episodes.slots,
        "equilibrium": in_equilibrium(episodes.played, episodes.game, episodes.actions),
        "settle_slots": settled,
        "collision_rate": colliding / decisions,
        "curve": curve[:1],
        "curve_squares": curve[1:],
        "seconds": np.array([seconds / (decisions * episodes.count)]),
    }
