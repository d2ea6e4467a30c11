"""Drives a PettingZoo environment with any policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import flatten, observe
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.adapt import as_policy
from hetsnet_env.policies.mistakes import find_mistakes
from hetsnet_env.policies.policy import begin, shown_to, teach
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream


class Controller:
    """Chooses every agent's action in a PettingZoo environment.

    The policy sees what its own level allows. Its `learn` gets the rewards that `env` pays, so the option
    `reward=` and wrappers of the rewards both count. To hear those, the controller listens to `env.step`.

    Args:
        policy: an `Agent` or its class, a `Policy`, or an object with `predict`.
        env: a parallel or turn-by-turn environment of this project, with or without wrappers.
        seed: of the policy's random generator.

    Example:
        >>> import hetsnet_env as hn
        >>> env = hn.parallel_env()
        >>> controller = hn.Controller(hn.make_policy("settle"), env, seed=0)
        >>> observations, infos = env.reset(seed=0)
        >>> while env.agents:
        ...     observations, rewards, terminations, truncations, infos = env.step(controller.actions())
    """

    def __init__(self, policy: Any, env: Any, seed: int | None = None) -> None:
        self.policy = as_policy(policy)
        for mistake in find_mistakes(self.policy):
            note(f"warning: {mistake}")
        self._outer, self._env = env, env.unwrapped
        if not isinstance(env, pettingzoo.AECEnv) and not isinstance(env.step, _Listener):
            env.step = _Listener(env.step, self._env)
        self._rng = stream(seed, "policy")
        self._asked: tuple[Episodes | None, int] = (None, 0)
        self._actions: dict[str, int] = {}
        self._warned = False

    def actions(self) -> dict[str, int]:
        """The actions for the coming slot. They stay the same, however often you ask within the slot.

        Raises:
            InputError: if a wrapper changes the observations, since a policy reads named fields in their
                place.
        """
        episodes: Episodes = self._env.episodes
        if self._asked != (episodes, episodes.slot):
            if self._asked[0] is episodes:
                self._teach(episodes)
            else:
                begin(self.policy, episodes, self._rng)
            with policy_call:
                chosen = self.policy.act(shown_to(self.policy, episodes, self.policy.observe))
            checked = episodes.checked(chosen)
            self._actions = dict(zip(self._env.possible_agents, checked[0].tolist(), strict=False))
            self._asked = (episodes, episodes.slot)
        return self._actions.copy()

    def _teach(self, episodes: Episodes) -> None:
        observations, rewards = self._last_step(episodes)
        if self._env.features is None:
            self._check_observations(episodes, observations)
        paid = episodes.told.astype(float)
        paid[0, : episodes.num_agents] = [rewards[agent] for agent in self._env.possible_agents]
        same = np.array_equal(paid, episodes.told)
        if not (same or self._warned):
            self._warned = True
            note(
                "the rewards differ from the payoffs, and reach a policy only through learn; "
                "to change observation.last_payoff too, use the option feedback_error"
            )
        teach(self.policy, episodes, None if same else paid)

    def _last_step(self, episodes: Episodes) -> tuple[Mapping[str, Any], Mapping[str, float]]:
        """The observations and the rewards, as the outermost wrapper gave them."""
        env = self._outer
        if isinstance(env, pettingzoo.AECEnv):
            if env.last(observe=False)[1] != env.rewards[env.agent_selection]:
                raise InputError("Controller reads env.rewards, and a wrapper gives other rewards in last()")
            return {agent: env.observe(agent) for agent in self._env.possible_agents}, env.rewards
        if env.step.when != (episodes, episodes.slot):
            raise InputError("step the same environment that the Controller was given, with its wrappers")
        return env.step.heard

    def _check_observations(self, episodes: Episodes, observations: Mapping[str, Any]) -> None:
        """A wrapper may append columns, as `WithHistory` does. A policy would miss any other change."""
        own = flatten(observe(episodes, self._env.level), episodes.num_users, episodes.slots)[0]
        for row, agent in zip(own, self._env.possible_agents, strict=False):
            if not np.array_equal(np.ravel(observations[agent])[: len(row)], row):
                raise InputError(
                    "a wrapper changes the observations, and Controller cannot pass that on to a policy; "
                    "use the option feedback_error or features, or call your policy in your own loop"
                )


class _Listener:
    """Stands for `env.step`, and keeps the observations and the rewards that it returned last."""

    def __init__(self, step: Any, innermost: Any) -> None:
        self._step, self._innermost = step, innermost
        self.when: tuple[Episodes, int] | None = None

    def __call__(self, actions: Any) -> Any:
        returned = self._step(actions)
        self.heard, self.when = returned[:2], (self._innermost.episodes, self._innermost.episodes.slot)
        return returned
