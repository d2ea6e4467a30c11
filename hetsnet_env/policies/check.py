"""Tells a user what is wrong with a policy before a long run does."""

from typing import Any

import numpy as np

from hetsnet_env.core import Episodes
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.policies.adapt import acting_method, as_policy
from hetsnet_env.policies.policy import Policy, begin, play_slot
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.scenarios import Scenario, ScenarioLike, make_scenario
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import MAX_SLOTS, InputError, check_whole
from hetsnet_env.support.streams import stream

_EPISODES = 3


class PolicyError(InputError):
    """A policy does not keep to the interface."""


def check_policy(
    policy: Any, scenario: ScenarioLike | None = None, *, slots: int = 100, **options: Any
) -> None:
    """Play a few episodes with `policy`, and raise a `PolicyError` that names its first fault.

    It must build, declare a level, keep to that level's fields, return valid actions, and repeat itself
    from the same seed. `scenario` and `options` choose the networks, as for `parallel_env`.
    """
    networks = make_scenario(scenario, **options)
    check_whole("slots", slots, 1, MAX_SLOTS)
    made = None
    try:
        made = as_policy(policy)
        first = _actions_of(made, networks, slots)
        second = _actions_of(as_policy(policy), networks, slots)
    except Exception as error:
        raise PolicyError(describe_failure(error, acting_method(made))) from error
    # `predict` is handed no generator; the harness seeds the global ones for it.
    if not isinstance(made, PredictorPolicy) and not np.array_equal(first, second):
        raise PolicyError(
            "it acted differently in two runs from one seed; take all randomness from self.rng, "
            "and keep no state in the class or the module"
        )


def _actions_of(policy: Policy, scenario: Scenario, slots: int) -> list[Ints]:
    episodes = Episodes(scenario.start(stream(0, "validation"), _EPISODES), slots)
    begin(policy, episodes, stream(0, "policy"))
    actions, level = [], policy.observe
    while not episodes.done:
        play_slot(policy, episodes, level)
        actions.append(episodes.actions)
    return actions
