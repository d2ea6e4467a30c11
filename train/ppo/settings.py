"""What decides a training run, besides its scenario. It loads without torch."""

from dataclasses import dataclass
from typing import Annotated, Literal

import tyro

from evaluate.cli.kinds import Count
from hetsnet_env.episodes.rewards import Reward
from hetsnet_env.support.checks import check_choice, check_positive, check_real, check_whole
from hetsnet_env.support.notes import note

_USUAL_STEPS, _USUAL_USERS = 20_000_000, 10


@dataclass(frozen=True, kw_only=True)
class Settings:
    observe: Annotated[Literal["feedback", "local", "reports"], tyro.conf.arg(aliases=["--level"])] = (
        "feedback"
    )
    """What a station may know."""
    steps: Count = None
    """Decisions to train on, one per station and slot: 20 million, or fewer with over 10 users."""
    reward: Annotated[Reward | None, tyro.conf.arg(metavar="{own,team,marginal}", help_behavior_hint="")] = (
        None
    )
    """The station's payoff, the slot's worth, or its gain from the station. own, or marginal under fair."""
    width: int = 24
    """Units in the layers that each user passes through."""
    learning_rate: float = 0.02
    """At first; it falls in a line to zero."""
    gamma: float = 0.97
    """The discount."""
    gae_lambda: float = 0.97
    """Of the advantage estimate."""
    entropy: float = 0.038
    """The weight of the entropy bonus. More gives a better last slot, and a slower start."""

    def __post_init__(self) -> None:
        check_choice("observe level", self.observe, ("feedback", "local", "reports"))
        if self.steps is not None:
            check_whole("steps", self.steps, 1)
        check_whole("width", self.width, 1, 512)
        check_positive("learning_rate", self.learning_rate)
        check_real("gamma", self.gamma, 0, 0.9999)
        check_real("gae_lambda", self.gae_lambda, 0, 1)
        check_real("entropy", self.entropy, 0)

    def steps_for(self, num_users: int) -> int:
        """`steps`, or as many as take a few minutes: the cost of each grows with the users."""
        if self.steps is not None:
            return self.steps
        steps = _USUAL_STEPS * _USUAL_USERS // max(num_users, _USUAL_USERS)
        if steps < _USUAL_STEPS:
            note(f"with {num_users} users, training takes {steps:,} steps (--steps)")
        return steps
