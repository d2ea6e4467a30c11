"""Trains a `team` policy for the score of all stations, by playing each network several times over.

The network learns by REINFORCE. The ranking of users draws nothing, so it learns by evolution strategies
(Salimans et al.), from the same episodes: each copy of a network is played with the ranking nudged.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import tyro

from agents.team import Team, chances, draw
from agents.team_senses import SENSES
from agents.weights_file import TEAM_KIND, Tensors, Weights
from evaluate.cli.kinds import Count, Number
from evaluate.harness.contest import Contest
from hetsnet_env import InputError, Networks, Task
from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.policy import begin
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.checks import check_choice, check_real
from train.reinforce import Reinforce, Schedule, copies_of, of_unit_length, random_layer, training_channels

_STATIONS = 2560  # in one round, over all its episodes
_COPIES = 8  # episodes of each network
_NUDGE = 0.15  # the deviation of each weight of the ranking
_KEEP = 2.5  # a decision of chance p enters the gradient with chance _KEEP x (1 - p): sure ones add little
_MOST_DECISIONS = 10_000_000  # in one round, which memory follows
_FIRST_RECORD_RANKING = [2, -2, 0.3, 0.3, 0, 0.5]


@dataclass(frozen=True, kw_only=True)
class Settings(Schedule):
    observe: Annotated[Literal["feedback", "local", "reports"], tyro.conf.arg(aliases=["--level"])] = (
        "feedback"
    )
    """What a station may know."""
    rounds: Count = None  # type: ignore[assignment]
    """Updates of the weights, each from about 250 episodes: 4200 at local, else 1400."""
    learning_rate: float = 0.02
    """At first; it falls in a line to zero."""
    entropy: float = 0.003
    """The weight of the entropy bonus, which falls likewise."""
    anytime: Number = None
    """The weight of the mean score over all slots, beside the last slot's: 0.4 at feedback, else 0.6."""
    gamma: float = 1.0
    """Below 1, a decision is judged by the next 1 / (1 - gamma) slots or so, instead of by the last."""

    def __post_init__(self) -> None:
        if self.rounds is None:
            object.__setattr__(self, "rounds", 4200 if self.observe == "local" else 1400)
        super().__post_init__()
        check_choice("observe level", self.observe, SENSES)
        if self.anytime is None:
            object.__setattr__(self, "anytime", 0.4 if self.observe == "feedback" else 0.6)
        check_real("anytime", self.anytime, 0)
        check_real("gamma", self.gamma, 0, 1)


