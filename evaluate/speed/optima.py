"""How quickly the optima of `rate` and `fair` are proven, and the gap to the bound on large networks."""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize

import hetsnet_env as hn
from evaluate.speed.bench import Bench, Row
from hetsnet_env.radio.power import FULL_POWER, at_levels
from hetsnet_env.solvers.weighted import RATE_FLOOR, fair_score
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.clock import clock

_THREE_LEVELS = (0.0, -5.0, -10.0)
_MAX_RATE = 7.4
_SECONDS = 10


def rows(bench: Bench) -> Iterator[Row]:
    yield _small(bench, "rate", FULL_POWER, count=300, enumerated=30, target=0.2)
    yield _small(bench, "rate", _THREE_LEVELS, count=100, enumerated=1, target=5)
    yield _small(bench, "fair", FULL_POWER, count=50, enumerated=5, target=50)
    yield _medium(bench)
    yield _gap(bench, "served", _THREE_LEVELS, 15)
    yield _gap(bench, "rate", FULL_POWER, 8)
    yield _gap(bench, "rate", _THREE_LEVELS, 15)
    yield _gap(bench, "fair", FULL_POWER, 30)
    yield _gap(bench, "fair", _THREE_LEVELS, 50)


def _small(
    bench: Bench, objective: str, levels_db: tuple[float, ...], count: int, enumerated: int, target: float
) -> Row:
    networks = bench.squares(count, 10)
    options: dict[str, Any] = {"objective": objective, "power_levels_db": levels_db, "max_rate": _MAX_RATE}
    enumerate_ = {"rate": numpy_rate, "fair": numpy_fair}[objective]
    theirs_found: dict[int, float] = {}

    def solve() -> int:
        return sum(hn.solve(network, **options).proven for network in networks)

    def reference() -> int:
        theirs_found.update(enumerate(enumerate_(network, levels_db) for network in networks[:enumerated]))
        return enumerated

    ours, theirs = (1000 / rate for rate in bench.rates(solve, reference))
    for index, value in theirs_found.items():
        if not math.isclose(value, hn.solve(networks[index], **options).value, rel_tol=1e-3):
            raise RuntimeError(f"the solver and enumeration disagree on {objective} of network {index}")
    what = f"{_name(objective, levels_db)} at 10 x 10, ms"
    return Row(what, "NumPy enumeration", f"{ours:.3g} and {theirs:,.1f} ms", ours, target, at_most=True)


def _medium(bench: Bench) -> Row:
    seconds = []
    for network in bench.squares(20, 30):
        started = clock.now()
        proven = hn.solve(network, objective="rate", time_limit=_SECONDS).proven
        seconds.append(clock.now() - started if proven else math.inf)
    measured = f"mean {statistics.mean(seconds):.2f} s, longest {max(seconds):.2f} s"
    return Row("rate at 30 x 30, s", "the longest of 20 proofs", measured, max(seconds), 1, at_most=True)


def _gap(bench: Bench, objective: str, levels_db: tuple[float, ...], target: float) -> Row:
    found = [
        hn.solve(network, objective=objective, power_levels_db=levels_db, time_limit=_SECONDS)
        for network in bench.squares(1 if bench.quick else 3, 100)
    ]
    value, bound = np.mean([(best.value, best.bound) for best in found], axis=0).tolist()
    what, beside = (
        f"{_name(objective, levels_db)} at 100 x 100, gap in %",
        f"{_SECONDS} s each, mean of {len(found)}",
    )
    return Row(
        what, beside, f"{value:.4g}, bound {bound:.4g}", 100 * (bound / value - 1), target, at_most=True
    )


def _name(objective: str, levels_db: tuple[float, ...]) -> str:
    return objective if levels_db == FULL_POWER else f"{objective} with {len(levels_db)} levels"


def numpy_rate(network: hn.Network, levels_db: tuple[float, ...]) -> float:
    """The best sum of rates, over every setting of the levels."""
    return max(float(rates.max(axis=1).sum(axis=1).max()) for rates in _all_rates(network, levels_db))


def numpy_fair(network: hn.Network, levels_db: tuple[float, ...]) -> float:
    """The fairest score: it enumerates for the best weighted association, and SciPy shares the time."""
    rates, users = np.concatenate(list(_all_rates(network, levels_db))), np.arange(network.num_users)
    found, mean = np.zeros((0, len(users))), np.zeros(len(users))
    while True:
        weights = 1 / (mean + RATE_FLOOR)
        worth = rates * weights[:, None]
        best = worth[worth.max(axis=1).sum(axis=1).argmax()]
        gained = (best * (users[:, None] == best.argmax(axis=0))).sum(axis=1)
        if gained.sum() - weights @ mean <= 5e-4 * len(users):
            return float(fair_score(mean))
        found = np.vstack([found, gained / weights])
        mean = _best_shares(found) @ found


def _best_shares(rates: Floats) -> Floats:
    def loss(shares: Floats) -> tuple[float, Floats]:
        mean = shares @ rates + RATE_FLOOR
        return -np.log(mean).sum(), -rates @ (1 / mean)

    count, whole = len(rates), {"type": "eq", "fun": lambda shares: shares.sum() - 1}
    return minimize(
        loss, np.full(count, 1 / count), jac=True, bounds=[(0, 1)] * count, constraints=whole, tol=1e-12
    ).x


def _all_rates(network: hn.Network, levels_db: tuple[float, ...]) -> Iterator[Floats]:
    """Batches of `rates[setting, user, station]`. From 0 dB up, no two links to one user can hold."""
    choices, num_sbs = len(levels_db) + 1, network.num_sbs
    powers = np.concatenate([at_levels(network.received, levels_db), np.zeros_like(network.received)[None]])
    for first in range(0, choices**num_sbs, 4096):
        settings = np.arange(first, min(first + 4096, choices**num_sbs))
        levels = settings[:, None] // choices ** np.arange(num_sbs) % choices
        signal = powers[levels, :, np.arange(num_sbs)].transpose(0, 2, 1)
        sinr = signal / (signal.sum(axis=2, keepdims=True) - signal + network.noise)
        yield np.minimum(np.log2(1 + sinr), _MAX_RATE) * (sinr >= network.beta)
