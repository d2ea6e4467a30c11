"""Drives a PettingZoo environment with any policy."""

from typing import Any

import numpy as np

from hetsnet_env.envs.aec import AECEnv
from hetsnet_env.envs.parallel import ParallelEnv
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.messages import with_bits
from hetsnet_env.policies.adapt import as_policy
from hetsnet_env.policies.mistakes import find_mistakes, own_class, unheard
from hetsnet_env.policies.policy import begin, choose, shown_to, talks, teach
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream


class Controller:
    """Chooses every agent's action in a PettingZoo environment.

    The policy sees what its own level allows. Its `learn` gets the rewards that `env` pays, so the option
    `reward=` and wrappers of the rewards both count. To hear those, the controller listens to `env.step`. So
    give it the outermost wrapper: it knows nothing of a wrapper that you put around `env` yourself. A wrapper
    may add columns to the observations, as a history does, but may not change them.

    Args:
        policy: an `Agent` or its class, a `Policy`, or an object with `predict`.
        env: a parallel or turn-by-turn environment of this project, with or without wrappers.
        seed: of the policy's random generator.

    Raises:
        InputError: if `env` is any other environment, such as a `vector_env`.

    Example:
        >>> import hetsnet_env as hn
        >>> env = hn.parallel_env()
        >>> controller = hn.Controller(hn.make_policy("settle"), env, seed=0)
        >>> observations, infos = env.reset(seed=0)
        >>> while env.agents:
        ...     observations, rewards, terminations, truncations, infos = env.step(controller.actions())
    """

    def __init__(self, policy: Any, env: Any, seed: int | None = None) -> None:
        self._env: Any = getattr(env, "unwrapped", None)
        if not isinstance(self._env, ParallelEnv | AECEnv):
            raise InputError(
                f"Controller drives hn.parallel_env or hn.env, not a {type(self._env or env).__name__}; "
                "to play a policy on many networks at once, use hn.evaluate"
            )
        self.policy = as_policy(policy)
        for mistake in find_mistakes(self.policy):
            note(f"warning: {mistake}")
        if talks(self.policy) and not self._env.task.message_bits:
            note(unheard(own_class(self.policy).__name__))
        self._inner, self._outer = _Listener.on(self._env.unwrapped), _Listener.on(env)
        self._rng = stream(seed, "policy")
        self._asked: tuple[Episodes | None, int] = (None, 0)
        self._actions: dict[str, Any] = {}
        self._warned = False

    def actions(self) -> dict[str, Any]:
        """The actions for the coming slot. They stay the same, however often you ask within the slot.

        With messages, each is an array of the action and then the bits.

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
            chosen, said = choose(self.policy, shown_to(self.policy, episodes, self.policy.observe), episodes)
            rows = (
                chosen[0].tolist() if said is None else with_bits(chosen, said, episodes.task.message_bits)[0]
            )
            self._actions = dict(zip(self._env.possible_agents, rows, strict=False))
            self._asked = (episodes, episodes.slot)
        return self._actions.copy()

    def _teach(self, episodes: Episodes) -> None:
        if self._outer.when != (episodes, episodes.slot):
            raise InputError("step the same environment that the Controller was given, with its wrappers")
        for agent, own in self._inner.observations.items():
            given = self._outer.observations[agent]
            if not (np.array_equal(given[: len(own)], own) or np.array_equal(given[-len(own) :], own)):
                raise InputError(
                    "a wrapper changes the observations, and Controller cannot pass that on to a policy; "
                    "use the option feedback_error or features, or call your policy in your own loop"
                )
        paid = episodes.told.astype(float)
        paid[0, : episodes.num_agents] = [self._outer.rewards[agent] for agent in self._env.possible_agents]
        same = np.array_equal(paid, episodes.told)
        if not (same or self._warned):
            self._warned = True
            note(
                "the rewards differ from the payoffs, and reach a policy only through learn; "
                "to change observation.last_payoff too, use the option feedback_error"
            )
        teach(self.policy, episodes, None if same else paid)


class _Listener:
    """Stands for `env.step`, and keeps copies of the observations and the rewards of the last slot."""

    def __init__(self, env: Any) -> None:
        self._env, self._step = env, env.step
        self.when: tuple[Episodes, int] | None = None

    @classmethod
    def on(cls, env: Any) -> "_Listener":
        """The one listener of this environment."""
        if not isinstance(vars(env).get("step"), cls):
            env.step = cls(env)
        return env.step

    def __call__(self, action: Any) -> Any:
        env, returned = self._env, self._step(action)
        episodes = env.unwrapped.episodes
        if episodes.slot and self.when != (episodes, episodes.slot):  # in turns, the last agent ends the slot
            self.when = episodes, episodes.slot
            seen, rewards = (
                returned[:2] if returned else ({a: env.observe(a) for a in env.agents}, env.rewards)
            )
            self.observations = {agent: np.array(row).ravel() for agent, row in seen.items()}
            self.rewards = dict(rewards)
            if not returned and env.last(observe=False)[1] != rewards[env.agent_selection]:
                raise InputError("Controller reads env.rewards, and a wrapper gives other rewards in last()")
        return returned
