"""One training run in a folder: validation, checkpoints and resuming."""

import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event, current_thread, main_thread
from typing import Any

from agents.weights_file import Weights, all_finite, read_file, write_file
from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Play
from evaluate.harness.progress import progress_bar
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Played, play_contests, score
from evaluate.reports import charts, figures
from evaluate.reports.sheets import write_csv
from hetsnet_env import InputError, Task
from hetsnet_env.results import Results
from hetsnet_env.scenarios import start_channels
from hetsnet_env.support.notes import note
from hetsnet_env.support.streams import stream
from hetsnet_env.support.writing import check_writable
from train.learner import Learner

_VALIDATIONS = 15
_COMPARED_DRAWS = 8
_ROUNDS_BETWEEN_VALIDATIONS = 5  # at least
_SECONDS_BETWEEN_CHECKPOINTS = 15
_MAY_CHANGE = (
    "steps",
    "rounds",
    "objective_name",
)  # when a run resumes; the last is missing from older files


class Run:
    """Validates a learner on `validation`, whose draws neither training nor the leaderboard sees."""

    def __init__(
        self, folder: Path, learner: Learner, validation: Contest, harness: Harness, command: str
    ) -> None:
        self.weights_path, self._checkpoint_path = (
            folder / "weights.safetensors",
            folder / "checkpoint.safetensors",
        )
        check_writable(self._checkpoint_path)
        self._folder, self._learner, self._validation, self._harness = folder, learner, validation, harness
        terms = learner.terms | {
            "seed": validation.seed,
            "scenario": validation.scenario.describe(),
            **validation.task.terms(),
            "objective_name": validation.objective.name,
        }
        self._training: dict[str, Any] = {"settings": terms, "rounds": 0, "seconds": 0.0, "curve": []}
        if self._checkpoint_path.exists():
            self._resume(read_file(self._checkpoint_path))
        elif self.weights_path.exists():
            raise InputError(f"{self.weights_path} exists with no checkpoint beside it; choose another --out")
        self._training["command"] = command
        (self._solved,) = play_contests([validation], [], harness)

    @property
    def draws(self) -> str:
        """What validation is played on, in words."""
        scenario = self._validation.task.scenario
        trained, validated = (
            start_channels(
                scenario.for_purpose(purpose), stream(0, purpose), _COMPARED_DRAWS
            ).networks.received
            for purpose in ("environment", "validation")
        )
        seen = {network.tobytes() for network in trained}
        shared = any(network.tobytes() in seen for network in validated)
        return "scores on the training network, and none is held out" if shared else "validation draws"

    def train(self) -> Results:
        """Train to the end, and return the last validation. On Ctrl-C, finish the round and save first."""
        training, total = self._training, self._learner.rounds
        every = max(total // _VALIDATIONS, _ROUNDS_BETWEEN_VALIDATIONS)
        saved = time.monotonic()
        with (
            _stop_requests() as stop,
            progress_bar("rounds", total, training["rounds"]) as advance,
        ):
            while training["rounds"] < total and not stop.is_set():
                started = time.process_time()
                self._learner.learn(training["rounds"])
                training["rounds"] += 1
                if training["rounds"] % every == 0 or training["rounds"] == total:
                    self._add_to_curve()
                training["seconds"] += time.process_time() - started
                if time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS:
                    self._save()
                    saved = time.monotonic()
                advance()
            self._save()
            self._draw_curve()
        if stop.is_set():
            note(f"saved after round {training['rounds']} of {total} in {self._folder}")
            raise KeyboardInterrupt
        return self._validate()

    def _resume(self, checkpoint: Weights) -> None:
        then, now = Task().terms() | checkpoint.training.get("settings", {}), self._training["settings"]
        changed = [name for name in now if name not in _MAY_CHANGE and then.get(name) != now[name]]
        if checkpoint.kind != self._learner.snapshot({}).kind:
            changed = ["learner"]
        if changed:
            raise InputError(
                f"{self._folder} holds a run with another {' and '.join(changed)}; choose another --out"
            )
        self._learner.restore(checkpoint)
        self._training = {**checkpoint.training, "settings": now}
        note(f"resuming after round {self._training['rounds']} of {self._learner.rounds}")

    def _save(self) -> None:
        checkpoint = self._learner.snapshot(self._training)
        if not all_finite(checkpoint.tensors):
            raise InputError("training diverged, and the last checkpoint is kept; lower --learning-rate")
        write_file(self._checkpoint_path, checkpoint)
        write_file(self.weights_path, replace(checkpoint, optimizer={}))

    def _validate(self) -> Results:
        policy = self._learner.policy()
        entrant = Entrant(self._learner.name, policy, observe=policy.observe)
        (record,) = self._harness.run([Play(self._validation, entrant)])
        return score([Played(self._validation, self._solved.optima, {entrant: record})])

    def _add_to_curve(self) -> None:
        (board,) = self._validate().boards
        found, steps = board[board.policies[0].name], self._training["rounds"] * self._learner.steps_per_round
        anytime = found.anytime if board.has_ratios else found.mean_score
        self._training["curve"].append([steps, *(round(x or 0, 4) for x in (*found.headline, anytime))])
        unproven = " (the optimum is not proven)" * (board.has_ratios and board.optimum.proven < 1)
        what, unit = "ratio" if board.has_ratios else "score", self._learner.step_unit
        note(f"{steps:>12,} {unit}: {what} {found.headline[0]:.3f}, anytime {anytime:.3f}{unproven}")

    def _draw_curve(self) -> None:
        if curve := self._training["curve"]:
            (board,) = score([self._solved]).boards
            write_csv(
                self._folder / "curve.csv",
                ("steps", "ratio" if board.has_ratios else "score", "low", "high", "anytime"),
                curve,
            )
            steps, ratio, low, high, anytime = zip(*curve, strict=True)
            scale, unit = (1e6, " (millions)") if steps[-1] >= 1e6 else (1, "")
            counts = [count / scale for count in steps]
            lines = [
                charts.Line("last slot", counts, ratio, low, high),
                charts.Line("anytime", counts, anytime),
            ]
            if ratio == anytime:
                lines = [charts.Line("whole episode", counts, ratio, low, high)]
            title = f"{self._learner.name} on {self._validation.name}: {self.draws}"
            up = figures.ratio_label([board])
            across = f"{self._learner.step_unit} trained on{unit}"
            figure = charts.line_chart(lines, title, across, up)
            charts.save(figure, self._folder / "curve.png")


@contextmanager
def _stop_requests() -> Iterator[Event]:
    """Turns Ctrl-C and a polite kill into a flag."""
    stop = Event()
    with ExitStack() as afterwards:
        for number in (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ():
            afterwards.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        yield stop
