"""The rows of the benchmark."""

import statistics
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import hetsnet_env as hn
from evaluate.speed import peers
from evaluate.speed.peers import Work
from evaluate.speed.reference import numpy_payoffs
from hetsnet_env.arrays import Ints
from hetsnet_env.notes import note
from hetsnet_env.solvers import Method
from hetsnet_env.streams import stream

_BATCH = 4096
_SLOTS = 100


@dataclass(frozen=True)
class Row:
    what: str
    beside: str
    measured: str
    figure: float
    target: float
    at_most: bool = False

    @property
    def met(self) -> bool:
        return self.figure <= self.target if self.at_most else self.figure >= self.target


@dataclass(frozen=True)
class Benchmark:
    rounds: int
    seed: int

    def rows(self) -> Iterator[Row]:
        yield self._vector_env()
        yield from self._parallel_env()
        yield self._search()
        yield self._large_solves()
        yield from self._growth(
            "100 x 100, 64 networks", 100, {"num_envs": 64, "size": 100}, {"num_envs": 64}
        )
        yield from self._growth(
            f"{10 * _BATCH} networks", 10, {"num_envs": 10 * _BATCH}, {"num_envs": _BATCH}
        )

    def _vector_env(self) -> Row:
        networks = self._networks(_BATCH)
        actions = self._actions(_BATCH, 10, _SLOTS)

        def reference() -> int:
            return sum(len(numpy_payoffs(networks, each)) for each in actions)

        ours, theirs = self._rates(self._episode(_BATCH), reference)
        return _faster(f"vector_env, {_BATCH} networks", "NumPy, payoffs alone", ours, theirs, 4)

    def _parallel_env(self) -> Iterator[Row]:
        for name, make, target in (
            ("mpe2 simple_spread", peers.simple_spread, 100),
            ("mobile-env medium", peers.mobile_medium, 500),
        ):
            try:
                peer = make()
            except ImportError:
                note(f'{name} is skipped; to time it, run pip install ".[peers]" in the checkout')
                continue
            ours, theirs = self._rates(peers.stepper(hn.parallel_env(), 10_000), peer)
            yield _faster("parallel_env", name, ours, theirs, target)

    def _search(self) -> Row:
        batch = self._networks(100)
        networks = [batch[index] for index in range(len(batch))]

        def solver(method: Method) -> Work:
            return lambda: sum(hn.solve(network, method).proven for network in networks)

        ours, theirs = self._rates(solver("search"), solver("cpsat"))
        return _faster("exact search", "CP-SAT, one worker", ours, theirs, 200, "solves")

    def _large_solves(self) -> Row:
        batch, seconds, proven = self._networks(10, num_sbs=50, num_users=50, side=7.4), [], 0
        hn.solve(batch[0], time_limit=0.1)
        for index in range(len(batch)):
            started = time.perf_counter()
            solution = hn.solve(batch[index], time_limit=10)
            seconds.append(time.perf_counter() - started)
            proven += solution.proven and seconds[-1] <= 10
        measured = f"mean {statistics.mean(seconds):.2f} s, longest {max(seconds):.2f} s"
        return Row("solve at 50 x 50", "proven of 10, in 10 s each", measured, proven, 9)

    def _growth(self, what: str, gains: int, large: dict[str, int], small: dict[str, int]) -> Iterator[Row]:
        """Time and memory of an episode, beside those with gain matrices `gains` times smaller."""
        slow, quick = self._rates(self._episode(**large), self._episode(**small))
        times = large["num_envs"] / slow, small["num_envs"] / quick
        measured = f"{times[0] * 1e3:.3f} and {times[1] * 1e3:.3f} ms a slot"
        beside = f"{small['num_envs']} networks of 10 x 10"
        yield Row(f"time at {what}", beside, measured, times[0] / times[1], gains, at_most=True)
        much, little = self._peak_bytes(large), self._peak_bytes(small)
        yield Row(
            f"memory at {what}",
            beside,
            f"{much / 1e6:.1f} and {little / 1e6:.2f} MB",
            much / little,
            gains,
            True,
        )

    def _peak_bytes(self, options: dict[str, int]) -> int:
        tracemalloc.start()
        try:
            self._episode(**options, slots=2)()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def _episode(self, num_envs: int, size: int = 10, slots: int = _SLOTS) -> Work:
        """A whole episode of `vector_env` with random actions, and the reset at its end."""
        envs = hn.vector_env(num_envs, num_sbs=size, num_users=size, max_cycles=slots)
        actions = self._actions(num_envs, size, slots)
        envs.reset(seed=self.seed)

        def work() -> int:
            for each in actions:
                envs.step(each)
            return num_envs * slots

        return work

    def _actions(self, num_envs: int, size: int, slots: int) -> list[Ints]:
        """Uniform actions for each slot, drawn beforehand. Ten sets take turns, to spare memory."""
        drawn = np.random.default_rng(self.seed).integers(size + 1, size=(min(slots, 10), num_envs, size))
        return [drawn[slot % len(drawn)] for slot in range(slots)]

    def _networks(self, count: int, **options: float) -> hn.Networks:
        return hn.make_scenario("paper", **options).start(stream(self.seed, "evaluation"), count).networks

    def _rates(self, *works: Work) -> list[float]:
        """The median rate of each, after a warm-up. They take turns, so a busy machine slows all alike."""
        timings = [[_rate(work) for work in works] for _ in range(1 + self.rounds)]
        return [statistics.median(column) for column in zip(*timings[1:], strict=True)]


def _rate(work: Work) -> float:
    started = time.perf_counter()
    return work() / (time.perf_counter() - started)


def _faster(what: str, beside: str, ours: float, theirs: float, target: float, unit: str = "steps") -> Row:
    return Row(what, beside, f"{ours:,.0f} and {theirs:,.0f} {unit}/s", ours / theirs, target)
