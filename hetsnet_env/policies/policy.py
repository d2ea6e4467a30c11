"""The one interface through which every policy plays."""

from abc import ABC, abstractmethod
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import BatchObservation, Level, has_reports, observe
from hetsnet_env.objectives import Objective
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.radio.games import GAMES, Game
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError


class Policy(ABC):
    """Plays for N stations in each of B networks at once.

    Take parameters in `__init__`, build state in `reset`, and draw all randomness from `self.rng`.
    Below level `full`, station n's action may depend only on index `[:, n]` of what it is given.
    """

    observe: Level = "feedback"
    games: tuple[Game, ...] = GAMES  # the games that it can play

    # Set before each `reset`:
    num_envs: int
    num_sbs: int
    num_users: int
    silence: int  # the action of not transmitting
    slots: int
    game: Game
    rng: np.random.Generator
    objective: Objective  # with its `power_levels_db`
    num_actions: int  # silence and the lower power levels included
    stations: range  # those whose actions are played; with partners, the actions for the others are ignored
    _defaults: dict[str, Any]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in vars(self).get("_defaults", ()):  # a policy may have its own use for these names
                return self._defaults[name]
            hint = "; it is set just before reset(), so use it there" * (name in Policy.__annotations__)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}{hint}")

    def reset(self) -> None:  # noqa: B027 (optional)
        """Begin B new episodes."""

    @abstractmethod
    def act(self, observation: BatchObservation) -> ArrayLike:
        """Return whole-number actions `[B, N]`."""

    def learn(self, actions: Ints, payoffs: np.ndarray) -> None:  # noqa: B027 (optional)
        """Take in what the last actions earned; both are `[B, N]`."""


def begin(
    policy: Policy, episodes: Episodes, rng: np.random.Generator, stations: range | None = None
) -> None:
    """Tell `policy` what it is about to play, and reset it.

    By default it plays all stations but the partners.
    """
    if episodes.game not in policy.games:
        raise InputError(f"{type(policy).__name__} plays {', '.join(policy.games)}, not {episodes.game}")
    vars(policy).update(
        num_envs=episodes.count,
        num_sbs=episodes.num_sbs,
        num_users=episodes.num_users,
        silence=episodes.num_users,
        slots=episodes.slots,
        game=episodes.game,
        rng=rng,
        _defaults={
            "objective": episodes.objective,
            "num_actions": episodes.objective.rules.num_actions(episodes.num_users),
            "stations": stations or range(episodes.num_agents),
        },
    )
    if has_reports(policy.observe):
        episodes.keep_rates()
    with policy_call:
        policy.reset()


def play_slot(policy: Policy, episodes: Episodes, level: Level) -> float:
    """Have `policy` act on what its declared `level` allows, and learn. Returns the seconds that it took."""
    seen = shown_to(policy, episodes, level)
    started = perf_counter()
    with policy_call:
        actions = policy.act(seen)
    acted = perf_counter()
    episodes.step(actions)
    stepped = perf_counter()
    teach(policy, episodes)
    return acted - started + perf_counter() - stepped


def shown_to(policy: Policy, episodes: Episodes, level: Level) -> BatchObservation:
    """What the level allows. Below "full", the stations that another policy plays look silent."""
    seen = observe(episodes, level)
    if episodes.num_agents < episodes.num_sbs and level != "full":
        seen.last_action, seen.last_payoff = _own_feedback(policy, episodes, episodes.told)
    return seen


def teach(policy: Policy, episodes: Episodes, payoffs: np.ndarray | None = None) -> None:
    """Give `policy` its own copy of the last actions, and of the payoffs that were told or else of these."""
    with policy_call:
        policy.learn(*_own_feedback(policy, episodes, episodes.told if payoffs is None else payoffs))


def _own_feedback(policy: Policy, episodes: Episodes, payoffs: np.ndarray) -> tuple[Ints, np.ndarray]:
    if episodes.num_agents == episodes.num_sbs:
        return episodes.actions.copy(), payoffs.copy()
    own = np.isin(np.arange(episodes.num_sbs), policy._defaults["stations"])
    idle = episodes.num_users if episodes.game == "G" else 0  # the other games have no silence
    return np.where(own, episodes.actions, idle), payoffs * own
