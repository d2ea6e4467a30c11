"""Tells a user what is wrong with a policy before a long run does."""

import traceback
from pathlib import Path
from typing import Any

import numpy as np

from hetsnet_env.arrays import Ints
from hetsnet_env.checks import InputError
from hetsnet_env.core import Episodes
from hetsnet_env.observations import observe
from hetsnet_env.policies.adapt import as_policy, authored
from hetsnet_env.policies.policy import Policy, begin, teach
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.scenarios import Scenario, ScenarioLike, make_scenario
from hetsnet_env.streams import stream

_EPISODES = 3
_LIBRARY = Path(__file__).parents[1]


class PolicyError(InputError):
    """A policy does not keep to the interface."""


def check_policy(policy: Any, scenario: ScenarioLike | None = None, *, slots: int = 100, **options: Any) -> None:
    """Play a few episodes with `policy`, and raise a `PolicyError` that names its first fault.

    It must build, declare a level, keep to that level's fields, return valid actions, and repeat itself
    from the same seed. `scenario` and `options` choose the networks, as for `parallel_env`.
    """
    networks = make_scenario(scenario, **options)
    made = None
    try:
        made = as_policy(policy)
        first = _actions_of(made, networks, slots)
        second = _actions_of(as_policy(policy), networks, slots)
    except Exception as error:
        raise PolicyError(describe_failure(error, made)) from error
    # `predict` is handed no generator; the harness seeds the global ones for it.
    if not isinstance(made, PredictorPolicy) and not np.array_equal(first, second):
        raise PolicyError(
            "it acted differently in two runs from one seed; take all randomness from self.rng, "
            "and keep no state in the class or the module"
        )


def describe_failure(error: BaseException, policy: Policy | None = None, file: str | None = None) -> str:
    """One line: the cause, and where it lies in the policy's own code.

    That is the deepest line in `file`, by default the first file outside this project. For an error
    raised on what the policy returned, it is the line where `act` or `predict` begins.
    """
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, message, file = [(error.filename, error.lineno)], error.msg, error.filename
    if policy is not None:
        method = getattr(authored(policy), "predict" if isinstance(policy, PredictorPolicy) else "act")
        if code := getattr(method, "__code__", None):
            places.insert(0, (code.co_filename, code.co_firstlineno))
    foreign = [(name, line) for name, line in places if not _is_ours(name)]
    own = [place for place in foreign if place[0] == file] or [p for p in foreign if p[0] == foreign[0][0]]
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    where = f" ({Path(own[-1][0]).name}, line {own[-1][1]})" if own else ""
    return f"{kind}{' '.join(message.split())}{where}"


def _is_ours(filename: str) -> bool:
    """Whether a frame belongs to the machinery that calls policies, or to Python's own."""
    machinery = (_LIBRARY, _LIBRARY.with_name("evaluate"), _LIBRARY.with_name("agents"))
    path = Path(filename)
    return filename.startswith("<frozen") or "importlib" in path.parts or any(map(path.is_relative_to, machinery))


def _actions_of(policy: Policy, scenario: Scenario, slots: int) -> list[Ints]:
    episodes = Episodes(scenario.start(stream(0, "validation"), _EPISODES), slots)
    begin(policy, episodes, stream(0, "policy"))
    actions = []
    while not episodes.done:
        episodes.step(policy.act(observe(episodes, policy.observe)))
        teach(policy, episodes)
        actions.append(episodes.actions)
    return actions
