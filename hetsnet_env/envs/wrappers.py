"""Wrappers for the PettingZoo parallel environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pettingzoo
from gymnasium.spaces import Box
from pettingzoo.utils.wrappers import BaseParallelWrapper

from hetsnet_env.envs.options import SETTABLE, set_option
from hetsnet_env.envs.parallel import Infos, Observations
from hetsnet_env.episodes.history import History, extended_space, feedback_rows


class WithHistory(BaseParallelWrapper):
    """Appends a summary of each station's own history to its observation: five values for each user.

    Args:
        env: a `parallel_env`, with or without features and other wrappers.

    Example:
        >>> import hetsnet_env as hn
        >>> observations, infos = hn.WithHistory(hn.parallel_env(num_users=4)).reset(seed=0)
        >>> observations["sbs_0"].shape
        (27,)
    """

    def __init__(self, env: pettingzoo.ParallelEnv) -> None:
        super().__init__(env)
        self._base = env.unwrapped
        self.observation_spaces = {
            agent: extended_space(env.observation_space(agent), self._base.num_users)
            for agent in env.possible_agents
        }

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SETTABLE:
            set_option(self._base, name, value)
        else:
            super().__setattr__(name, value)

    @property
    def unwrapped(self) -> Any:
        """The environment beneath, but with this one's `observation_spaces`, since skrl reads them there."""
        return _Beneath(self._base, self.observation_spaces)

    def observation_space(self, agent: str) -> Box:
        """The space of an agent's extended observation.

        Args:
            agent: a name such as "sbs_0".
        """
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Begin an episode with an empty history, and return the extended observations and the infos.

        Args:
            seed: the same seed gives the same episode.
            options: is passed on to the wrapped environment.
        """
        seen, infos = self.env.reset(seed=seed, options=options)
        self._history = History(len(self._base.possible_agents), self._base.num_users)
        return self._extend(seen), infos

    def step(self, actions: Mapping[str, Any]) -> tuple[Any, ...]:
        """Play one slot, and return what the wrapped environment does, with extended observations.

        Args:
            actions: a dict with an action for every agent.
        """
        seen, *rest = self.env.step(actions)
        return self._extend(seen), *rest

    def _extend(self, seen: Observations) -> Observations:
        agents = self._base.possible_agents
        rows = self._history.append(
            np.stack([seen[agent] for agent in agents]), feedback_rows(self._base.episodes)
        )
        return dict(zip(agents, rows, strict=True))


class _Beneath:
    """Stands for an environment in everything but its `observation_spaces`."""

    def __init__(self, env: pettingzoo.ParallelEnv, observation_spaces: dict[str, Box]) -> None:
        vars(self).update(_env=env, observation_spaces=observation_spaces)

    __class__ = property(lambda self: self._env.__class__)  # for isinstance

    def __getattr__(self, name: str) -> Any:
        return getattr(self._env, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._env, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Beneath, (self._env, self.observation_spaces)
