"""How quickly the environments step."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

import hetsnet_env as hn
from evaluate.speed import peers
from evaluate.speed.bench import Bench, Row, Work, faster
from evaluate.speed.reference import numpy_payoffs, numpy_rates
from hetsnet_env.radio.rules import MAX_RATE
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.extras import advice
from hetsnet_env.support.notes import note
from hetsnet_env.support.units import from_db

_BATCH = 4096
_SMALL_BATCH = 1024
_SLOTS = 100
_LEARNERS_CHOICES = (("observe", "local", 2.5), ("observe", "reports", 5), ("reward", "marginal", 3))


def rows(bench: Bench) -> Iterator[Row]:
    yield _vector_env(bench)
    yield _rates(bench)
    packets, default = bench.rates(_episode(bench, _BATCH, objective="packets"), _episode(bench, _BATCH))
    yield faster("the same, packets", "the default game", packets, default, 0.5)
    yield from _training(bench)
    yield from _parallel_env(bench)
    yield from _growth(bench, "100 x 100, 64 networks", 100, {"num_envs": 64, "size": 100}, {"num_envs": 64})
    yield from _growth(bench, f"{10 * _BATCH} networks", 10, {"num_envs": 10 * _BATCH}, {"num_envs": _BATCH})


def _vector_env(bench: Bench) -> Row:
    networks = bench.networks(_BATCH)
    actions = _actions(bench, _BATCH, 10, _SLOTS)

    def reference() -> int:
        return sum(len(numpy_payoffs(networks, each)) for each in actions)

    ours, theirs = bench.rates(_episode(bench, _BATCH), reference)
    return faster(f"vector_env, {_BATCH} networks", "NumPy, payoffs alone", ours, theirs, 4)


def _rates(bench: Bench) -> Row:
    networks, levels_db = bench.networks(_BATCH), (0, -5, -10)
    actions, scales = _actions(bench, _BATCH, 10, _SLOTS, len(levels_db)), from_db(levels_db)

    def reference() -> int:
        return sum(len(numpy_rates(networks, each, scales, MAX_RATE)) for each in actions)

    ours, theirs = bench.rates(
        _episode(bench, _BATCH, objective="rate", power_levels_db=levels_db), reference
    )
    return faster("the same, rate with three levels", "NumPy, payoffs alone", ours, theirs, 3)


def _training(bench: Bench) -> Iterator[Row]:
    """What a learner's choices cost, in plain steps."""
    for option, value, most in _LEARNERS_CHOICES:
        chosen: dict[str, Any] = {option: value}
        ours, plain = bench.rates(_episode(bench, _SMALL_BATCH, **chosen), _episode(bench, _SMALL_BATCH))
        what, measured = f"time with {option} {value}", f"{ours:,.0f} and {plain:,.0f} steps/s"
        yield Row(what, f"plain steps, {_SMALL_BATCH} networks", measured, plain / ours, most, at_most=True)


def _parallel_env(bench: Bench) -> Iterator[Row]:
    for name, make, target in (
        ("mpe2 simple_spread", peers.simple_spread, 100),
        ("mobile-env medium", peers.mobile_medium, 500),
    ):
        try:
            peer = make()
        except ImportError:
            note(f"{name} is skipped; it needs {advice('peers')}")
            continue
        ours, theirs = bench.rates(peers.stepper(hn.parallel_env(), 10_000), peer)
        yield faster("parallel_env", name, ours, theirs, target)


def _growth(
    bench: Bench, what: str, gains: int, large: dict[str, int], small: dict[str, int]
) -> Iterator[Row]:
    """Time and memory of an episode, beside those with gain matrices `gains` times smaller."""
    slow, quick = bench.rates(_episode(bench, **large), _episode(bench, **small))
    times = large["num_envs"] / slow, small["num_envs"] / quick
    measured = f"{times[0] * 1e3:.3f} and {times[1] * 1e3:.3f} ms a slot"
    beside = f"{small['num_envs']} networks of 10 x 10"
    yield Row(f"time at {what}", beside, measured, times[0] / times[1], gains, at_most=True)
    much, little = _peak_bytes(bench, large), _peak_bytes(bench, small)
    yield Row(
        f"memory at {what}",
        beside,
        f"{much / 1e6:.1f} and {little / 1e6:.2f} MB",
        much / little,
        gains,
        True,
    )


def _peak_bytes(bench: Bench, options: dict[str, int]) -> int:
    tracemalloc.start()
    try:
        _episode(bench, **options, slots=2)()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _episode(bench: Bench, num_envs: int, size: int = 10, slots: int = _SLOTS, **options: Any) -> Work:
    """A whole episode of `vector_env` with random actions, and the reset at its end."""
    envs = hn.vector_env(num_envs, num_sbs=size, num_users=size, max_cycles=slots, **options)
    actions = _actions(bench, num_envs, size, slots, envs.objective.num_levels)
    envs.reset(seed=bench.seed)

    def work() -> int:
        for each in actions:
            envs.step(each)
        return num_envs * slots

    return work


def _actions(bench: Bench, num_envs: int, size: int, slots: int, levels: int = 1) -> list[Ints]:
    """Uniform actions for each slot, drawn beforehand. Ten sets take turns, to spare memory."""
    drawn = np.random.default_rng(bench.seed).integers(
        size * levels + 1, size=(min(slots, 10), num_envs, size)
    )
    return [drawn[slot % len(drawn)] for slot in range(slots)]
