"""How quickly the optimum of the paper's game is proven."""

import statistics
import time
from collections.abc import Iterator

import hetsnet_env as hn
from evaluate.speed.bench import Bench, Row, Work, faster
from hetsnet_env.solvers import Method


def rows(bench: Bench) -> Iterator[Row]:
    yield _search(bench)
    yield _large_solves(bench)


def _search(bench: Bench) -> Row:
    batch = bench.networks(100)
    networks = [batch[index] for index in range(len(batch))]

    def solver(method: Method) -> Work:
        return lambda: sum(hn.solve(network, method).proven for network in networks)

    ours, theirs = bench.rates(solver("search"), solver("cpsat"))
    return faster("exact search", "CP-SAT, one worker", ours, theirs, 200, "solves")


def _large_solves(bench: Bench) -> Row:
    batch, seconds, proven = bench.networks(10, num_sbs=50, num_users=50, side=7.4), [], 0
    hn.solve(batch[0], time_limit=0.1)
    for index in range(len(batch)):
        started = time.perf_counter()
        solution = hn.solve(batch[index], time_limit=10)
        seconds.append(time.perf_counter() - started)
        proven += solution.proven and seconds[-1] <= 10
    measured = f"mean {statistics.mean(seconds):.2f} s, longest {max(seconds):.2f} s"
    return Row("solve at 50 x 50", "proven of 10, in 10 s each", measured, proven, 9)
