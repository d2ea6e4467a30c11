"""What the examples in this folder share: one small task, and the check that each ends with."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

import hetsnet_env as hn

N, M, SLOTS = 4, 4, 10
TASK = {"num_sbs": N, "num_users": M, "max_cycles": SLOTS, "observe": "local"}
EPISODES = 600  # of a rollout in the library


def rank(name: str, policy: Any, served: Sequence[float]) -> None:
    """Print the leaderboard, and fail unless `policy` beats random and agrees with its own library.

    `served` has the users served in the last slot of each episode that the library played with it.
    """
    terms = {"num_sbs": N, "num_users": M, "slots": SLOTS, "episodes": 5000, "solver": "search"}
    results = hn.evaluate({name: policy, "random": "random"}, purpose="validation", **terms)
    print(results)
    ranked, own = results[name].associated, np.mean(served)
    error = np.std(served) * np.sqrt(1 / len(served) + 1 / terms["episodes"])
    print(f"{name} serves {ranked:.3f} users here and {own:.3f} in its library; standard error {error:.3f}")
    if results[name].ci[0] <= results["random"].ci[1]:
        sys.exit(f"{name} is not above random")
    if abs(ranked - own) > 3 * error:
        sys.exit(f"{name} does not score what it does in its library")
