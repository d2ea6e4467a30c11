"""The optima of a batch of episodes."""

from array import array
from collections.abc import Iterator

import numpy as np

from evaluate.harness.contest import Contest, scenario_changes
from evaluate.harness.recording import Record
from evaluate.harness.reporting import report
from hetsnet_env import Solution
from hetsnet_env.objectives import checked, solves_each_slot
from hetsnet_env.objectives.scoring import Solve


def solve_batch(contest: Contest, batch: int, part: np.ndarray | None = None) -> Record:
    """`optimum` and `bound` of what is scored, their means over the episode, and the share `proven`.

    The record is empty if the objective has no optimum. The optima are always found in the same order, and
    those found so far are reported as a `part`. Given a part, its optima are not searched for again.
    """
    objective, count = contest.objective, contest.count(batch)
    if objective.why_no_optimum():
        return {}
    last, total, curve = np.zeros((3, count)), np.zeros((3, count)), list[float]()
    solved: list[object] = [None] * count
    found, used = array("d", b"" if part is None else part.astype(float).tobytes()), 0  # 3 numbers for each
    changes = contest.task.outage_share or scenario_changes(contest.scenario, contest.slots)
    steps = count * (contest.slots if changes and solves_each_slot(objective) else 1)
    for solves in _solves(contest, batch):
        for b in range(count) if solves is not solved else ():
            if solves[b] is not solved[b]:
                if used == len(found):
                    report(min(len(curve) * count + b, steps - 1), steps, lambda: np.array(found))
                    found.extend(_standing(solves[b](contest.solver, contest.time_limit)))
                last[:, b], used = found[used : used + 3], used + 3
        solved = solves  # type: ignore[assignment]
        total += last
        curve.append((total[0] / (len(curve) + 1) if objective.whole_episode else last[0]).sum())
    mean = total / len(curve)
    scored = mean if objective.whole_episode else last
    return {
        "optimum": scored[0],
        "bound": scored[1],
        "mean_optimum": mean[0],
        "mean_bound": mean[1],
        "proven": mean[2],
        "curve": np.array([curve]),
    }


def solve_episode(contest: Contest, batch: int, row: int) -> list[Solution]:
    """The optimum of each slot of one episode of a batch. The list is empty if the objective has none."""
    found, solved = list[Solution](), None
    for solves in () if contest.objective.why_no_optimum() else _solves(contest, batch):
        report(len(found), contest.slots)
        found.append(found[-1] if solves[row] is solved else solves[row](contest.solver, contest.time_limit))
        solved = solves[row]
    return found * contest.slots if len(found) == 1 else found


def _solves(contest: Contest, batch: int) -> Iterator[list[Solve]]:
    objective = contest.objective
    state = checked.call(objective, "begin", contest.luck(batch).objective, contest.scenario.num_users)
    return objective.solves(contest.future(batch), state, contest.slots)


def _standing(best: Solution) -> tuple[float, float, bool]:
    """A proven optimum counts as its bound, so that no policy can exceed it by the solver's tolerance."""
    return best.bound if best.proven else best.value, best.bound, best.proven
