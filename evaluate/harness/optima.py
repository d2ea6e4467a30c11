"""The optima of a batch of episodes."""

from collections.abc import Iterator

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.recording import Record
from hetsnet_env import InputError, Networks
from hetsnet_env.support.arrays import Floats, frozen


def solve_batch(contest: Contest, batch: int) -> Record:
    """`optimum` and `bound` of what is scored, their means over the episode, and the share `proven`.

    Where an optimum is proven, both are its bound, so that no policy can exceed it by the solver's tolerance.
    """
    slots = _slots(contest, batch)
    if contest.objective.spans_episode:
        slots = iter([_in_advance(list(slots))])
    total, curve = np.zeros((3, contest.count(batch))), []
    for networks in slots:
        last = _solve(contest, networks)
        total += last
        curve.append(last[0].sum())
    mean = total / len(curve)
    return {
        "optimum": last[0],
        "bound": last[1],
        "mean_optimum": mean[0],
        "mean_bound": mean[1],
        "proven": mean[2],
        "curve": np.array([curve]),
    }


def _slots(contest: Contest, batch: int) -> Iterator[Networks]:
    """The networks of each slot, or only the first if they stay."""
    channels = contest.channels(batch)
    yield channels.networks
    for _ in range(contest.slots - 1 if contest.scenario.changes else 0):
        yield channels.advance()


def _in_advance(slots: list[Networks]) -> Networks:
    """All slots at once, with `received[B, T, M, N]`: what a planner knows."""
    first = slots[0]
    if any((slot.noise != first.noise).any() or (slot.beta != first.beta).any() for slot in slots):
        raise InputError("a score that spans the episode needs the noise and the threshold to stay the same")
    return Networks(frozen(np.stack([slot.received for slot in slots], axis=1)), first.noise, first.beta)


def _solve(contest: Contest, networks: Networks) -> Floats:
    """Rows of values, bounds, and whether they meet."""
    each = zip(networks.received, networks.noise, networks.beta, strict=True)
    found = [contest.objective.optimum(*network, contest.solver, contest.time_limit) for network in each]
    return np.array(
        [(best.bound if best.proven else best.value, best.bound, best.proven) for best in found]
    ).T
