"""The PettingZoo turn-by-turn environment, and the registration of both forms."""

from typing import Any

import pettingzoo
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from hetsnet_env.envs.parallel import ENV_ID, ParallelEnv
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.checks import InputError


class AECEnv(parallel_to_aec_wrapper):
    """`ParallelEnv` in turns: stations choose one by one, and the slot is played once the last has."""

    def __init__(self, scenario: ScenarioLike | None = None, **options: Any) -> None:
        super().__init__(ParallelEnv(scenario, **options))
        self.agents: list[str] = []

    @property
    def max_cycles(self) -> int:
        return self.env.max_cycles

    @max_cycles.setter
    def max_cycles(self, slots: int) -> None:
        self.env.max_cycles = slots

    def step(self, action: Any) -> None:
        """Take the selected agent's action, or None once it is truncated. A bad one is refused at once."""
        if not self.agents:
            raise InputError("no episode is under way; call reset() first")
        if not self.truncations[self.agent_selection]:
            action = self.env.check_action(self.agent_selection, action)
        elif action is not None:
            raise InputError(f"{self.agent_selection} is truncated, so its action must be None")
        super().step(action)


def register() -> None:
    """Make both forms known to `pettingzoo.make`, in the releases that have it."""
    if hasattr(pettingzoo, "register") and ENV_ID not in pettingzoo.parallel_registry:
        pettingzoo.register("parallel", ENV_ID, "hetsnet_env:parallel_env")
        pettingzoo.register("aec", ENV_ID, "hetsnet_env:env")