class TeamLearner(Reinforce[Settings]):
    kind = TEAM_KIND

    def __init__(self, contest: Contest, settings: Settings, mixed: bool) -> None:
        super().__init__(contest, settings, mixed, settings.observe)
        self.name = f"team-{settings.observe}"
        stations = max(_STATIONS, _COPIES * contest.scenario.num_sbs)
        if stations * max(contest.slots, contest.scenario.num_users) > _MOST_DECISIONS:
            raise InputError("one round is too large to train on; lower --users, --sbs or --slots")

    def policy(self) -> Team:
        return Team(self.snapshot())

    def first_tensors(self, rng: np.random.Generator) -> Tensors:
        level, num_levels = self.settings.observe, self.objective.num_levels
        shapes = Team.shapes(level, num_levels)
        assert shapes
        return {
            "ranking": np.array(_FIRST_RECORD_RANKING + SENSES[level].first_ranking(num_levels), np.float32),
            "direct": random_layer(rng, shapes["direct"], 0),
            "hidden": random_layer(rng, shapes["hidden"], 1),
            "decide": random_layer(rng, shapes["decide"], 0.3),
        }

    def gradients(self, task: Task, rng: np.random.Generator, entropy: float) -> Tensors:
        count = max(1, _STATIONS // (_COPIES * task.scenario.num_sbs))
        nudges = rng.standard_normal((len(self.tensors["ranking"]), _COPIES // 2 * count), np.float32)
        nudges = np.hstack([nudges, -nudges])
        team = _Recording(self.snapshot(), nudges)
        channels = _Copies(training_channels(task, rng, count))
        luck = Luck(*(np.tile(keys, _COPIES) for keys in Luck.drawn(rng.spawn(1)[0], count)))
        episodes = Episodes(task, channels, luck)
        begin(team, episodes, rng)
        worths = np.empty((task.slots, episodes.count))
        for slot in range(task.slots):
            episodes.step_checked(team.act(observe(episodes, team.observe)))
            worths[slot] = episodes.last.worth

        anytime = self.settings.anytime or 0.0
        advantages = _advantages(worths, self.settings.gamma, anytime)
        gradients = {name: np.zeros_like(values) for name, values in self.tensors.items()}
        for advantage, decisions in zip(advantages, team.decisions, strict=True):
            inputs, hidden, chance, options, episode, counts = decisions
            pull = ((options == np.arange(len(chance))[:, None]) - chance) * advantage[episode]
            surprise = -np.log(chance)
            pull += entropy * chance * (surprise - (chance * surprise).sum(axis=0))
            for name, gradient in backward(self.tensors, inputs, hidden, pull * counts).items():
                gradients[name] += gradient
        whole = _centred(episodes.score + anytime * worths.mean(axis=0))
        return of_unit_length(gradients) | {"ranking": nudges @ whole / (whole.std() + 1e-12)}


def backward(weights: Tensors, inputs: Floats32, hidden: Floats32, pull: Floats32) -> Tensors:
    """From the gradient in the logits, `pull[A, R]`, to that in the weights of `chances`."""
    return {
        "direct": inputs @ pull.T,
        "hidden": inputs @ (2 * weights["decide"] @ pull * (hidden > 0)).T,
        "decide": hidden @ pull.T,
    }


class _Recording(Team):
    """Plays each episode with its own ranking, and keeps what the gradient needs."""

    def __init__(self, file: Weights, nudges: Floats32) -> None:
        super().__init__(file)
        self._nudges = nudges
        self.decisions: list[tuple[np.ndarray, ...]] = []

    def rankings(self) -> Floats32:
        return super().rankings() + _NUDGE * self._nudges.repeat(self.num_sbs, axis=1)

    def choose(self, inputs: Floats32) -> Ints:
        chance, hidden = chances(self.tensors, inputs)
        options = draw(chance, self.rng)
        doubts = np.minimum(_KEEP * (1 - chance.take(options * len(options) + np.arange(len(options)))), 1)
        played = np.arange(len(options)) % self.num_sbs < len(self.stations)  # partners play the others
        kept = np.flatnonzero((self.rng.random(len(options), np.float32) < doubts) & played)
        columns = (values.take(kept, axis=-1) for values in (inputs, hidden, chance, options))
        self.decisions.append((*columns, kept // self.num_sbs, 1 / doubts[kept]))
        return options


class _Copies(Channels):
    def __init__(self, channels: Channels) -> None:
        self._channels, self._copied = channels, channels.networks
        super().__init__(copies_of(self._copied, _COPIES))

    def advance(self) -> Networks:
        if (now := self._channels.advance()) is not self._copied:
            self._copied, self.networks = now, copies_of(now, _COPIES)
        return self.networks


def _advantages(worths: Floats, gamma: float, anytime: float) -> Floats32:
    """`[T, B]`: how much better each episode went on from each slot than was to be expected.

    That is the mean of the network's copies, corrected by least squares for how the episode had gone so far.
    """
    worths = _centred(worths)
    returns, pasts = worths.copy(), np.zeros((*worths.shape, 3))
    for slot in range(1, len(worths)):
        returns[-slot - 1] += gamma * (returns[-slot] - worths[-slot - 1])
        pasts[slot] = pasts[slot - 1] + [1, 0.4, 0.1] * (worths[slot - 1, :, None] - pasts[slot - 1])
    returns += anytime * worths[::-1].cumsum(axis=0)[::-1] / len(worths)
    across = pasts.swapaxes(1, 2)
    fit = np.linalg.pinv(across @ pasts, 1e-6, hermitian=True) @ (across @ returns[..., None])
    advantages = returns - (pasts @ fit)[..., 0]
    spread = advantages.std(axis=1, keepdims=True)
    return (advantages / (spread + spread.mean() + 1e-12) * 2).astype(np.float32)


def _centred(values: Floats) -> Floats:
    """`values[..., B]`, less the mean over the copies of the same network."""
    copies = values.reshape(*values.shape[:-1], _COPIES, -1)
    return (copies - copies.mean(axis=-2, keepdims=True)).reshape(values.shape)
