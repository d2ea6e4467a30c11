"""The one interface through which every policy plays."""

import inspect
from abc import ABC, abstractmethod
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.flat_state import completion
from hetsnet_env.episodes.messages import checked_messages
from hetsnet_env.episodes.observations import BatchObservation, Level, has_reports, observe
from hetsnet_env.objectives import Objective
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.construction import Remembered
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.radio.games import GAMES, Game
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError


class Policy(Remembered, ABC):
    """A policy that plays all N stations of B networks at once, on arrays. It is much faster than an `Agent`.

    Subclass it and write `act`. Take parameters in `__init__`, build your state in `reset`, and draw all
    random numbers from `self.rng`. Below level "full", the action of station n may depend only on index
    `[:, n]` of each array that the policy gets.

    You set `observe` and `games` in your class. The other attributes are set for you before each `reset`.

    Attributes:
        observe: the level, which says what a station may know: "feedback", "local", "reports" or "full".
        games: the games that the policy can play. The default is all three.
        num_envs: the number of networks, B.
        num_sbs: the number of stations, N.
        num_users: the number of users, M.
        num_bands: the number of bands, K.
        silence: the action of not transmitting, which is M.
        slots: the slots in an episode.
        game: "G", "G1" or "G2".
        rng: the policy's own random generator.
        objective: the task's `Objective`, which also has the task's `power_levels_db`.
        num_actions: how many actions a station has, with silence, the lower power levels and all bands.
        action_table: what each action means, as in `Task.action_table`.
        message_bits: how many bits each station broadcasts in each slot.
        stations: the stations that this policy plays. With partners, its other actions are ignored.

    Example:
        >>> import numpy as np
        >>> import hetsnet_env as hn
        >>> class KeepWins(hn.Policy):
        ...     def act(self, observation):
        ...         anything = self.rng.integers(self.num_actions, size=(self.num_envs, self.num_sbs))
        ...         return np.where(observation.last_payoff > 0, observation.last_action, anything)
        >>> hn.evaluate(KeepWins, episodes=5, solver="search")["KeepWins"].observe
        'feedback'
    """

    observe: Level = "feedback"
    games: tuple[Game, ...] = GAMES

    # Set before each `reset`:
    num_envs: int
    num_sbs: int
    num_users: int
    num_bands: int
    silence: int
    slots: int
    game: Game
    rng: np.random.Generator
    objective: Objective
    num_actions: int
    action_table: ActionTable
    message_bits: int
    stations: range
    _hetsnet_known: dict[str, Any]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in vars(self).get("_hetsnet_known", ()):  # a policy may have its own use for these names
                return self._hetsnet_known[name]
            hint = "; it is set just before reset(), so use it there" * (name in Policy.__annotations__)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}{hint}")

    def reset(self) -> None:
        """Prepare for B new episodes. By default it does nothing."""

    @abstractmethod
    def act(self, observation: BatchObservation) -> ArrayLike:
        """Choose the actions for the coming slot.

        Args:
            observation: what the level allows the stations to know.

        Returns:
            `[B, N]` whole numbers: a user from 0 to M - 1, `self.silence`, or a result of
            `self.action_table.encode`.
        """

    def say(self, observation: BatchObservation) -> ArrayLike:
        """Choose the messages of the coming slot. It is called after `act`, if the task has `message_bits`.

        Args:
            observation: the one that `act` was given.

        Returns:
            `[B, N]` whole numbers from 0 to `2**self.message_bits - 1`. By default they are all 0.
        """
        return np.zeros((self.num_envs, self.num_sbs), np.int64)

    def learn(self, actions: Ints, payoffs: np.ndarray) -> None:
        """Learn from the slot that was just played. By default it does nothing.

        Args:
            actions: `[B, N]`, what was played.
            payoffs: `[B, N]`, the payoffs that the stations were told.
        """


def talks(policy: Policy) -> bool:
    """Whether its author wrote `say`. An adapter declares that for the policy that it stands for."""
    return vars(policy).get("_hetsnet_talks", writes_say(type(policy), Policy))


def writes_say(kind: type, base: Any) -> bool:
    """Whether a class has a method `say` other than that of its base."""
    return inspect.isfunction(say := getattr(kind, "say", None)) and say is not base.say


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
        _hetsnet_known={
            "num_sbs": episodes.num_sbs,
            "num_users": episodes.num_users,
            "slots": episodes.slots,
            "objective": episodes.objective,
            "num_bands": episodes.objective.rules.num_bands,
            "num_actions": episodes.objective.rules.num_actions(episodes.num_users),
            "action_table": episodes.action_table,
            "message_bits": episodes.task.message_bits,
            "talks": talks(policy),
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
    choice = choose(policy, seen, episodes)
    acted = perf_counter()
    episodes.step_checked(*choice)
    stepped = perf_counter()
    teach(policy, episodes)
    return acted - started + perf_counter() - stepped


def choose(policy: Policy, seen: BatchObservation, episodes: Episodes) -> tuple[Ints, Ints | None]:
    """The checked actions of `policy`, and its checked messages if the task has any."""
    slot = seen.slot
    with policy_call:
        actions = episodes.checked(policy.act(seen))
    if episodes.messages is None:
        return actions, None
    with policy_call:
        return actions, checked_messages(policy.say(seen), episodes.task.message_bits, actions.shape, slot)


def shown_to(policy: Policy, episodes: Episodes, level: Level) -> BatchObservation:
    """What the level allows. Below "full", the stations that another policy plays look silent."""
    seen = observe(episodes, level)
    if episodes.num_agents < episodes.num_sbs and level != "full":
        seen.last_action, seen.last_payoff = _own_feedback(policy, episodes, episodes.told)
    if episodes.messages is None and policy._hetsnet_known["talks"]:  # so that it can also play with 0 bits
        seen.messages = np.zeros((episodes.count, episodes.num_sbs, episodes.num_sbs), np.int64)
    if vars(policy).get("_gets_completion"):  # it all follows from what level "full" has shown so far
        vars(seen)["_completion"] = completion(episodes)
    return seen


def teach(policy: Policy, episodes: Episodes, payoffs: np.ndarray | None = None) -> None:
    """Call `policy.learn` with copies of the last actions and of `payoffs`, by default the told payoffs."""
    with policy_call:
        policy.learn(*_own_feedback(policy, episodes, episodes.told if payoffs is None else payoffs))


def _own_feedback(policy: Policy, episodes: Episodes, payoffs: np.ndarray) -> tuple[Ints, np.ndarray]:
    if episodes.num_agents == episodes.num_sbs:
        return episodes.actions.copy(), payoffs.copy()
    own = np.isin(np.arange(episodes.num_sbs), policy._hetsnet_known["stations"])
    idle = episodes.num_users if episodes.game == "G" else 0  # the other games have no silence
    return np.where(own, episodes.actions, idle), payoffs * own
