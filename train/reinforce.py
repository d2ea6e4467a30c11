"""What `train.team` and `train.gnn` share: rounds of REINFORCE with Adam, on a mix of scenarios."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from agents.weights_file import Tensors, Weights, checksum, read_file, settings_of
from evaluate.cli.kinds import File
from evaluate.harness.contest import Contest
from hetsnet_env import Channels, InputError, Networks, Task
from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import Level
from hetsnet_env.scenarios import start_channels
from hetsnet_env.support.arrays import Floats32
from hetsnet_env.support.checks import check_positive, check_real, check_whole
from hetsnet_env.support.streams import stream

# Rounds take these in turn. Each scenario stands in it as often as it is to count.
MIX = (
    *("paper", "paper-iid", "urban-mobile", "paper:num_sbs=30,num_users=30"),
    *("paper", "urban-micro", "paper:num_sbs=20,num_users=5"),
    *("paper", "paper-iid", "urban-mobile", "indoor-office"),
    *("paper", "paper:num_sbs=5,num_users=20"),
)
# With --vary-conditions, rounds take these in turn too. As the two lengths share no factor, all pairs occur.
CONDITIONS: tuple[dict[str, Any], ...] = (
    *({}, {"feedback_error": 0.1}, {}),
    *({}, {"outage_share": 0.2}, {}),
    *({}, {"partners": "mwsls"}),
)
_DECAYS = {"mean": 0.9, "square": 0.99}  # of Adam's moments (Kingma and Ba)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    rounds: int
    learning_rate: float
    entropy: float
    start: File = None
    """A weights file to go on from, in place of random weights."""
    vary_conditions: bool = False
    """Of every eight rounds, play one with feedback errors, one with outages and one with partners."""

    def __post_init__(self) -> None:
        check_whole("rounds", self.rounds, 1)
        check_positive("learning_rate", self.learning_rate)
        check_real("entropy", self.entropy, 0)


Settings = TypeVar("Settings", bound=Schedule)


class Reinforce(ABC, Generic[Settings]):
    """A `Learner` of NumPy weights. Each round has a random stream of its own."""

    kind: ClassVar[str]
    name: str
    steps_per_round, step_unit = 1, "rounds"

    def __init__(self, contest: Contest, settings: Settings, mixed: bool, level: Level) -> None:
        self.task, self.objective, self._seed = contest.task, contest.objective, contest.seed
        self.settings, self.rounds, self.level = settings, settings.rounds, level
        self._tasks = [_moved(self.task, scenario) for scenario in MIX] if mixed else [self.task]
        self.tensors = self.first_tensors(stream(self._seed, "policy"))
        self.terms = asdict(settings) | {"mix": list(MIX) * mixed, "fields": self.fields}
        if settings.start:
            file = read_file(settings.start)
            if (file.kind, file.observe) != (self.kind, level):
                raise InputError(f"--start needs weights of {self.name}, and {file.name} has others")
            self._take(self.adapted(file))
            self.terms["start"] = checksum(file.tensors)
        self._moments: Tensors = {}

    @property
    def fields(self) -> list[str]:
        """The objective's own fields that the weights read."""
        return []

    def adapted(self, file: Weights) -> Weights:
        """A file to start from, with as many inputs and outputs as this task needs, if that can be done."""
        return file

    @abstractmethod
    def first_tensors(self, rng: np.random.Generator) -> Tensors:
        """The weights before training."""

    @abstractmethod
    def gradients(self, task: Task, rng: np.random.Generator, entropy: float) -> Tensors:
        """Play one round, and say which way is up, with so much weight on the entropy bonus."""

    def learn(self, round_index: int) -> None:
        task, left = self._tasks[round_index % len(self._tasks)], 1 - round_index / self.rounds
        conditions = CONDITIONS[round_index % len(CONDITIONS)]
        if self.settings.vary_conditions and (task.scenario.num_sbs > 1 or "partners" not in conditions):
            task = task.replace(**conditions)
        rng = stream(self._seed, "environment", round_index)
        for name, gradient in self.gradients(task, rng, self.settings.entropy * left).items():
            mean = self._average(name, "mean", gradient, round_index)
            square = self._average(name, "square", gradient**2, round_index)
            self.tensors[name] += self.settings.learning_rate * left * mean / (np.sqrt(square) + 1e-12)

    def snapshot(self, training: dict[str, Any] | None = None) -> Weights:
        training = training or {"settings": settings_of(self.objective, self.fields)}
        return Weights(self.kind, self.level, self.tensors, training, self._moments)

    def restore(self, checkpoint: Weights) -> None:
        self._take(checkpoint)
        self._moments = dict(checkpoint.optimizer)

    def _take(self, file: Weights) -> None:
        file.check_shapes({name: values.shape for name, values in self.tensors.items()})
        self.tensors = {name: file.tensors[name].copy() for name in self.tensors}

    def _average(self, name: str, moment: str, value: np.ndarray, round_index: int) -> np.ndarray:
        key, decay = f"{name}.{moment}", _DECAYS[moment]
        self._moments[key] = (decay * self._moments.get(key, 0) + (1 - decay) * value).astype(np.float32)
        return self._moments[key] / (1 - decay ** (round_index + 1))


def random_layer(rng: np.random.Generator, shape: tuple[int, ...], gain: float = 1.0) -> Floats32:
    """Weights `[inputs, outputs]` that keep the scale of their inputs, times `gain`."""
    return (gain * rng.standard_normal(shape) / np.sqrt(shape[0])).astype(np.float32)


def of_unit_length(gradients: Tensors) -> Tensors:
    """Scaled together, so that no scenario and no unit of the score outweighs another."""
    length = sum(np.square(values).sum() for values in gradients.values()) ** 0.5
    return {name: values / (length + 1e-12) for name, values in gradients.items()}


def training_episodes(task: Task, rng: np.random.Generator, count: int, copies: int) -> Episodes:
    """`count` episodes that no evaluation plays, and then that whole batch again, `copies` times in all."""
    channels = start_channels(task.scenario.for_purpose("environment"), rng, count)
    luck = Luck(*(np.tile(keys, copies) for keys in Luck.drawn(rng.spawn(1)[0], count)))
    return Episodes(task, _Copies(channels, copies), luck)


class _Copies(Channels):
    def __init__(self, channels: Channels, copies: int) -> None:
        self._channels, self._copies, self._copied = channels, copies, channels.networks
        super().__init__(self._copied.repeat(copies))

    def advance(self) -> Networks:
        if (now := self._channels.advance()) is not self._copied:
            self._copied, self.networks = now, now.repeat(self._copies)
        return self.networks


def _moved(task: Task, scenario: str) -> Task:
    """The task on another scenario, where partners play about the same share of the stations."""
    moved = task.replace(num_partners=None).on(scenario)
    count = task.num_partners * moved.scenario.num_sbs // task.scenario.num_sbs
    return moved.replace(num_partners=max(count, 1)) if task.num_partners else moved
