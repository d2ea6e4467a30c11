"""`python -m train.ppo`."""

import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from agents import RL_ADVICE, has_rl
from evaluate.cli.command import run_command
from evaluate.cli.flags import ContestFlags, ScenarioFlag
from evaluate.cli.kinds import Folder
from evaluate.harness.contest import make_contest
from evaluate.harness.runner import Harness
from evaluate.reports.terminal import print_board
from hetsnet_env import InputError
from hetsnet_env.support.notes import note
from train.ppo_settings import Settings

_COMMAND = "python -m train.ppo"


@dataclass(frozen=True, kw_only=True)
class Flags(Settings, ContestFlags):
    """Train one PPO policy for all stations. --episodes counts its validation draws: 500 unless given."""

    scenario: ScenarioFlag = None
    out: Folder = None
    """For weights, checkpoint and curve; runs/ppo-LEVEL unless given. The same command resumes."""


def _run(argv: Sequence[str], flags: Flags) -> None:
    settings = Settings(**{field.name: getattr(flags, field.name) for field in fields(Settings)})
    harness = Harness(flags.workers, quiet=True)
    contest = make_contest(flags.scenario, usual_episodes=500, usual_solver="auto", **flags.contest_options())
    if not (has_rl() and find_spec("stable_baselines3")):
        raise InputError(f"train.ppo needs {RL_ADVICE}")
    from train.ppo_run import Run

    folder = flags.out or Path("runs", f"ppo-{flags.observe}")
    run = Run(
        folder, settings, replace(contest, purpose="validation"), harness, f"{_COMMAND} {shlex.join(argv)}"
    )
    results = run.train()
    if flags.json:
        print(results.to_json())
    else:
        print_board(results.boards[0])
    note(
        f"these are validation draws; to rank it, run hetsnet-leaderboard --policy {run.weights_path} "
        "with any scenario flags"
    )


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    return run_command(_COMMAND, Flags, partial(_run, argv), argv)


if __name__ == "__main__":
    sys.exit(main())
