"""`python -m train.shipped` trains all the weights that come with the project."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluate.cli.command import AtEnd, run_command
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import write
from train import gnn, ppo, team

_COMMANDS = {"team": team.main, "gnn": gnn.main, "ppo": ppo.main}
_FEEDBACK, _LOCAL, _REPORTS = (f"team --observe={level}" for level in ("feedback", "local", "reports"))
_LEVELS, _VARY = "--power-levels-db=0,-5,-10", "--vary-conditions"

# The command of each run, in the order of training. `--start=NAME` goes on from an earlier run.
# A run whose name begins with "start-" is only such a start, and is not shipped.
RUNS = {
    "team-feedback": _FEEDBACK,
    "team-feedback-power": f"{_FEEDBACK} --start=team-feedback {_LEVELS} --rounds=500 --anytime=3 {_VARY}",
    "team-feedback-rate": (
        f"{_FEEDBACK} --start=team-feedback --objective=rate {_LEVELS} --rounds=500 --anytime=3 {_VARY}"
    ),
    "team-feedback-fair": f"{_FEEDBACK} --objective=fair --rounds=400 --learning-rate=0.03 {_VARY}",
    "team-feedback-packets": (
        f"{_FEEDBACK} --start=team-feedback --objective=packets --rounds=400 --gamma=0.95 {_VARY}"
    ),
    "team-local": f"{_LOCAL} --rounds=4200",
    "team-local-power": (
        f"{_LOCAL} --start=team-local {_LEVELS} --rounds=500 --anytime=3 --slots=50 --gamma=0.95 {_VARY}"
    ),
    "team-local-rate": (
        f"{_LOCAL} --start=team-local "
        f"--objective=rate {_LEVELS} --rounds=500 --anytime=3 --slots=50 --gamma=0.95 {_VARY}"
    ),
    "start-local-fair": f"{_LOCAL} --objective=fair --gamma=1 --rounds=200 {_VARY}",
    "team-local-fair": f"{_LOCAL} --start=start-local-fair --objective=fair --rounds=400 --seed=1 {_VARY}",
    "start-local-packets-1": (
        f"{_LOCAL} --objective=packets --gamma=0.6 --rounds=250 --slots=50 --learning-rate=0.04 {_VARY}"
    ),
    "start-local-packets-2": (
        f"{_LOCAL} --objective=packets --start=start-local-packets-1 "
        f"--gamma=0.8 --rounds=600 --learning-rate=0.03 {_VARY}"
    ),
    "start-local-packets-3": (
        f"{_LOCAL} --objective=packets --scenario=paper --start=start-local-packets-2 "
        f"--gamma=0.85 --rounds=600 --learning-rate=0.02 --entropy=0.001 {_VARY}"
    ),
    "start-local-packets-4": (
        f"{_LOCAL} --objective=packets --scenario=paper --start=start-local-packets-3 "
        "--gamma=0.95 --rounds=700 --learning-rate=0.03 --entropy=0.001 --seed=1"
    ),
    "team-local-packets": (
        f"{_LOCAL} --objective=packets --scenario=paper --start=start-local-packets-4 "
        "--gamma=0.97 --rounds=700 --learning-rate=0.025 --entropy=0.001 --seed=2"
    ),
    "team-reports": f"{_REPORTS} --rounds=200 --gamma=0.9 --learning-rate=0.03",
    "team-reports-rate": (
        f"{_REPORTS} --objective=rate {_LEVELS} --rounds=300 --gamma=0.8 --learning-rate=0.03"
    ),
    "team-reports-power": (
        f"{_REPORTS} {_LEVELS} --gamma=0.8 --rounds=200 "
        f"--slots=30 --learning-rate=0.04 --entropy=0.02 {_VARY}"
    ),
    "team-reports-fair": (
        f"{_REPORTS} --start=team-reports "
        f"--objective=fair --gamma=0.8 --rounds=200 --slots=50 --learning-rate=0.03 {_VARY}"
    ),
    "team-reports-packets": (
        f"{_REPORTS} --start=team-reports "
        f"--objective=packets --gamma=0.6 --rounds=150 --slots=40 --learning-rate=0.03 {_VARY}"
    ),
    "gnn": f"gnn {_VARY}",
    "start-gnn-power": f"gnn {_LEVELS} {_VARY}",
    "gnn-power": (
        f"gnn {_LEVELS} --scenario=paper --start=start-gnn-power --rounds=1800 --entropy=0.5 --seed=1 {_VARY}"
    ),
    "start-gnn-rate": (
        f"gnn {_LEVELS} --start=start-gnn-power "
        f"--rounds=1200 --entropy=0.25 --learning-rate=0.003 --seed=1 {_VARY}"
    ),
    "gnn-rate": f"gnn --objective=rate {_LEVELS} --start=start-gnn-rate --rounds=600 --entropy=0.2 {_VARY}",
    "gnn-fair": f"gnn --objective=fair --start=gnn --rounds=500 --entropy=0.2 {_VARY}",
    "gnn-packets": f"gnn --objective=packets --start=gnn --rounds=500 --entropy=0.2 {_VARY}",
    "ppo-feedback": "ppo --observe=feedback",
    "ppo-local": "ppo --observe=local --gamma=0.985 --steps=10000000",
}


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Train all the weights that come with the project, one file after another. It needs the rl extra."""

    out: Path = Path("runs/shipped")
    """For a folder of each run, and the folder `weights` with the results. The same command resumes."""
    trial: bool = False
    """Train each file for one round only, to check that the command works."""


def arguments(name: str, out: Path) -> list[str]:
    """The learner and the flags of the run with this name, when all runs are in the folder `out`."""
    words = []
    for word in RUNS[name].split():
        flag, _, value = word.partition("=")
        words.append(f"--start={out / value / 'weights.safetensors'}" if flag == "--start" else word)
    return [*words, f"--out={out / name}"]


def _train_all(flags: Flags, at_end: AtEnd) -> int:
    out = flags.out / "trial" if flags.trial else flags.out  # so that no real run resumes from a trial
    for number, name in enumerate(RUNS, 1):
        note(f"run {number} of {len(RUNS)}: {name}")
        learner, *words = arguments(name, out)
        more = ["--episodes=50"]  # of validation, which has no effect on the weights
        if flags.trial:
            words = [word for word in words if not word.startswith(("--steps", "--rounds", "--slots"))]
            more = ["--steps=1" if learner == "ppo" else "--rounds=1", "--slots=4", "--episodes=2"]
        if code := _COMMANDS[learner](words + more):
            return code
        if not name.startswith("start-"):
            write(out / "weights" / f"{name}.safetensors", (out / name / "weights.safetensors").read_bytes())
    note(f"the weights are in {out / 'weights'}; to ship them, copy them to agents/weights")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these flags, or with those of the command line, and return its exit code."""
    return run_command("python -m train.shipped", Flags, _train_all, argv)


if __name__ == "__main__":
    sys.exit(main())
