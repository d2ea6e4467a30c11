"""`python -m train.ppo`."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec

from agents import RL_ADVICE, has_rl
from evaluate.harness.contest import Contest
from hetsnet_env import InputError
from train.command import TrainingFlags, run_training, settings_of
from train.learner import Learner
from train.ppo.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Flags(Settings, TrainingFlags):
    """Train one PPO policy for all stations. --episodes counts its validation draws: 500 unless given."""


def _learner(flags: Flags, contest: Contest) -> Learner:
    if contest.task.num_bands > 1:
        raise InputError("train.ppo learns on one band only; with bands, use train.team or train.gnn")
    if contest.task.message_bits and contest.task.num_partners:
        raise InputError("train.ppo cannot learn beside partners who have messages; use train.team")
    if not (has_rl() and find_spec("stable_baselines3")):
        raise InputError(f"train.ppo needs {RL_ADVICE}")
    from train.ppo.learner import PPOLearner

    return PPOLearner(contest, settings_of(Settings, flags))


def main(argv: Sequence[str] | None = None) -> int:
    return run_training("python -m train.ppo", Flags, _learner, argv)
