"""Environments, a callback and a loader for Stable-Baselines3. This module needs the `rl` extra."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from hetsnet_env.envs.base import keywords_of
from hetsnet_env.envs.infos import station_infos
from hetsnet_env.envs.label import label_of
from hetsnet_env.envs.options import set_option
from hetsnet_env.envs.trial import layers_of
from hetsnet_env.envs.vector import VectorEnv
from hetsnet_env.episodes.features import FeatureFunction
from hetsnet_env.episodes.history import History, extended_space, feedback_rows
from hetsnet_env.episodes.observations import LEVELS, Level
from hetsnet_env.episodes.rewards import Reward, RewardFunction
from hetsnet_env.facade import evaluate
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.policies.trained import inputs_of
from hetsnet_env.policies.trained.files import load_model, read_stats
from hetsnet_env.radio.games import Game
from hetsnet_env.readers.files import PathLike
from hetsnet_env.results import Score
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.checks import InputError, check_choice, check_flag, check_whole
from hetsnet_env.support.extras import advice
from hetsnet_env.tasks.named import UNSET, TaskLike
from hetsnet_env.tasks.task import Task

try:
    from stable_baselines3.common.callbacks import BaseCallback
    from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
    from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn
except ImportError as error:
    raise ImportError(f"hetsnet_env.sb3 needs {advice('rl')}") from error

__all__ = ["RatioCallback", "StationVecEnv", "VecHistory", "load_sb3"]


class StationVecEnv(VecEnv):
    """A `VecEnv` with a row for each station, so that one policy is trained for all stations.

    Row `b * N + n` is station n of network b. Stations that partners play have no rows. Each row's info is
    that of its agent in `parallel_env`.

    An option of the task that you leave out is as in `task`, or else as in the paper's game.

    Args:
        num_networks: how many networks are played side by side.
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file.
        observe: what a station may know: "feedback", "local", "reports" or "full".
        reward: "own" is the station's payoff. "team" is what the slot is worth. "marginal" is how much more
            it is worth than if the station were silent. It may also be a function that takes a
            `PlayedSlot` and returns `[B, N]` rewards.
        features: a function from a `BatchObservation` to `[B, N, D]`, which replaces the flat observation.
        num_sbs: the number of stations, N. The default is 10.
        num_users: the number of users, M. The default is 10.
        max_cycles: the slots in an episode. The default is 100.
        game: "G", or the paper's "G1" or "G2", which have no silence.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit. The default is 7.4.
        feedback_error: the chance that a station that transmitted is told the opposite outcome.
        outage_share: the share of the time for which each station is down.
        outage_slots: the mean length of an outage, in slots. The default is 20.
        partners: a policy that plays the last stations, which are then not agents.
        num_partners: how many stations the partners play. The default is half of them.
        render_mode: None, "human", "rgb_array" or "ansi".
        **options: the options of the objective, such as `arrival_rate` and `deadline`, and of the scenario,
            such as `beta_db`, `network` or `rss`.

    Raises:
        InputError: if an option is unknown or out of range.

    Example:
        >>> from hetsnet_env.sb3 import StationVecEnv
        >>> StationVecEnv(2, num_sbs=3, num_users=4).reset().shape
        (6, 7)
    """

    def __init__(
        self,
        num_networks: int = 16,
        *,
        scenario: ScenarioLike | None = None,
        task: TaskLike | None = None,
        observe: Level = "feedback",
        reward: Reward | RewardFunction = "own",
        features: FeatureFunction | None = None,
        num_sbs: int | None = None,
        num_users: int | None = None,
        max_cycles: int | None = None,
        game: Game | None = None,
        objective: ObjectiveLike | None = None,
        power_levels_db: Sequence[float] | None = None,
        max_rate: float | None = UNSET,
        feedback_error: float | None = None,
        outage_share: float | None = None,
        outage_slots: float | None = None,
        partners: Any = None,
        num_partners: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        keywords = keywords_of(locals())
        self.envs = VectorEnv(keywords.pop("num_networks"), autoreset_mode="SameStep", **keywords)
        rows = num_networks * self.envs.task.num_agents
        super().__init__(rows, self.envs.station_observation_space, self.envs.station_action_space)

    def reset(self) -> np.ndarray:
        """Begin a new episode in every network, and return an observation for each row."""
        seen, _ = self.envs.reset(seed=self._seeds[0], options=self._options[0])
        self.reset_infos = station_infos(self.envs.episodes)
        self._reset_seeds()
        self._reset_options()
        return seen.reshape(self.num_envs, -1)

    def step_async(self, actions: np.ndarray) -> None:
        """Store the actions for `step_wait`.

        Args:
            actions: one for each row.
        """
        self._actions = np.reshape(actions, (self.envs.num_envs, -1))

    def step_wait(self) -> VecEnvStepReturn:
        """Play one slot, and return the observations, rewards, dones and infos of all rows."""
        episodes = self.envs.episodes
        seen, rewards, _, truncated, batch_infos = self.envs.step(self._actions)
        infos = station_infos(episodes)
        if truncated[0]:
            for info, row in zip(infos, batch_infos["final_obs"].reshape(self.num_envs, -1), strict=True):
                info |= {"terminal_observation": row, "TimeLimit.truncated": True}
        return seen.reshape(self.num_envs, -1), rewards.ravel(), np.full(self.num_envs, truncated[0]), infos

    def close(self) -> None:
        """Close the window, if there is one."""
        self.envs.close()

    def render(self, mode: str | None = None) -> Any:
        """Show the last slot of the first network.

        Args:
            mode: is not used. The option `render_mode` decides.
        """
        return self.envs.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Return an attribute of the shared `vector_env`, once for each row.

        Args:
            attr_name: the name of the attribute.
            indices: the rows to answer for. The default is all rows.
        """
        return self._per_row(getattr(self.envs, attr_name), indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Change an option, for all rows.

        Args:
            attr_name: "max_cycles", "reward", "scenario" or "render_mode".
            value: its new value.
            indices: must be None or all rows, since the rows share one environment.
        """
        if set(self._get_indices(indices)) != set(range(self.num_envs)):
            raise InputError(f"all rows share one environment, so set {attr_name} without indices")
        set_option(self.envs, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Call a method of the shared `vector_env` once, and return its result for each row.

        Args:
            method_name: the name of the method.
            *args: its arguments.
            indices: the rows to answer for. The default is all rows.
            **kwargs: its keyword arguments.
        """
        return self._per_row(getattr(self.envs, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """Return False for each row, since the rows have no Gymnasium wrappers.

        Args:
            wrapper_class: is not used.
            indices: the rows to answer for. The default is all rows.
        """
        return self._per_row(False, indices)

    def _per_row(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value for _ in self._get_indices(indices)]


class VecHistory(VecEnvWrapper):
    """Appends a summary of each station's own history to its observation: five values for each user.

    Args:
        venv: a `StationVecEnv`, with or without features and other wrappers.

    Raises:
        InputError: if there is no `StationVecEnv` beneath it.

    Example:
        >>> from hetsnet_env.sb3 import StationVecEnv, VecHistory
        >>> VecHistory(StationVecEnv(2, num_sbs=3, num_users=4)).reset().shape
        (6, 27)
    """

    def __init__(self, venv: VecEnv) -> None:
        if not (isinstance(venv.unwrapped, StationVecEnv) and isinstance(venv.observation_space, Box)):
            raise InputError("VecHistory goes around a StationVecEnv; for other routes use hn.WithHistory")
        self._batch = venv.unwrapped.envs
        super().__init__(venv, extended_space(venv.observation_space, self._batch.num_users))

    def reset(self) -> np.ndarray:
        """Begin new episodes with an empty history, and return the extended observations."""
        return self._begin(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        """Play one slot, and return the extended observations, the rewards, dones and infos."""
        episodes = self._batch.episodes
        seen, rewards, dones, infos = self.venv.step_wait()
        if not dones[0]:  # all rows end together
            return self._history.append(np.asarray(seen), feedback_rows(episodes)), rewards, dones, infos
        last = np.array([info["terminal_observation"] for info in infos])
        for info, row in zip(infos, self._history.append(last, feedback_rows(episodes)), strict=True):
            info["terminal_observation"] = row
        return self._begin(seen), rewards, dones, infos

    def _begin(self, seen: Any) -> np.ndarray:
        self._history = History(self.num_envs, self._batch.num_users)
        return self._history.append(seen, feedback_rows(self._batch.episodes))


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
        self.logger.dump(self.num_timesteps)
        if self.verbose:
            print(f"ratio {score.ratio:.3f} on validation draws, after {self.num_timesteps:,} timesteps")


def load_sb3(
    path: PathLike,
    *,
    stats: Any = None,
    observe: Level | None = None,
    features: FeatureFunction | None = None,
    deterministic: bool | None = None,
    trust_wrappers: bool | None = None,
) -> Any:
    """Load a saved model of any algorithm of Stable-Baselines3 or sb3-contrib, ready to be scored.

    **The file is a pickle, and so are the statistics: loading them runs code.** An option that you leave out
    is taken from the model's attribute of that name, if it was saved with one.

    Args:
        path: the `.zip` file that `model.save` wrote.
        stats: the `VecNormalize` under which the model was trained, or the file of it. The file is looked
            for in the working folder and beside the model.
        observe: the model's level, if its spaces do not show it.
        features: the features function on which the model was trained.
        deterministic: whether the model takes its likeliest action. By default it samples.
        trust_wrappers: whether you promise that its wrappers left observations and actions as they are.

    Returns:
        The model, on the CPU.

    Raises:
        InputError: if the file is not a model, or if scoring cannot give the model what it saw in training.

    Example:
        >>> import tempfile
        >>> from stable_baselines3 import A2C
        >>> from hetsnet_env.sb3 import StationVecEnv, load_sb3
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     A2C("MlpPolicy", StationVecEnv(1)).learn(50).save(f"{folder}/model.zip")
        ...     load_sb3(f"{folder}/model.zip").num_timesteps
        50
    """
    if observe is not None:
        check_choice("observe level", observe, LEVELS)
    flags = {"deterministic": deterministic, "trust_wrappers": trust_wrappers}
    for name, flag in flags.items():
        check_flag(name, False if flag is None else flag)
    model = load_model(Path(path).expanduser())
    stats = getattr(model, "stats", None) if stats is None else stats
    given = {"observe": observe, "features": features, **flags}
    given["stats"] = None if stats is None else read_stats(path, stats)
    vars(model).update({name: value for name, value in given.items() if value is not None})
    inputs_of(model)  # refuse at once what cannot be scored
    return model
