"""The rows of `features="per-action"`, inside a policy."""

import numpy as np

from hetsnet_env.episodes.observations import BatchObservation, Observation, level_of
from hetsnet_env.episodes.per_action import ActionRows
from hetsnet_env.policies.agent import Agent
from hetsnet_env.policies.policy import Policy
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import InputError


def action_features(observation: BatchObservation | Observation, policy: Policy | Agent) -> Floats32:
    """The rows that an environment with `features="per-action"` gives: one for each action.

    Args:
        observation: what `act` was given.
        policy: the `Policy` or the `Agent` itself.

    Returns:
        `[B, N, A, F]` for a `Policy`, and `[A, F]` for an `Agent`. F is 15 at level "feedback", 19 at
        "local", and 22 at "reports" and "full".

    Raises:
        InputError: if the policy is not playing, or if the observation is not the one that it was given.

    Example:
        >>> import hetsnet_env as hn
        >>> class Loudest(hn.Agent):
        ...     observe = "local"
        ...
        ...     def act(self, observation):
        ...         return hn.action_features(observation, self)[:, 15].argmax()
        >>> hn.check_policy(Loudest, slots=2)
    """
    given = BatchObservation if isinstance(policy, Policy) else Observation
    if not (isinstance(observation, given) and hasattr(policy, "_hetsnet_known")):
        raise InputError("call action_features(observation, self) in act, with the observation that act gets")
    known = policy._hetsnet_known  # the policy may have its own use for the attributes of these names
    rows = ActionRows(level_of(observation), known["objective"], known["num_users"], known["slots"])
    if isinstance(observation, BatchObservation):
        return rows(observation)
    as_all_stations = {
        name: np.broadcast_to(own, (1, known["num_sbs"], *np.shape(own)))
        for name, own in vars(observation).items()
        if name not in ("slot", "network", "last_actions")
    }
    return rows(BatchObservation(slot=observation.slot, **as_all_stations))[0, known["index"]].copy()
