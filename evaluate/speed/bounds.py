"""How often large networks of the paper's game are proven, and the gap to the bound when they are not."""

from collections.abc import Iterator, Sequence

import numpy as np

import hetsnet_env as hn
from evaluate.speed.bench import Bench, Row
from hetsnet_env.solvers.deadline import Deadline

_SECONDS = 10
_SURVEY_SECONDS = 30
_SURVEY_GAP = 24.7  # %, for the 1111 x 520 validation file of UJIIndoorLoc


def rows(bench: Bench) -> Iterator[Row]:
    count = 2 if bench.quick else 10
    yield _proven(bench.squares(count, 70), 50)
    yield _gap("100 x 100", bench.squares(count, 100), _SECONDS, 6)
    yield _gap("200 x 200", bench.squares(count, 200), _SECONDS, 10)
    if bench.survey:
        yield _gap(bench.survey.name, [hn.read_rss(bench.survey)], _SURVEY_SECONDS, _SURVEY_GAP)


def plain_cpsat(network: hn.Network, seconds: float | None = None) -> hn.Solution:
    """CP-SAT on one worker, with no start and no bound from our own solvers."""
    from hetsnet_env.solvers.served.cpsat import solve_cpsat

    nothing = hn.Solution(0, min(network.received.shape), np.full(network.num_sbs, network.num_users))
    return solve_cpsat(network.received, network.noise, network.beta, nothing, Deadline(seconds))


def _both(networks: Sequence[hn.Network], seconds: float) -> tuple[list[hn.Solution], list[hn.Solution]]:
    ours = [hn.solve(network, time_limit=seconds) for network in networks]
    return ours, [plain_cpsat(network, seconds) for network in networks]


def _proven(networks: Sequence[hn.Network], target: float) -> Row:
    ours, theirs = (sum(best.proven for best in found) for found in _both(networks, _SECONDS))
    size, count = networks[0].num_sbs, len(networks)
    what, beside = f"{size} x {size}, % proven", f"plain CP-SAT, {_SECONDS} s each"
    return Row(what, beside, f"{ours} and {theirs} of {count}", 100 * ours / count, target)


def _gap(name: str, networks: Sequence[hn.Network], seconds: float, target: float) -> Row:
    (value, bound), theirs = (
        np.mean([(best.value, best.bound) for best in found], axis=0).tolist()
        for found in _both(networks, seconds)
    )
    what, beside = f"{name}, bound over best in %", f"plain CP-SAT, {seconds} s each"
    measured = f"{value:.1f} to {bound:.1f}, and {theirs[0]:.1f} to {theirs[1]:.1f}"
    return Row(what, beside, measured, 100 * (bound / value - 1) if value else 0, target, at_most=True)
