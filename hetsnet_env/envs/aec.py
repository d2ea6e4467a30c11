"""The PettingZoo turn-by-turn environment, and the registration of both forms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pettingzoo
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from hetsnet_env.envs.base import keywords_of
from hetsnet_env.envs.parallel import ENV_ID, ParallelEnv
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.observations import Level
from hetsnet_env.episodes.per_action import PerAction
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.radio.games import Game
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks.named import UNSET, TaskLike


class AECEnv(parallel_to_aec_wrapper):
    """The PettingZoo turn-by-turn (AEC) environment. It plays the same game as `parallel_env`.

    The stations choose one after another, and do not see each other's choice. The slot is played when the
    last station has chosen. An action is a user, 0 to M - 1, or M for silence.

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file.
        observe: what a station may know: "feedback", "local", "reports" or "full".
        reward: "own" is the station's payoff. "team" is what the slot is worth. "marginal" is how much more
            it is worth than if the station were silent. It may also be a function that takes a
            `PlayedSlot` and returns `[B, N]` rewards.
        features: what replaces the flat observation. "per-action" gives a station `[A, F]`, with a row for
            each of its actions. It may also be a function from a `BatchObservation` to `[B, N, D]`.
        complete_state: whether the state and the flat observation at "full" also have the users' mean rates,
            who is down, the true payoffs and the whole queues. Without them a critic may miss what counts.
        num_sbs: the number of stations, N. The default is 10.
        num_users: the number of users, M. The default is 10.
        max_cycles: the slots in an episode. The default is 100.
        game: "G", or the paper's "G1" or "G2", which have no silence.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit. The default is 7.4.
        feedback_error: the chance that a station that transmitted is told the opposite outcome.
        outage_share: the share of the time for which each station is down.
        outage_slots: the mean length of an outage, in slots. The default is 20.
        partners: a policy that plays the last stations, which are then not agents.
        num_partners: how many stations the partners play. The default is half of them.
        message_bits: how many bits each station broadcasts in each slot. They follow its action, which is
            then `MultiDiscrete`, and the bits of all stations join the next flat observation.
        render_mode: None, "human", "rgb_array" or "ansi".
        **options: the options of the objective, such as `arrival_rate` and `deadline`, and of the scenario,
            such as `beta_db`, `network` or `rss`.

    Raises:
        InputError: if an option is unknown, is out of range, or does not go with another.

    Example:
        >>> import hetsnet_env as hn
        >>> env = hn.env(num_sbs=2, num_users=3, max_cycles=5)
        >>> env.reset(seed=0)
        >>> for agent in env.agent_iter():
        ...     observation, reward, terminated, truncated, info = env.last()
        ...     env.step(None if truncated else env.action_space(agent).sample())
    """

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
        task: TaskLike | None = None,
        observe: Level = "feedback",
        reward: Reward | RewardFunction = "own",
        features: FeatureFunction | PerAction | None = None,
        complete_state: bool = False,
        num_sbs: int | None = None,
        num_users: int | None = None,
        max_cycles: int | None = None,
        game: Game | None = None,
        objective: ObjectiveLike | None = None,
        power_levels_db: Sequence[float] | None = None,
        max_rate: float | None = UNSET,
        feedback_error: float | None = None,
        outage_share: float | None = None,
        outage_slots: float | None = None,
        partners: Any = None,
        num_partners: int | None = None,
        message_bits: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(ParallelEnv(**keywords_of(locals())))
        self.agents: list[str] = []

    @property
    def max_cycles(self) -> int:
        """The slots in an episode. A new value holds from the next reset."""
        return self.env.max_cycles

    @max_cycles.setter
    def max_cycles(self, slots: int) -> None:
        self.env.max_cycles = slots

    def step(self, action: Any) -> None:
        """Take the action of the agent whose turn it is.

        Args:
            action: its action, or None once the agent is truncated.

        Raises:
            InputError: if the action is not valid, or if no episode is under way.
        """
        if not self.agents:
            raise InputError("no episode is under way; call reset() first")
        if not self.truncations[self.agent_selection]:
            action = self.env.check_action(self.agent_selection, action)
        elif action is not None:
            raise InputError(f"{self.agent_selection} is truncated, so its action must be None")
        super().step(action)


def register() -> None:
    """Register both forms with `pettingzoo.make`, in the PettingZoo releases that have it."""
    if hasattr(pettingzoo, "register") and ENV_ID not in pettingzoo.parallel_registry:
        pettingzoo.register("parallel", ENV_ID, "hetsnet_env:parallel_env")
        pettingzoo.register("aec", ENV_ID, "hetsnet_env:env")
