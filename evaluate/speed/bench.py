"""What the parts of the benchmark share."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hetsnet_env as hn
from hetsnet_env.support.streams import stream

Work = Callable[[], int]  # does some steps, and says how many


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
class Bench:
    rounds: int
    seed: int
    quick: bool = False  # fewer of the networks that take seconds each
    survey: Path | None = None  # a file of measured power, to bound as well

    def networks(self, count: int, **options: Any) -> hn.Networks:
        """Draws of scenario `paper`."""
        return hn.make_scenario("paper", **options).start(stream(self.seed, "evaluation"), count).networks

    def squares(self, count: int, size: int, **options: Any) -> list[hn.Network]:
        """Draws of `paper` with `size` stations and users, at the density of the paper's unless told."""
        options = {"side": 3.3 * math.sqrt(size / 10), **options}
        batch = self.networks(count, num_sbs=size, num_users=size, **options)
        return [batch[index] for index in range(count)]

    def rates(self, *works: Work) -> list[float]:
        """The median rate of each, after a warm-up. They take turns, so a busy machine slows all alike."""
        timings = [[_rate(work) for work in works] for _ in range(1 + self.rounds)]
        return [statistics.median(column) for column in zip(*timings[1:], strict=True)]


def faster(what: str, beside: str, ours: float, theirs: float, target: float, unit: str = "steps") -> Row:
    """A row whose figure is this project's rate divided by the rate of the reference."""
    return Row(what, beside, f"{ours:,.0f} and {theirs:,.0f} {unit}/s", ours / theirs, target)


def _rate(work: Work) -> float:
    started = time.perf_counter()
    return work() / (time.perf_counter() - started)
