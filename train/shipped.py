"""`python -m train.shipped` trains all the weights that come with the project."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluate.cli.command import run_command
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import write
from train import gnn, ppo, team

_COMMANDS = {"team": team.main, "gnn": gnn.main, "ppo": ppo.main}

# The command of each run, in the order of training. `--start=NAME` goes on from an earlier run.
# A run whose name begins with "first-" is only such a start, and is not shipped.
RUNS = {}


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Train all the weights that come with the project, one file after another. It needs the rl extra."""

    out: Path = Path("runs/shipped")
    """Gets a folder for each run, and the folder `weights` with the files to ship. The same command resumes."""
    trial: bool = False
    """Train each file for one round only, to check that the command works."""


def arguments(name: str, out: Path) -> list[str]:
    """The learner and the flags of the run with this name, when all runs are in the folder `out`."""
    words = []
    for word in RUNS[name].split():
        flag, _, value = word.partition("=")
        words.append(f"--start={out / value / 'weights.safetensors'}" if flag == "--start" else word)
    return [*words, f"--out={out / name}"]


def _train_all(flags: Flags) -> int:
    out = flags.out / "trial" if flags.trial else flags.out  # so that no real run resumes from a trial
    for number, name in enumerate(RUNS, 1):
        note(f"run {number} of {len(RUNS)}: {name}")
        learner, *words = arguments(name, out)
        if flags.trial:
            words += ["--steps=1" if learner == "ppo" else "--rounds=1", "--slots=4", "--episodes=2"]
        if code := _COMMANDS[learner](words):
            return code
        if not name.startswith("first-"):
            write(out / "weights" / f"{name}.safetensors", (out / name / "weights.safetensors").read_bytes())
    note(f"the weights are in {out / 'weights'}; to ship them, copy them to agents/weights")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these flags, or with those of the command line, and return its exit code."""
    return run_command("python -m train.shipped", Flags, _train_all, argv)


if __name__ == "__main__":
    sys.exit(main())
