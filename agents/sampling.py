"""What the policies that keep a probability per action have in common."""

import numpy as np

from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel


def sample(weights: Floats, rng: np.random.Generator) -> Ints:
    """One action per station from `weights[B, N, A]`, which need not sum to 1."""
    return _sample(np.ascontiguousarray(weights, dtype=float), rng.random(weights.shape[:2]))


def best(scores: Floats, rng: np.random.Generator) -> Ints:
    """Each station's highest-scoring action in `scores[B, N, A]`, with ties broken at random."""
    return sample(scores == scores.max(axis=2, keepdims=True), rng)


def chosen(actions: Ints) -> tuple[Ints, Ints, Ints]:
    """The index that picks each station's own action out of a `[B, N, A]` table."""
    count, num_sbs = actions.shape
    return np.arange(count)[:, None], np.arange(num_sbs), actions


@kernel
def _sample(weights: Floats, uniform: Floats) -> Ints:
    count, num_sbs, num_actions = weights.shape
    actions = np.zeros((count, num_sbs), np.int64)
    for b in range(count):
        for sbs in range(num_sbs):
            total = running = 0.0
            for action in range(num_actions):
                total += weights[b, sbs, action]
            passed = 0
            for action in range(num_actions - 1):
                running += weights[b, sbs, action]
                passed += running <= uniform[b, sbs] * total
            actions[b, sbs] = passed
    return actions
