"""What the commands that train have in common: their flags, and how they begin and end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from evaluate.cli.command import command_line, run_command
from evaluate.cli.flags import ContestFlags, ScenarioFlag
from evaluate.cli.kinds import Folder
from evaluate.harness.contest import Contest, make_contest
from evaluate.harness.partner_trials import try_playing
from evaluate.harness.runner import Harness
from evaluate.reports.terminal import print_results
from hetsnet_env.support.notes import note

if TYPE_CHECKING:
    from train.learner import Learner


@dataclass(frozen=True, kw_only=True)
class TrainingFlags(ContestFlags):
    scenario: ScenarioFlag = None
    out: Folder = None
    """For weights, checkpoint and curve; runs/POLICY unless given. The same command resumes."""

    @property
    def names_networks(self) -> bool:
        """Whether any flag says which networks to play."""
        return any(
            value is not None for value in (self.task, self.scenario, *self.scenario_options().values())
        )


Flags = TypeVar("Flags", bound=TrainingFlags)
Settings = TypeVar("Settings")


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

    def work(flags: Flags) -> None:
        from train.run import Run

        harness = Harness(flags.workers, quiet=True)
        options = flags.contest_options()
        contest = make_contest(flags.scenario, usual_episodes=500, usual_solver="auto", **options)
        validation = replace(contest, purpose="validation")
        try_playing(validation)
        learner = make_learner(flags, validation)
        folder = flags.out or Path("runs", learner.name)
        run = Run(folder, learner, validation, harness, command)
        results = replace(run.train(), command=command)
        if flags.json:
            print(results.to_json())
        else:
            print_results(results)
        note(
            f"these are {run.draws}; to rank it, run hetsnet-leaderboard --policy {run.weights_path} "
            "with any flags of the task"
        )

    return run_command(name, kind, work, argv)
