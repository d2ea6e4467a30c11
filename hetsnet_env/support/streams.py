"""Separate random streams from one seed."""

from typing import Literal, get_args

import numpy as np

from hetsnet_env.support.checks import check_whole

Purpose = Literal["environment", "policy", "evaluation", "validation"]


def stream(seed: int | None, purpose: Purpose, index: int = 0, luck: bool = False) -> np.random.Generator:
    """The `index`-th generator for one purpose; from fresh entropy if `seed` is None.

    No seed gives an environment the networks of an evaluation. The generator is built from a hash,
    so it does not carry the seed to the policy that holds it.

    `luck` gives a second generator beside that one, for the chance that is not in the channels.
    """
    if seed is not None:
        check_whole("seed", seed)
    key = (get_args(Purpose).index(purpose), index, *[1] * luck)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key).generate_state(4))
