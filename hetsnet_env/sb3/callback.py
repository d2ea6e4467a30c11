"""The callback that scores a model while it trains."""

from pathlib import Path
from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from hetsnet_env.envs.label import label_of
from hetsnet_env.envs.trial import layers_of
from hetsnet_env.facade import evaluate
from hetsnet_env.readers.files import PathLike
from hetsnet_env.results import Score
from hetsnet_env.support.checks import InputError, check_whole
from hetsnet_env.tasks.task import Task


class RatioCallback(BaseCallback):
    """Logs `eval/ratio` and `eval/anytime` as the leaderboard would give them, but on validation draws.

    It scores the model on the task of the training environment at the start, at regular times and at the
    end. The draws are the same each time, and training goes as it would without the callback.

    Args:
        every: the timesteps from one score to the next.
        best: a `.zip` file to which the best model so far is saved. The statistics of its `VecNormalize`
            are saved beside it, with the suffix `.pkl`.
        verbose: 1 prints each ratio.
        **options: those of `hetsnet_env.evaluate`, such as `episodes` (200 by default) or another `task`.

    Attributes:
        scores: the `Score` at each timestep at which one was taken.

    Raises:
        InputError: at the start of training, if an option is wrong or the model cannot be scored.

    Example:
        >>> from stable_baselines3 import A2C
        >>> from hetsnet_env.sb3 import RatioCallback, StationVecEnv
        >>> callback = RatioCallback(every=1000, episodes=4)
        >>> model = A2C("MlpPolicy", StationVecEnv(1, num_sbs=2, max_cycles=5)).learn(10, callback)
        >>> list(callback.scores)
        [0, 10]
    """

    def __init__(
        self, every: int = 100_000, *, best: PathLike | None = None, verbose: int = 0, **options: Any
    ) -> None:
        check_whole("every", every, 1)
        super().__init__(verbose)
        self.every, self.best, self.options = every, None if best is None else Path(best), options
        self.scores: dict[int, Score] = {}
        self._best_ratio = -np.inf

    def _on_training_start(self) -> None:
        self._score()  # a wrong option is raised now, and costs no training

    def _on_step(self) -> bool:
        if self.num_timesteps // self.every > (self.num_timesteps - self.training_env.num_envs) // self.every:
            self._score()
        return True

    def _on_training_end(self) -> None:
        self._score()

    def _score(self) -> None:
        terms: dict[str, Any] = {"episodes": 200, "solver": "auto"}
        if layers := layers_of(self.model.env):
            terms["task"] = layers[0].task
        elif not self.options.keys() & {"task", "scenario"}:  # the environment runs in other processes
            if "task" not in label_of(self.model):
                raise InputError("RatioCallback cannot reach the training environment; give it task=")
            terms["task"] = Task.from_dict(label_of(self.model)["task"])
        results = evaluate({"model": self.model}, purpose="validation", **terms | self.options)
        score = results["model"]
        if self.best and score.ratio > self._best_ratio:
            self._best_ratio = score.ratio
            self.model.save(self.best)
            if normalize := self.model.get_vec_normalize_env():
                normalize.save(str(self.best.with_suffix(".pkl")))
        self.scores[self.num_timesteps] = score
        self.logger.record("eval/ratio", score.ratio)
        self.logger.record("eval/anytime", score.anytime)
        self.logger.record("time/total_timesteps", self.num_timesteps, exclude="tensorboard")
        self.logger.dump(self.num_timesteps)
        if self.verbose:
            print(f"ratio {score.ratio:.3f} on validation draws, after {self.num_timesteps:,} timesteps")
