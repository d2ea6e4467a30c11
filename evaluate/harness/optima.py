"""The optima of a batch of episodes."""

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.recording import Record
from hetsnet_env import Solution


def solve_batch(contest: Contest, batch: int) -> Record:
    """`optimum` and `bound` of what is scored, their means over the episode, and the share `proven`.

    The record is empty if the objective has no optimum.
    """
    objective, count = contest.objective, contest.count(batch)
    if objective.why_no_optimum():
        return {}
    state = objective.begin(contest.luck(batch).objective, contest.scenario.num_users)
    last, total, curve = np.zeros((3, count)), np.zeros((3, count)), []
    solved: list[object] = [None] * count
    for solves in objective.solves(contest.future(batch), state, contest.slots):
        for b in range(count) if solves is not solved else ():
            if solves[b] is not solved[b]:
                last[:, b] = _standing(solves[b](contest.solver, contest.time_limit))
        solved = solves  # type: ignore[assignment]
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


def _standing(best: Solution) -> tuple[float, float, bool]:
    """A proven optimum counts as its bound, so that no policy can exceed it by the solver's tolerance."""
    return best.bound if best.proven else best.value, best.bound, best.proven
