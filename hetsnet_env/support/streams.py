"""Separate random streams from one seed."""

from typing import Literal, get_args

import numpy as np

from hetsnet_env.support.checks import check_whole

Purpose = Literal["environment", "policy", "evaluation", "validation"]


def stream(seed: int | None, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """The `index`-th generator for one purpose; from fresh entropy if `seed` is None.

    No seed gives an environment the networks of an evaluation. The generator is built from a hash,
    so it does not carry the seed to the policy that holds it.
    """
    if seed is not None:
        check_whole("seed", seed)
    sequence = np.random.SeedSequence(seed, spawn_key=(get_args(Purpose).index(purpose), index))
    return np.random.default_rng(sequence.generate_state(4))
