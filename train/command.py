"""What the commands that train have in common: their flags, and how they begin and end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from evaluate.cli.command import AtEnd, command_line, run_command
from evaluate.cli.flags import ContestFlags, ScenarioFlag
from evaluate.cli.kinds import Folder
from evaluate.harness.contest import Contest, make_contest
from evaluate.harness.lock import owning
from evaluate.harness.partner_trials import try_playing
from evaluate.harness.runner import Harness
from evaluate.reports.terminal import print_results
from hetsnet_env import Task
from hetsnet_env.support.notes import note

if TYPE_CHECKING:
    from train.learner import Learner

_ON_MIX = "training on a mix of presets and sizes; to train on paper alone, add --scenario paper"


@dataclass(frozen=True, kw_only=True)
class TrainingFlags(ContestFlags):
    scenario: ScenarioFlag = None
    out: Folder = None
    """For weights, checkpoint and curve; runs/POLICY unless given. The same command resumes."""

    def asks_for_mix(self, task: Task) -> bool:
        """Whether the flags that made this task leave the networks open. One at its default says nothing."""
        named = self.task is not None or self.scenario is not None
        return not named and task.scenario.describe() == Task().scenario.describe()


Flags = TypeVar("Flags", bound=TrainingFlags)
Settings = TypeVar("Settings")


def note_silence(name: str, task: Task) -> None:
    """Say that the policy of a `train` command has no use for the task's messages, if it has any."""
    if task.message_bits:
        note(f"{name} neither sends nor reads messages, so only partners can use them")


def settings_of(kind: type[Settings], flags: Any) -> Settings:
    """The learner's own share of the flags."""
    return kind(**{field.name: getattr(flags, field.name) for field in fields(kind)})  # type: ignore[arg-type]


def run_training(
    name: str,
    kind: type[Flags],
    make_learner: "Callable[[Flags, Contest], Learner]",
    argv: Sequence[str] | None,
) -> int:
    """Train in the run's folder, print the last validation, and return the exit code."""
    command = command_line(name, argv)

    def work(flags: Flags, at_end: AtEnd) -> None:
        from train.run import Run

        harness = Harness(flags.workers, quiet=True)
        options = flags.contest_options()
        contest = make_contest(flags.scenario, usual_episodes=500, usual_solver="auto", **options)
        validation = replace(contest, purpose="validation")
        try_playing(validation)
        learner = make_learner(flags, validation)
        folder = flags.out or Path("runs", learner.name)
        with owning(folder):
            run = Run(folder, learner, validation, harness, command)
            note_silence(learner.name, contest.task)
            if "mix" in learner.terms:
                note(
                    _ON_MIX
                    if learner.terms["mix"]
                    else f"training on {contest.name} alone, and not on the mix"
                )
            results = replace(run.train(), command=command)
        at_end(lambda: print(results.to_json()) if flags.json else print_results(results))
        advice = (
            f"these are {run.draws}; to rank it while you tune, run hetsnet-leaderboard --policy "
            f"{run.weights_path} --purpose validation with any flags of the task; "
            "leave out --purpose for the score to report"
        )
        at_end(lambda: note(advice))

    return run_command(name, kind, work, argv)
