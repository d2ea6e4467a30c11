"""One training run in a folder: validation, checkpoints and resuming."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from threading import Event, Timer, current_thread, main_thread
from typing import Any

from agents.weights_file import Weights, all_finite, bands_setting, read_file, write_file
from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.held_out import seen_in_validation
from evaluate.harness.jobs import Play
from evaluate.harness.progress import progress_bar
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Played, play_contests, score
from evaluate.harness.workers.calls import Call
from evaluate.harness.workers.watch import POLICY_TIMEOUT
from evaluate.reports import charts
from evaluate.reports.board_figures import ratio_label
from evaluate.reports.sheets import write_csv
from hetsnet_env import InputError, Task
from hetsnet_env.objectives.playing import pays_rates
from hetsnet_env.results import Results
from hetsnet_env.support.inputs import tracking_inputs
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import check_outputs
from train.learner import Learner

_VALIDATIONS = 15
_ROUNDS_BETWEEN_VALIDATIONS = 5  # at least
_SECONDS_BETWEEN_CHECKPOINTS = 15
_SECONDS_TO_END_ROUND = 5  # after Ctrl-C
# A run may resume with another length. The other two follow from the objective, and older files lack them.
_MAY_CHANGE = ("steps", "rounds", "objective_name", "pays_rates")
_LEFT_OUT = {"num_bands": 1, "message_bits": 0}  # settings do not record these values


class Run:
    """Validates a learner on `validation`, whose draws neither training nor the leaderboard sees."""

    def __init__(
        self, folder: Path, learner: Learner, validation: Contest, harness: Harness, command: str
    ) -> None:
        self.weights_path, self._checkpoint_path = (
            folder / "weights.safetensors",
            folder / "checkpoint.safetensors",
        )
        outputs = [self._checkpoint_path, self.weights_path, folder / "curve.csv", folder / "curve.png"]
        check_outputs(outputs, validation.task.to_dict())
        self._folder, self._learner, self._validation, self._harness = folder, learner, validation, harness
        terms = learner.terms | {
            "seed": validation.seed,
            "scenario": validation.scenario.describe(),
            **validation.task.terms(),
            **bands_setting(validation.objective),
            "objective_name": validation.objective.name,
            "pays_rates": pays_rates(validation.objective),
        }
        self._training: dict[str, Any] = {"settings": terms, "rounds": 0, "seconds": 0.0, "curve": []}
        if self._checkpoint_path.exists():
            self._resume(checkpoint := _read_own(self._checkpoint_path))
            self._restore_weights(checkpoint)
        elif self.weights_path.exists():
            raise InputError(f"{self.weights_path} exists with no checkpoint beside it; choose another --out")
        self._training["command"] = command
        self._unsaved: Weights | None = None  # as it was after the last whole round
        (self._solved,) = play_contests([validation], [], harness)

    @cached_property
    def draws(self) -> str:
        """What validation is played on, in words."""
        if seen := seen_in_validation(self._validation.task.scenario, "environment"):
            return f"scores on the training network{'s' * (seen > 1)}, as none is held out"
        return "validation draws"

    def train(self) -> Results:
        """Train to the end, and return the last validation. On Ctrl-C, save all whole rounds first."""
        total = self._learner.rounds
        if self._training["rounds"] >= total:
            note(f"{self.weights_path} is finished already, and is left as it is")
        with _stop_requests() as stop:
            try:
                self._learn(stop)
            except KeyboardInterrupt:  # the round did not end in time, and is dropped
                self._save()
                raise
            self._draw_curve()
        if stop.is_set():
            note(f"saved after round {self._training['rounds']} of {total} in {self._folder}")
            raise KeyboardInterrupt
        return self._validate()

    def _learn(self, stop: Event) -> None:
        training, total = self._training, self._learner.rounds
        every = max(total // _VALIDATIONS, _ROUNDS_BETWEEN_VALIDATIONS)
        saved = time.monotonic()
        with progress_bar("rounds", total, training["rounds"]) as advance:
            while training["rounds"] < total and not stop.is_set():
                started = time.process_time()
                learn = partial(self._learner.learn, training["rounds"])
                Call(learn, limit=POLICY_TIMEOUT, partners=self._validation.own_partners).perform()
                training["rounds"] += 1
                if training["rounds"] % every == 0 or training["rounds"] == total:
                    self._add_to_curve()
                training["seconds"] += time.process_time() - started
                self._unsaved = deepcopy(self._learner.snapshot(training))
                if time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS:
                    self._save()
                    saved = time.monotonic()
                advance()
        self._save()

    def _resume(self, checkpoint: Weights) -> None:
        then, now = Task().terms() | checkpoint.training.get("settings", {}), self._training["settings"]
        then, now = _LEFT_OUT | then, _LEFT_OUT | now
        then.setdefault("objective_state_sha256", now.get("objective_state_sha256"))  # 0.2 had none
        changed = [name for name in now if name not in _MAY_CHANGE and _differ(then.get(name), now[name])]
        if checkpoint.kind != self._learner.snapshot({}).kind:
            changed = ["learner"]
        if changed:
            raise InputError(
                f"{self._folder} holds a run with another {' and '.join(changed)}; choose another --out"
            )
        self._learner.restore(checkpoint)
        self._training = {**checkpoint.training, "settings": self._training["settings"]}
        note(f"resuming after round {self._training['rounds']} of {self._learner.rounds}")

    def _restore_weights(self, checkpoint: Weights) -> None:
        """Write the weights again only if they are missing, damaged, or not those of the checkpoint."""
        with suppress(InputError):
            if _read_own(self.weights_path).training == checkpoint.training:
                return
        write_file(self.weights_path, replace(checkpoint, optimizer={}))

    def _save(self) -> None:
        if (checkpoint := self._unsaved) is None:
            return
        if not all_finite(checkpoint.tensors):
            raise InputError("training diverged, and the last checkpoint is kept; lower --learning-rate")
        write_file(self._checkpoint_path, checkpoint)
        write_file(self.weights_path, replace(checkpoint, optimizer={}))
        self._unsaved = None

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
            up = ratio_label([board])
            across = f"{self._learner.step_unit} trained on{unit}"
            figure = charts.line_chart(lines, title, across, up)
            charts.save(figure, self._folder / "curve.png")


def _read_own(path: Path) -> Weights:
    with tracking_inputs():  # reading the file here does not make it an input
        return read_file(path)


def _differ(then: Any, now: Any) -> bool:
    """A setting that an older checkpoint lacks was off."""
    return bool(now) if then is None else then != now


@contextmanager
def _stop_requests() -> Iterator[Event]:
    """Turns Ctrl-C and a polite kill into a flag.

    Users' code may hang. So a second request, or a few seconds of waiting, interrupts the block. If users'
    code catches even that, the next request ends the process.
    """
    stop, patience = Event(), Timer(_SECONDS_TO_END_ROUND, _press_ctrl_c)
    numbers = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()

    def on_request(*_: object) -> None:
        if stop.is_set():
            patience.cancel()
            for number in numbers:
                signal.signal(number, signal.SIG_DFL)
            raise KeyboardInterrupt
        stop.set()
        patience.start()

    with ExitStack() as afterwards:
        for number in numbers:
            afterwards.callback(signal.signal, number, signal.signal(number, on_request))
        afterwards.callback(patience.cancel)
        yield stop


def _press_ctrl_c() -> None:
    """The signal must reach the main thread itself, or a call that sleeps there would not wake."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(main_thread().ident or 0, signal.SIGINT)
