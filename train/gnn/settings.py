"""What decides a run of `train.gnn`, besides its scenario. It loads without torch."""

from dataclasses import dataclass

from train.reinforce import Schedule


@dataclass(frozen=True, kw_only=True)
class Settings(Schedule):
    rounds: int = 1500
    """Updates of the weights, each from about 50 fresh networks."""
    learning_rate: float = 0.004
    """At first; it falls in a line to zero."""
    entropy: float = 0.5
    """The weight of the entropy bonus, which falls likewise."""
