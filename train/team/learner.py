"""Trains a `team` policy for the score of all stations, by playing each network several times over.

The network learns by REINFORCE. The ranking of users draws nothing, so it learns by evolution strategies
(Salimans et al.), from the same episodes: each copy of a network is played with the ranking nudged.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
import tyro

from agents.team import Team, chances, draw
from agents.team_senses import FIELD_RANKING, SENSES
from agents.trained import fields_at
from agents.weights_file import TEAM_KIND, Tensors, Weights
from evaluate.cli.kinds import Count, Number
from evaluate.harness.contest import Contest
from hetsnet_env import InputError, Task
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.policy import begin
from hetsnet_env.support.arrays import Floats, Floats32, Ints
from hetsnet_env.support.checks import check_choice, check_real
from train.reinforce import Reinforce, Schedule, of_unit_length, random_layer, training_episodes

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
    """Where the last slot is scored, the weight of the mean of all slots: 0.4 at feedback, else 0.6."""
    gamma: float = 1.0
    """Below 1, a decision is judged by the next 1 / (1 - gamma) slots or so, and not by the final score."""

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
        self.name = f"team-{settings.observe}"
        super().__init__(contest, settings, mixed, settings.observe)
        stations = max(_STATIONS, _COPIES * contest.scenario.num_sbs)
        choices = contest.task.num_bands * contest.scenario.num_users
        if stations * max(contest.slots, choices) > _MOST_DECISIONS:
            raise InputError("one round is too large to train on; lower --users, --sbs, --bands or --slots")

    @property
    def fields(self) -> list[str]:
        return fields_at(self.level, self.objective)

    def policy(self) -> Team:
        return Team(self.snapshot())

    def first_tensors(self, rng: np.random.Generator) -> Tensors:
        level, num_levels = self.settings.observe, self.objective.num_levels
        shapes = Team.shapes(level, num_levels, len(self.fields))
        assert shapes
        heard = SENSES[level].first_ranking(num_levels) + FIELD_RANKING * len(self.fields)
        return {
            "ranking": np.array(_FIRST_RECORD_RANKING + heard, np.float32),
            "direct": random_layer(rng, shapes["direct"], 0),
            "hidden": random_layer(rng, shapes["hidden"], 1),
            "decide": random_layer(rng, shapes["decide"], 0.3),
        }

    def adapted(self, file: Weights) -> Weights:
        """Widen weights that have one power level and read no field. New inputs begin with weight 0."""
        Team(file)  # checks the shapes
        if file.fields or file.objective.num_levels > 1:
            return file
        old, ranking, num_levels = file.tensors, self.tensors["ranking"], self.objective.num_levels
        known = len(old["ranking"])
        new_rows = np.repeat([known, 2 * known], len(ranking) - known)  # the current and the proposed user
        options = np.repeat([0, 1, 2], [1, num_levels, num_levels])
        tensors = {
            "ranking": np.append(old["ranking"], ranking[known:]),
            "direct": np.insert(old["direct"], new_rows, 0, axis=0).take(options, axis=1),
            "hidden": np.insert(old["hidden"], new_rows, 0, axis=0),
            "decide": old["decide"].take(options, axis=1),
        }
        return replace(file, tensors=tensors)

    def gradients(self, task: Task, rng: np.random.Generator, entropy: float) -> Tensors:
        count = max(1, _STATIONS // (_COPIES * task.scenario.num_sbs))
        nudges = rng.standard_normal((len(self.tensors["ranking"]), _COPIES // 2 * count), np.float32)
        nudges = np.hstack([nudges, -nudges])
        team = _Recording(self.snapshot(), nudges)
        episodes = training_episodes(task, rng, count, _COPIES)
        begin(team, episodes, rng)
        worths = np.empty((task.slots, episodes.count))
        for slot in range(task.slots):
            episodes.step_checked(team.act(observe(episodes, team.observe)))
            worths[slot] = episodes.last.worth

        returns = self.objective.scored(_last_slot_returns, _whole_episode_returns)
        centred = _centred(worths)
        advantages = _advantages(centred, returns(centred, self.settings))
        gradients = {name: np.zeros_like(values) for name, values in self.tensors.items()}
        for advantage, decisions in zip(advantages, team.decisions, strict=True):
            inputs, hidden, chance, options, episode, counts = decisions
            pull = ((options == np.arange(len(chance))[:, None]) - chance) * advantage[episode]
            surprise = -np.log(chance)
            pull += entropy * chance * (surprise - (chance * surprise).sum(axis=0))
            for name, gradient in backward(self.tensors, inputs, hidden, pull * counts).items():
                gradients[name] += gradient
        whole = _centred(episodes.score + (self.settings.anytime or 0) * worths.mean(axis=0))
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


def _last_slot_returns(worths: Floats, settings: Settings) -> Floats:
    """`[T, B]`: what a decision is judged by, where the score is that of the last slot."""
    returns = worths.copy()
    for slot in reversed(range(len(worths) - 1)):
        returns[slot] += settings.gamma * (returns[slot + 1] - worths[slot])
    return returns + (settings.anytime or 0) * worths[::-1].cumsum(axis=0)[::-1] / len(worths)


def _whole_episode_returns(worths: Floats, settings: Settings) -> Floats:
    """`[T, B]`: what a decision is judged by, where all slots add up to the score."""
    returns = worths.copy()
    for slot in reversed(range(len(worths) - 1)):
        returns[slot] += settings.gamma * returns[slot + 1]
    return returns


def _advantages(worths: Floats, returns: Floats) -> Floats32:
    """`[T, B]`: how much better each episode went on from each slot than was to be expected.

    Both arguments are centred on the mean of the network's copies. What is expected beyond that mean is
    fitted by least squares, from how the episode had gone so far.
    """
    pasts = np.zeros((*worths.shape, 3))
    for slot in range(1, len(worths)):
        pasts[slot] = pasts[slot - 1] + [1, 0.4, 0.1] * (worths[slot - 1, :, None] - pasts[slot - 1])
    across = pasts.swapaxes(1, 2)
    fit = np.linalg.pinv(across @ pasts, 1e-6, hermitian=True) @ (across @ returns[..., None])
    advantages = returns - (pasts @ fit)[..., 0]
    spread = advantages.std(axis=1, keepdims=True)
    return (advantages / (spread + spread.mean() + 1e-12) * 2).astype(np.float32)


def _centred(values: Floats) -> Floats:
    """`values[..., B]`, less the mean over the copies of the same network."""
    copies = values.reshape(*values.shape[:-1], _COPIES, -1)
    return (copies - copies.mean(axis=-2, keepdims=True)).reshape(values.shape)
