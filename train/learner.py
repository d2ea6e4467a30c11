"""What a run needs of a learner."""

from typing import Any, Protocol

from agents.weights_file import Weights
from hetsnet_env import Policy


class Learner(Protocol):
    """Learns in rounds. A snapshot is all of its state between two of them, so that it resumes exactly."""

    name: str  # of its policy, as in "ppo-local"
    terms: dict[str, Any]  # its settings, as JSON values
    rounds: int
    steps_per_round: int
    step_unit: str  # what steps count, as in "decisions"

    def learn(self, round_index: int) -> None:
        """Play one round, and update."""

    def policy(self) -> Policy:
        """What it has learned so far, ready to play."""

    def snapshot(self, training: dict[str, Any]) -> Weights:
        """Its weights and its optimiser, with this record of their training."""

    def restore(self, checkpoint: Weights) -> None:
        """Go on from where a snapshot stopped."""
