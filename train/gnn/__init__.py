"""`python -m train.gnn`."""

from collections.abc import Sequence
from dataclasses import dataclass

from agents import RL_ADVICE, has_rl
from evaluate.harness.contest import Contest
from hetsnet_env import InputError
from train.command import TrainingFlags, run_training, settings_of
from train.gnn.settings import Settings
from train.learner import Learner


@dataclass(frozen=True, kw_only=True)
class Flags(Settings, TrainingFlags):
    """Train a graph network that sees the whole network, and says who transmits.

    With no scenario or file it trains on a mix of presets and sizes, and is validated on paper.
    --episodes counts its validation draws: 500 unless given.
    """


def _learner(flags: Flags, contest: Contest) -> Learner:
    if not has_rl():
        raise InputError(f"train.gnn needs {RL_ADVICE}")
    from train.gnn.learner import GNNLearner

    return GNNLearner(contest, settings_of(Settings, flags), mixed=flags.asks_for_mix(contest.task))


def main(argv: Sequence[str] | None = None) -> int:
    return run_training("python -m train.gnn", Flags, _learner, argv)
