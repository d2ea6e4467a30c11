"""Drives a PettingZoo environment with any policy."""

from typing import Any

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import observe
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.adapt import as_policy
from hetsnet_env.policies.mistakes import find_mistakes
from hetsnet_env.policies.policy import begin, teach
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream


class Controller:
    """Chooses every station's action in `env`, parallel or AEC. The policy sees what its own level allows.

    ```python
    controller = hn.Controller(Mine, env, seed=0)
    env.reset(seed=0)
    while env.agents:
        env.step(controller.actions())
    ```
    """

    def __init__(self, policy: Any, env: Any, seed: int | None = None) -> None:
        self.policy = as_policy(policy)
        for mistake in find_mistakes(self.policy):
            note(f"warning: {mistake}")
        self._env = env.unwrapped
        self._rng = stream(seed, "policy")
        self._asked: tuple[Episodes | None, int] = (None, 0)
        self._actions: dict[str, int] = {}

    def actions(self) -> dict[str, int]:
        """The actions for the coming slot: the same ones, however often it is asked within the slot."""
        episodes: Episodes = self._env.episodes
        if self._asked != (episodes, episodes.slot):
            if self._asked[0] is episodes:
                teach(self.policy, episodes)
            else:
                begin(self.policy, episodes, self._rng)
            with policy_call:
                chosen = self.policy.act(observe(episodes, self.policy.observe))
            checked = episodes.checked(chosen)
            self._actions = dict(zip(self._env.possible_agents, checked[0].tolist(), strict=True))
            self._asked = (episodes, episodes.slot)
        return self._actions.copy()
