"""Other multi-agent environments, from the `peers` extra. They simulate other things."""

import importlib
import os
import pkgutil
import warnings
from itertools import cycle
from typing import Any

from evaluate.speed.bench import Work


def stepper(env: Any, steps: int) -> Work:
    """Steps a PettingZoo parallel environment with actions drawn beforehand, and resets it as it ends."""
    env.reset(seed=0)
    for seed, agent in enumerate(env.possible_agents):
        env.action_space(agent).seed(seed)
    actions = cycle(
        [{agent: env.action_space(agent).sample() for agent in env.possible_agents} for _ in range(100)]
    )

    def work() -> int:
        for _ in range(steps):
            env.step(next(actions))
            if not env.agents:
                env.reset()
        return steps

    return work


def simple_spread() -> Work:
    """mpe2's `simple_spread` with 10 agents."""
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    import mpe2

    names = [
        module.name
        for module in pkgutil.iter_modules(mpe2.__path__)
        if module.name.startswith("simple_spread_v")
    ]
    return stepper(importlib.import_module(f"mpe2.{max(names)}").parallel_env(N=10, max_cycles=100), 100)


def mobile_medium() -> Work:
    """mobile-env's medium scenario, in its multi-agent form."""
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    import gymnasium
    import mobile_env  # noqa: F401 (registers its scenarios)

    with warnings.catch_warnings(action="ignore"):
        env: Any = gymnasium.make("mobile-medium-ma-v0").unwrapped
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(25)]

    def work() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return work
