"""`python -m train.team`."""

from collections.abc import Sequence
from dataclasses import dataclass

from evaluate.harness.contest import Contest
from train.command import TrainingFlags, run_training, settings_of
from train.learner import Learner
from train.team.learner import Settings, TeamLearner


@dataclass(frozen=True, kw_only=True)
class Flags(Settings, TrainingFlags):
    """Train one small policy for all stations, on the score of them all. It needs no torch.

    With no scenario or file it trains on a mix of presets and sizes, and is validated on paper.
    --episodes counts its validation draws: 500 unless given.
    """


def _learner(flags: Flags, contest: Contest) -> Learner:
    return TeamLearner(contest, settings_of(Settings, flags), mixed=flags.asks_for_mix(contest.task))


def main(argv: Sequence[str] | None = None) -> int:
    return run_training("python -m train.team", Flags, _learner, argv)
