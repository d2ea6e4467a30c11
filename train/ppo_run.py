"""One training run in a folder: validation, checkpoints and resuming."""

import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from threading import Event, current_thread, main_thread
from typing import Any

from agents.ppo import PPOPolicy, one_thread
from agents.ppo_weights import Weights, read_weights, write_weights
from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.jobs import Play
from evaluate.harness.progress import progress_bar
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import Played, play_contests, score
from evaluate.reports import charts
from evaluate.reports.sheets import write_csv
from hetsnet_env import InputError
from hetsnet_env.results import Results
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import check_writable
from train.ppo_learner import Learner
from train.ppo_settings import Settings

_VALIDATIONS = 15
_ROUNDS_BETWEEN_VALIDATIONS = 5  # at least
_SECONDS_BETWEEN_CHECKPOINTS = 15


class Run:
    """Trains on the scenario of `validation`, whose draws neither training nor the leaderboard sees."""

    def __init__(
        self, folder: Path, settings: Settings, validation: Contest, harness: Harness, command: str
    ) -> None:
        self.weights_path, self._checkpoint_path = (
            folder / "weights.safetensors",
            folder / "checkpoint.safetensors",
        )
        check_writable(self._checkpoint_path)
        self._folder, self._validation, self._harness = folder, validation, harness
        self._learner = Learner(validation.scenario, validation.slots, settings, validation.seed)
        terms = asdict(settings) | {
            "steps": self._learner.steps,
            "seed": validation.seed,
            "slots": validation.slots,
            "scenario": validation.scenario.describe(),
        }
        self._training: dict[str, Any] = {"settings": terms, "rounds": 0, "seconds": 0.0, "curve": []}
        if self._checkpoint_path.exists():
            self._resume(read_weights(self._checkpoint_path))
        elif self.weights_path.exists():
            raise InputError(f"{self.weights_path} exists with no checkpoint beside it; choose another --out")
        self._training["command"] = command
        (self._solved,) = play_contests([validation], [], harness)

    def train(self) -> Results:
        """Train to the end, and return the last validation. On Ctrl-C, finish the round and save first."""
        training, total = self._training, self._learner.rounds
        every = max(total // _VALIDATIONS, _ROUNDS_BETWEEN_VALIDATIONS)
        saved = time.monotonic()
        with (
            _stop_requests() as stop,
            one_thread(),
            progress_bar("rounds", total, training["rounds"]) as advance,
        ):
            while training["rounds"] < total and not stop.is_set():
                started = time.monotonic()
                self._learner.learn(training["rounds"])
                training["rounds"] += 1
                if training["rounds"] % every == 0 or training["rounds"] == total:
                    self._add_to_curve()
                training["seconds"] += time.monotonic() - started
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
        then, now = checkpoint.training.get("settings", {}), self._training["settings"]
        if changed := [name for name in now if name != "steps" and then.get(name) != now[name]]:
            raise InputError(
                f"{self._folder} holds a run with another {' and '.join(changed)}; choose another --out"
            )
        self._learner.restore(checkpoint)
        self._training = {**checkpoint.training, "settings": now}
        note(f"resuming after round {self._training['rounds']} of {self._learner.rounds}")

    def _save(self) -> None:
        network = self._learner.network
        if not all(values.isfinite().all() for values in network.parameters()):
            raise InputError("training diverged, and the last checkpoint is kept; lower --learning-rate")
        write_weights(
            self._checkpoint_path, Weights(network, self._training, self._learner.optimizer_state())
        )
        write_weights(self.weights_path, Weights(network, self._training))

    def _validate(self) -> Results:
        policy = PPOPolicy(self._learner.network)
        entrant = Entrant(f"ppo-{policy.observe}", policy, observe=policy.observe)
        (record,) = self._harness.run([Play(self._validation, entrant)])
        return score([Played(self._validation, self._solved.optima, {entrant: record})])

    def _add_to_curve(self) -> None:
        (board,) = self._validate().boards
        found, steps = board[board.policies[0].name], self._training["rounds"] * self._learner.steps_per_round
        self._training["curve"].append(
            [steps, *(round(x, 4) for x in (found.ratio, *found.ci, found.anytime))]
        )
        against = "" if board.optimum.proven == 1 else " (of the best found; the optimum is not proven)"
        note(f"{steps:>12,} steps: ratio {found.ratio:.3f}, anytime {found.anytime:.3f}{against}")

    def _draw_curve(self) -> None:
        if curve := self._training["curve"]:
            write_csv(self._folder / "curve.csv", ("steps", "ratio", "low", "high", "anytime"), curve)
            steps, ratio, low, high, anytime = zip(*curve, strict=True)
            millions = [count / 1e6 for count in steps]
            lines = [
                charts.Line("last slot", millions, ratio, low, high),
                charts.Line("anytime", millions, anytime),
            ]
            title = f"PPO at level {self._learner.network.level} on {self._validation.name}, validation draws"
            best = "optimum" if self._solved.optima["proven"].all() else "best found"
            figure = charts.line_chart(
                lines, title, "decisions trained on (millions)", f"ratio to the {best}"
            )
            charts.save(figure, self._folder / "curve.png")


@contextmanager
def _stop_requests() -> Iterator[Event]:
    """Turns Ctrl-C and a polite kill into a flag."""
    stop = Event()
    with ExitStack() as afterwards:
        for number in (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ():
            afterwards.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        yield stop
