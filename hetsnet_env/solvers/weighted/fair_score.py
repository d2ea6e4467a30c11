"""The score of proportional fairness."""

import numpy as np

from hetsnet_env.support.arrays import Floats

RATE_FLOOR = (
    0.01  # bit/s/Hz added to every user's rate, so that one whom nobody reaches does not zero the score
)


def fair_score(mean_rates: Floats) -> Floats:
    """exp(mean(log(r + 0.01))) - 0.01 over the last axis, which is users; exactly 0 if nobody is served."""
    return RATE_FLOOR * np.expm1(np.log1p(mean_rates / RATE_FLOOR).mean(axis=-1))
