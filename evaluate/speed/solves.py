"""How quickly the optimum of the paper's game is proven, and how promptly a solve stops."""

import math
import signal
import statistics
import threading
import time
from collections.abc import Iterator, Sequence

import hetsnet_env as hn
from evaluate.speed.bench import Bench, Row, faster
from evaluate.speed.bounds import plain_cpsat
from hetsnet_env.solvers import Method

_LIMIT = 5  # seconds


def rows(bench: Bench) -> Iterator[Row]:
    yield _search(bench)
    yield from _with_bands(bench)
    hn.solve(bench.squares(1, 100)[0], time_limit=0.1)  # compile all that follows
    for size, target in ((50, 90), (60, 90), (80, 50)):
        yield _proofs(bench.squares(3 if bench.quick else 20, size), target)
    for size in (2000,) if bench.quick else (1000, 2000):
        networks = [
            network
            for beta_db in (0, -20)
            for crowding in ({}, {"side": 3.3})
            for network in bench.squares(1, size, beta_db=beta_db, **crowding)
        ]
        yield _limited(networks)
        yield _interrupted(networks)


def _search(bench: Bench) -> Row:
    networks = bench.squares(100, 10)
    ours, theirs = bench.rates(
        lambda: sum(hn.solve(network, "search").proven for network in networks),
        lambda: sum(plain_cpsat(network).proven for network in networks),
    )
    return faster("exact search", "CP-SAT, one worker", ours, theirs, 200, "solves")


def _with_bands(bench: Bench) -> Iterator[Row]:
    networks = bench.squares(50, 10, num_bands=2)
    ours, theirs = bench.rates(
        lambda: sum(hn.solve(network, "search").proven for network in networks),
        lambda: sum(hn.solve(network, "cpsat").proven for network in networks),
    )
    yield faster("exact search, two bands", "CP-SAT, one worker", ours, theirs, 30, "solves")
    yield _proofs(bench.squares(20 if bench.quick else 100, 20, num_bands=2), 100, "search", limit=1)


def _proofs(networks: Sequence[hn.Network], target: float, method: Method = "auto", limit: int = 10) -> Row:
    seconds, proven = [], 0
    for network in networks:
        started = time.perf_counter()
        proven += hn.solve(network, method, limit).proven
        seconds.append(time.perf_counter() - started)
    measured = f"mean {statistics.mean(seconds):.2f} s, longest {max(seconds):.2f} s"
    what, beside = f"{_size(networks)}, % proven", f"{len(networks)} networks, {limit} s each"
    return Row(what, beside, measured, 100 * proven / len(networks), target)


def _limited(networks: Sequence[hn.Network]) -> Row:
    """The longest time that a solve takes. It is infinite if a solve gives no valid association."""
    seconds, values = [], []
    for network in networks:
        started = time.perf_counter()
        best = hn.solve(network, time_limit=_LIMIT)
        taken, paid = time.perf_counter() - started, hn.payoffs(network, best.actions)
        seconds.append(taken if paid.min() >= 0 and paid.sum() == best.value > 0 else math.inf)
        values.append(best.value)
    what, measured = f"{_size(networks)}, longest s", f"{min(values):,} to {max(values):,} served"
    return Row(what, f"a limit of {_LIMIT} s, 0 and -20 dB", measured, max(seconds), 6.5, at_most=True)


def _interrupted(networks: Sequence[hn.Network]) -> Row:
    """Time how soon a solve stops after Ctrl-C: in its setup, its local search and its patch bound."""
    delays = [_delay(network, after) for network in networks for after in (0.05, 0.8, 2.5)]
    what, measured = f"{_size(networks)}, longest s after Ctrl-C", f"mean {statistics.mean(delays):.2f} s"
    return Row(what, f"{len(delays)} presses, 0 and -20 dB", measured, max(delays), 2, at_most=True)


def _delay(network: hn.Network, after: float) -> float:
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    press = threading.Timer(after, signal.raise_signal, [signal.SIGINT])
    pressed = time.perf_counter() + after
    try:
        press.start()
        hn.solve(network, time_limit=_LIMIT)
    except KeyboardInterrupt:
        if time.perf_counter() < pressed:  # the user's own
            raise
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, previous)
    return time.perf_counter() - pressed


def _size(networks: Sequence[hn.Network]) -> str:
    first = networks[0]
    return f"{first.num_users} x {first.num_sbs}" + f", {first.num_bands} bands" * (first.num_bands > 1)
