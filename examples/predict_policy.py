"""An object with `predict`, as Stable-Baselines3 models have. It gets flat observations, a row per station.

hetsnet-leaderboard --policy examples/predict_policy.py:LoudEnough --purpose validation
"""

from typing import Any

import numpy as np


class LoudEnough:
    """Serve the strongest user if it hears this station at 20 dB over the noise."""

    observe = "local"

    def predict(self, observation: np.ndarray, state: Any = None, **_: Any) -> tuple[np.ndarray, Any]:
        num_users = (observation.shape[1] - 3) // 2  # "packets" adds columns, so it needs another rule
        decades = observation[:, -num_users:]
        return np.where(decades.max(axis=1) > 2, decades.argmax(axis=1), num_users), state
